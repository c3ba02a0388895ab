use polyshare_analysis::{Labelled, LocalStudy};

use crate::error::Cause;
use crate::{Error, Job, Outcome, Report};

/// Takes a study through its runs with `run`, and gives the last one's report.
pub fn run_study(
    study: &LocalStudy,
    run: impl Fn(&Job) -> Result<Outcome, Error>,
) -> Result<(Labelled, Report), Error> {
    let mut last = None;
    let result = study.run(|job, matrices| {
        let outcome = run(&Job::described(job.clone(), matrices)).map_err(|error| {
            let columns = error.dependent_columns();
            match columns.and_then(|columns| study.explain_dependence(columns)) {
                Some(explained) => Error(Cause::Analysis(explained, columns.map(Vec::from))),
                None => error,
            }
        })?;
        last = Some(outcome.report);
        Ok::<_, Error>(outcome.matrix)
    })?;
    Ok((result, last.expect("a result takes a run")))
}
