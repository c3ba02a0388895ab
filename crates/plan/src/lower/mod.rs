//! From a checked expression to a program, the paper's way or the cheapest way.

pub(crate) mod batches;
mod builder;
mod chain;
mod fast;
pub(crate) mod label;
pub(crate) mod normal;
pub(crate) mod paper;

use crate::operations::Expr;
use crate::program::Program;
use crate::rounds::Wire;
use crate::{Job, Mode, PlanError};

pub(crate) fn lower(expr: &Expr, job: &Job, wire: Wire) -> Result<Program, PlanError> {
    match job.options.mode {
        Mode::Fast => fast::lower(expr, job, wire),
        Mode::Paper => paper::lower(expr, job, wire),
    }
}
