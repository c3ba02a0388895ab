//! From a checked expression to a program, the paper's way or the cheapest way.

pub(crate) mod batches;
mod builder;
mod chain;
pub(crate) mod fast;
pub(crate) mod normal;
pub(crate) mod paper;
