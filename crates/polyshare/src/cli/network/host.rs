//! `polyshare host`.

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use polyshare_analysis::{Formula, Task};
use polyshare_plan::Party;
use polyshare_room::{Ended, JobSpec, Room, RunFailure};

use super::process::{Log, memory_cap};
use super::results::Results;
use super::supply::{Consent, Files, Supply};
use super::visit::{Exit, Visit, attend, failure};
use crate::cli::input::FileOptions;
use crate::cli::options::{Binding, JobOptions, binding, formula};
use crate::cli::output::{self, OutputFile};
use crate::cli::statistics::{DescribeSettings, FitSettings, TableOptions};

const EXAMPLES: &str = "\
Examples:
  polyshare host https://mpc.example.org 'A^T B + C' -k 2 -t 4 --spares 1 --out result.csv
  polyshare host 192.168.1.20:8080 'A^T B' A=a.csv -k 1 -t 2
  polyshare host SERVER fit 'died ~ age + arm' --family binomial --tables 3 S1=own.csv
  polyshare host SERVER describe --columns age,bmi --by arm --result-to sources
  polyshare host SERVER crosstab arm died --tables 4";

/// Open a room, run its job once every source has approved, and receive the result
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Host {
    /// The address that `polyshare serve` printed
    #[arg(value_parser = page)]
    server: String,
    /// A formula such as 'A^T B + C'; or fit MODEL, describe, or crosstab ROW_COLUMN OTHER_COLUMN
    #[arg(allow_hyphen_values = true, value_parser = formula)]
    formula: String,
    /// The rest of those, and NAME=FILE for each input that the host itself supplies
    #[arg(value_name = "NAME=FILE")]
    words: Vec<String>,
    /// For statistics: how many sources bring a table, as S1, S2 and so on [default: 3, or 2 with --join]
    #[arg(long, value_name = "N")]
    tables: Option<u16>,
    #[command(flatten)]
    fit: FitSettings,
    #[command(flatten)]
    describe: DescribeSettings,
    #[command(flatten)]
    table_options: TableOptions,
    /// Where the same names come in another order, have the sources sort by name
    #[arg(long)]
    sort_by_name: bool,
    /// Run the job this many times, each on its own approvals; 0 goes on until Ctrl-C
    #[arg(long, value_name = "N", default_value_t = 1)]
    jobs: usize,
    #[command(flatten)]
    results: Results,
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
    /// The job, and the inputs that the host supplies.
    fn task(&self) -> Result<(Task, Vec<Binding>)> {
        let (tables, options) =
            (self.tables.unwrap_or(if self.fit.joins() { 2 } else { 3 }), &self.table_options);
        let is_binding = |word: &String| word.contains('=') && !word.contains('~');
        let (task, rest) = match (&*self.formula, &self.words[..]) {
            ("fit", [model, rest @ ..]) if !is_binding(model) => {
                (self.fit.task(model.clone(), options, tables)?, rest)
            }
            ("fit", []) => bail!("give the model after fit, as in fit 'y ~ x + group'"),
            (model, rest) if model.contains('~') => {
                (self.fit.task(model.into(), options, tables)?, rest)
            }
            ("crosstab", [first, second, rest @ ..]) if !is_binding(first) => {
                (options.crosstab([first.clone(), second.clone()], tables), rest)
            }
            ("crosstab", [] | [_]) if !self.words.iter().any(is_binding) => {
                bail!("give the two columns after crosstab")
            }
            ("describe", rest) if !rest.iter().any(|word| word.starts_with("describe=")) => (
                self.describe.task(
                    self.files
                        .reader([], None)
                        .map(|reader| reader.chosen_everywhere())
                        .unwrap_or_default(),
                    options,
                    tables,
                ),
                rest,
            ),
            (formula, rest) => (Formula(formula.into()).into(), rest),
        };
        let is_misplaced = !matches!(task, Task::Fit(_)) && self.fit != FitSettings::default()
            || !matches!(task, Task::Describe(_)) && self.describe != DescribeSettings::default()
            || !task.sources_work() && (self.tables.is_some() || options.is_given());
        if is_misplaced {
            bail!("an option is for another kind of job; see the examples in --help");
        }
        let inputs = rest.iter().map(|word| {
            binding(word).map_err(|why| usage_error(&format!("invalid value '{word}': {why}")))
        });
        Ok((task, inputs.collect::<Result<_>>()?))
    }

    pub(crate) fn execute(self) -> Result<()> {
        self.log.start();
        let ((task, inputs), json) = (self.task()?, self.table_options.json);
        if self.job.decimals.is_some() && inputs.is_empty() {
            bail!("only a source can round its numbers; give --decimals to `polyshare source`");
        }
        let (options, picks_threshold) =
            (self.job.options_for(&task), task.sources_work() && self.job.t.is_none());
        let job = JobSpec { task, options, sorts_by_name: self.sort_by_name, picks_threshold };
        job.outline()?;
        if let Some(name) =
            job.options.public.iter().find(|name| inputs.iter().all(|input| input.name != **name))
        {
            bail!("the host supplies a public input; add {name}=FILE");
        }
        self.results.check(&job.task, json)?;
        let mut room = Room::host(&self.server, job.clone())?;
        room.set_name(self.name.as_deref().unwrap_or_default());
        room.volunteer(0, memory_cap(self.memory));
        let report_file = self.report.as_deref().map(OutputFile::check).transpose()?;
        let files = Files { inputs, options: self.files, decimals: self.job.decimals };
        let (mut supply, mut finished) =
            (Supply::new(files, self.consent, memory_cap(self.memory))?, 0);
        let exit = attend(room, async |visit| {
            while self.jobs == 0 || finished < self.jobs {
                let ended = conduct(visit, &mut supply, &job).await?;
                match failure(&ended) {
                    Err(why) if self.jobs != 1 => visit.narrator.say(&why.to_string()),
                    Err(why) if ended.failure.as_ref().is_some_and(RunFailure::needs_sorting) => {
                        bail!("{why}. Option: --sort-by-name")
                    }
                    outcome => {
                        outcome?;
                        self.results.save(visit, &ended, json).await?;
                        report_file
                            .as_ref()
                            .map_or(Ok(()), |file| file.write(&output::json(&report(&ended)?)?))?;
                        finished += 1;
                    }
                }
            }
            Ok(())
        })?;
        if exit == Exit::Interrupted && self.jobs != 0 {
            bail!(
                "interrupted, so the room is closed and there is no {}result",
                if finished > 0 { "further " } else { "" }
            );
        }
        Ok(())
    }
}

