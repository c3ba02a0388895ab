//! `polyshare source`.

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use polyshare_analysis::Task;
use polyshare_exact::MAX_DIGITS;
use polyshare_room::{Ended, Status};

use super::process::memory_cap;
use super::results::Results;
use super::supply::{Consent, Files, Supply};
use super::visit::{Exit, Guest, Visit, attend, failure};
use crate::cli::input::FileOptions;
use crate::cli::options::{Binding, binding};

const EXAMPLES: &str = "\
Examples:
  polyshare source 'https://mpc.example.org/#/join/1.…' A=a.csv --name North
  polyshare source invitation.txt A=a.xlsx B=b.npy --yes
  polyshare source invitation.txt S1=patients.csv        (in a room for statistics)";

/// Supply private matrices to a room. Nothing is shared until you approve the job
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Source {
    #[command(flatten)]
    guest: Guest,
    /// The file that holds each matrix you supply
    #[arg(value_name = "NAME=FILE", value_parser = binding, required = true)]
    inputs: Vec<Binding>,
    /// Round every input to D decimal places first
    #[arg(long, value_name = "D")]
    #[arg(value_parser = value_parser!(u32).range(0..=i64::from(MAX_DIGITS)))]
    decimals: Option<u32>,
    /// Where statistics are opened to you too, give them as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    consent: Consent,
    #[command(flatten)]
    files: FileOptions,
}

impl Source {
    pub(crate) fn execute(self) -> Result<()> {
        let room = self.guest.room()?;
        let files = Files { inputs: self.inputs, options: self.files, decimals: self.decimals };
        let mut supply = Supply::new(files, self.consent, memory_cap(None))?;
        let mut is_released = false;
        let exit = attend(room, async |visit| {
            let check = |task: &Task| self.results.check(task, self.json);
            match supply_one_run(visit, &mut supply, (self.consent.yes, &mut is_released), check)
                .await?
            {
                Some(ended) => self.results.save(visit, &ended, self.json).await,
                None => Ok(()),
            }
        })?;
        if exit == Exit::Interrupted && !is_released {
            bail!("interrupted before the workers had their shares");
        }
        Ok(())
    }
}

/// Gives the run once it has finished, if its result was opened here. `check` may refuse such a job beforehand.
pub(super) async fn supply_one_run(
    visit: &mut Visit,
    supply: &mut Supply,
    (is_unasked, is_released): (bool, &mut bool),
    check: impl Fn(&Task) -> Result<()>,
) -> Result<Option<Ended>> {
    // After a failure the host may propose again, which takes a fresh approval.
    let (mut last, mut checked_for) = (Ok(()), None);
    loop {
        let (view, ended) = match visit.next().await {
            Ok(next) => next,
            Err(closed) => return last.and(Err(closed)),
        };
        if let Some(ended) = ended.filter(|ended| ended.took_part) {
            last = failure(&ended);
            match &last {
                Err(why) if !is_unasked => visit.narrator.say(&why.to_string()),
                Ok(()) if ended.agreement.is_opened_here() => {
                    return Ok(Some(ended));
                }
                _ => return last.map(|()| None),
            }
        }
        if let Some(run) = view.run.as_ref().filter(|run| {
            run.agreement.is_opened_here()
                && checked_for.replace(run.agreement.number()) != checked_for
        }) {
            check(&run.agreement.job().task)?;
        }
        let run = view.run.as_ref().filter(|run| run.approved_by_me);
        let progress = run.and_then(|run| run.progress.as_ref());
        let may_leave = progress.is_some_and(|progress| progress.sources_released);
        if may_leave && !*is_released {
            visit.narrator.say("The workers have your shares. You may leave with Ctrl-C.");
        }
        *is_released = may_leave;
        // A host who goes away and comes back ends no run, and would be approved for ever.
        let is_over = !view.is_running() && view.status == Status::Open;
        if is_unasked && is_over && view.contribution.runs_as_a_source > 0 {
            bail!("the host broke the run off, and --yes approves only one");
        }
        supply.follow(visit, &view).await?;
    }
}
