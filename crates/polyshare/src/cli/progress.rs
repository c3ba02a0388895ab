//! A progress bar on standard error, drawn only where that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use polyshare::{Error, Job, Outcome};
use polyshare_text::escaped;

use super::terminal;

/// Counts share payload up to the plan's `bytes`, and clears itself when dropped.
pub(crate) fn bar(bytes: u128) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:24} {percent:>3}% {wide_msg}");
    ProgressBar::new(u64::try_from(bytes).unwrap_or(u64::MAX))
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// Runs a job in this process, after the plan's notices.
pub(crate) fn run(job: &Job) -> Result<Outcome, Error> {
    let plan = job.plan()?;
    plan.notices().iter().for_each(|notice| terminal::notice(notice));
    let (bar, mut shown) = (bar(plan.bytes()), 0);
    job.run_watching(|progress| {
        if std::mem::replace(&mut shown, progress.round) != progress.round {
            let title = escaped(progress.title);
            bar.set_message(format!("round {shown} of {}: {title}", plan.rounds()));
        }
        bar.set_position(progress.bytes);
    })
}