/// Exits with 2, as any other bad argument does.
fn usage_error(message: &str) -> anyhow::Error {
    clap::Error::raw(
        clap::error::ErrorKind::ValueValidation,
        format!("{}\n", polyshare_text::escaped(message)),
    )
    .exit()
}

pub(super) async fn conduct(
    visit: &mut Visit,
    supply: &mut Supply,
    job: &JobSpec,
) -> Result<Ended> {
    loop {
        let (view, ended) = visit.next().await?;
        if let Some(ended) = ended {
            return Ok(ended);
        }
        // A person can get a guest to put it right. A script would wait for ever.
        let is_scripted = visit.narrator.script.is_some() || !std::io::stderr().is_terminal();
        if view.job.as_ref().is_none_or(|shown| shown.task != job.task) {
            continue;
        } else if let Some(problem) = view.problem.as_ref().filter(|_| is_scripted) {
            bail!("the job cannot run: {problem}");
        }
        supply.follow(visit, &view).await?;
        if view.run.is_some_and(|run| run.can_start) {
            visit.peer.room().start();
        }
    }
}

/// As `run` gives it, but for the bytes, which a host could only take on the guests' word.
pub(super) fn report(Ended { agreement, left_out, .. }: &Ended) -> Result<serde_json::Value> {
    let numbers = |seats: &[u16]| seats.iter().map(|&seat| usize::from(seat) + 1).collect();
    let mut report = crate::Report::new(agreement.plan());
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
pub(super) fn page(server: &str) -> Result<String, &'static str> {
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
