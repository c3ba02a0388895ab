//! `polyshare source`.

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use polyshare_exact::MAX_DIGITS;
use polyshare_room::{Consent, JobSpec};

use super::attending::{Guest, Terminal, Turn};
use super::owning::{self, OwnerFlags, owning};
use super::results::Results;
use crate::cli::input::FileOptions;
use crate::cli::options::{Binding, ThresholdOptions, binding};
use crate::rooms;

const EXAMPLES: &str = "\
Examples:
  polyshare source 'https://mpc.example.org/#/join/1.…' A=a.csv --name North
  polyshare source invitation.txt A=a.xlsx B=b.npy --yes
  polyshare source invitation.txt S1=patients.csv        (in a room for statistics)
  polyshare source invitation.txt --answer 42            (in a poll)";

/// Supply private matrices to a room. Nothing is shared until you approve the job
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Source {
    #[command(flatten)]
    guest: Guest,
    /// The file that holds each matrix you supply
    #[arg(value_name = "NAME=FILE", value_parser = binding, required_unless_present = "answer")]
    inputs: Vec<Binding>,
    /// In a poll: your number, or one of the choices. To keep it out of the shell's history, give secret=FILE
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, conflicts_with = "inputs")]
    answer: Option<String>,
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
    flags: OwnerFlags,
    #[command(flatten)]
    thresholds: ThresholdOptions,
    #[command(flatten)]
    files: FileOptions,
}

impl Source {
    pub(crate) fn execute(self) -> Result<()> {
        let Self { guest: Guest { invitation, name, identity, log }, flags, results, json, .. } =
            self;
        log.start();
        let files = Vec::from_iter(self.inputs.iter().map(|input| input.value.clone()));
        let mut inputs = owning::inputs(self.inputs, self.files, self.decimals, flags)?;
        inputs.extend(owning::answer(self.answer));
        results.check_keeps(std::slice::from_ref(&identity), None)?;
        let to_check = results.clone();
        let vetting = move |job: &JobSpec| match job.opens_to_sources() {
            true => to_check.check(&job.task, &files, json, None).map_err(|why| format!("{why:#}")),
            false => {
                if to_check.names_a_file() {
                    crate::cli::terminal::notice(
                        "this job's result goes to the host alone, so nothing will be saved here",
                    );
                }
                Ok(())
            }
        };
        let source = owning!(rooms::Source::new(invitation), flags, inputs)
            .name(name)
            .identity(identity)
            .consent(if flags.yes { Consent::GivenForOneRun } else { Consent::Asked })
            .vetting(Box::new(vetting))
            .insisting_on(self.thresholds.asked());
        let mut terminal = Terminal::enter(|| source.join())?;
        match terminal.next()? {
            Turn::Opened(opened) => results.save(&opened, json, None),
            Turn::Interrupted if !terminal.may_leave => {
                bail!("interrupted before the workers had their shares")
            }
            _ => Ok(()),
        }
    }
}
