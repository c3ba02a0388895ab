use crate::{Matrix, Report};

/// A finished job.
#[derive(Debug, Clone)]
pub struct Outcome {
    pub(crate) matrix: Matrix,
    pub(crate) report: Report,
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

    /// What was measured in the run.
    pub fn report(&self) -> &Report {
        &self.report
    }
}
