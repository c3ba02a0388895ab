use polyshare_analysis::Labels;
use polyshare_protocol::Fractions;

use crate::{Matrix, Report};

/// A finished job.
#[derive(Clone)]
pub struct Outcome {
    pub(crate) labels: Option<Labels>,
    pub(crate) notices: Vec<String>,
    pub(crate) matrix: Matrix,
    pub(crate) fractions: Option<Fractions>,
    pub(crate) report: Report,
}

/// Labels may name people, so they do not show.
impl std::fmt::Debug for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Outcome")
            .field("matrix", &self.matrix)
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}

impl Outcome {
    /// The exact result. `solve` and divisors such as 3 round their exact fractions to 17 significant digits, and with a
    /// prime of the caller's the entries are in `0..p`.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    pub fn into_matrix(self) -> Matrix {
        self.matrix
    }

    #[doc(hidden)] // For the Python package, and no part of the supported interface.
    pub fn take_fractions(&mut self) -> Option<Fractions> {
        self.fractions.take()
    }

    /// The names of the result's rows and of its columns, if either has any. Those without are numbered.
    pub fn names(&self) -> Option<[&[String]; 2]> {
        self.labels.as_ref().map(|labels| [&*labels.rows, &*labels.columns])
    }

    /// What was lined up by name, and where names differ.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// What was measured in the run.
    pub fn report(&self) -> &Report {
        &self.report
    }
}
