//! A run that gave no result.

use polyshare_room::{Ended, JobSpec};

use super::Event;
use crate::Error;

/// Why one of a host's runs gave nothing, and which that was.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Failure {
    /// The job that was asked for.
    pub title: String,
    /// Those of its run, if that began.
    pub words: Option<String>,
    pub error: Error,
}

impl Failure {
    pub(super) fn before_a_run(job: &JobSpec, error: Error) -> Self {
        Self { title: job.task.title(), words: None, error }
    }

    pub(super) fn of(ended: &Ended, error: Error) -> Self {
        let words = ended.seal.map(|seal| seal.to_string());
        Self { words, ..Self::before_a_run(ended.agreement.job(), error) }
    }
}

impl From<Failure> for Event {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure.into())
    }
}
