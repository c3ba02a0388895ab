//! `polyshare host`.

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::{Args, value_parser};
use polyshare_analysis::Formula;
use polyshare_plan::Party;
use polyshare_room::{Closed, Ended, Engine, JobSpec, Room};

use super::process::{Log, memory_cap};
use super::supply::{Consent, Files, Supply};
use super::visit::{Exit, Visit, attend, failure};
use crate::cli::input::FileOptions;
use crate::cli::options::{Binding, JobOptions, binding, formula};
use crate::cli::output::{self, Destination, OutputFile};

const EXAMPLES: &str = "\
Examples:
  polyshare host https://mpc.example.org 'A^T B + C' -k 2 -t 4 --spares 1 --out result.csv
  polyshare host 192.168.1.20:8080 'A^T B' A=a.csv -k 1 -t 2";

/// Open a room, run its job once every source has approved, and receive the result
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Host {
    /// The address that `polyshare serve` printed
    #[arg(value_parser = page)]
    server: String,
    /// Such as 'A^T B + C', '(I - X^T X)^2', '[A; B]' or 'solve(G, B)'
    #[arg(allow_hyphen_values = true, value_parser = formula)]
    formula: String,
    /// Matrices that the host itself supplies, if any
    #[arg(value_name = "NAME=FILE", value_parser = binding)]
    inputs: Vec<Binding>,
    /// Save the result as .csv, .tsv, .npy, .mtx or .json instead of printing it
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Save the workers, primes and rounds of the run, and who was left out, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// What the others see on the roster
    #[arg(long)]
    name: Option<String>,
    /// Take no job whose result needs more than this [default: the machine's memory]
    #[arg(long, value_name = "MIB", value_parser = value_parser!(u32).range(1..))]
    memory: Option<u32>,
    #[command(flatten)]
    log: Log,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    job: JobOptions,
    #[command(flatten)]
    files: FileOptions,
}

impl Host {
    pub(crate) fn execute(self) -> Result<()> {
        self.log.start();
        if self.job.decimals.is_some() && self.inputs.is_empty() {
            bail!("only a source can round its numbers; give --decimals to `polyshare source`");
        }
        let job = JobSpec { task: Formula(self.formula).into(), options: self.job.options() };
        job.outline()?;
        let mut room = Room::host(&self.server, job)?;
        room.set_name(self.name.as_deref().unwrap_or_default());
        room.volunteer(0, memory_cap(self.memory));
        let destination = Destination::check(self.out.as_deref())?;
        let report_file = self.report.as_deref().map(OutputFile::check).transpose()?;
        let files = Files { inputs: self.inputs, options: self.files, decimals: self.job.decimals };
        let supply = Supply::new(files, self.consent)?;
        let exit = attend(room, async |visit| {
            let ended = conduct(visit, supply).await?;
            let write = move |engine: &mut Engine| {
                destination
                    .write(&engine.result().context("the job ended without a result")?.matrix)
            };
            visit.peer.with_engine(write).await.ok_or(Closed::Crashed)??;
            report_file.map_or(Ok(()), |file| file.write(&output::json(&report(&ended)?)?))
        })?;
        if exit == Exit::Interrupted {
            bail!("interrupted, so the room is closed and there is no result");
        }
        Ok(())
    }
}

async fn conduct(visit: &mut Visit, mut supply: Supply) -> Result<Ended> {
    loop {
        let (view, ended) = visit.next().await?;
        if let Some(ended) = ended {
            return failure(&ended).map(|()| ended);
        }
        // A person can get a guest to put it right. A script would wait for ever.
        if let Some(problem) = view.problem.as_ref().filter(|_| !std::io::stderr().is_terminal()) {
            bail!("the job cannot run: {problem}");
        }
        supply.follow(visit, &view).await?;
        if view.run.is_some_and(|run| run.can_start) {
            visit.peer.room().start();
        }
    }
}

/// As `run` gives it, but for the bytes, which a host could only take on the guests' word.
fn report(Ended { agreement, left_out, .. }: &Ended) -> Result<serde_json::Value> {
    let numbers = |seats: &[u16]| seats.iter().map(|&seat| usize::from(seat) + 1).collect();
    let mut report = polyshare::Report::new(agreement.plan());
    report.rounds = agreement.plan().rounds().len();
    report.lost_workers = numbers(&left_out.lost);
    report.slow_workers = numbers(&left_out.slow);
    report.caught_workers = numbers(&left_out.caught);
    let mut fields: serde_json::Map<_, _> = serde_json::from_value(serde_json::to_value(report)?)?;
    fields.retain(|name, _| !name.starts_with("bytes"));
    let names =
        (0..agreement.plan().seats() as u16).map(|seat| agreement.name_of(Party::Worker(seat)));
    fields.insert("worker_names".into(), names.collect());
    Ok(fields.into())
}

/// The address of the server's page, which is where an invitation leads.
fn page(server: &str) -> Result<String, &'static str> {
    let (scheme, rest) = server.split_once("://").unwrap_or(("http", server));
    let scheme = match scheme.to_lowercase().as_str() {
        "http" | "ws" => "http",
        "https" | "wss" => "https",
        _ => return Err("the server's address starts with http:// or https://"),
    };
    let place = rest.split(['#', '?']).next().unwrap_or(rest);
    let place = place.trim_end_matches("/index.html").trim_end_matches('/');
    if place.is_empty() || place.contains(char::is_whitespace) {
        return Err("give the server's address first, as in http://127.0.0.1:8080");
    }
    Ok(format!("{scheme}://{place}/"))
}

#[cfg(test)]
mod tests {
    use super::page;

    #[test]
    fn a_server_is_taken_as_people_paste_it() {
        for (given, meant) in [
            ("localhost:8080", "http://localhost:8080/"),
            ("http://[::1]:8080/#/compute", "http://[::1]:8080/"),
            ("HTTPS://mpc.example.org/app", "https://mpc.example.org/app/"),
            ("wss://mpc.example.org/app/index.html?a", "https://mpc.example.org/app/"),
        ] {
            assert_eq!(page(given).as_deref(), Ok(meant));
        }
        assert!(["", "ftp://a", "A^T B"].iter().all(|given| page(given).is_err()));
    }
}
