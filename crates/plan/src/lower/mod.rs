//! From a checked expression to a program, the paper's way or the cheapest way.

pub(crate) mod batches;
mod bits;
mod builder;
mod chain;
mod divide;
pub(crate) mod fast;
mod networks;
pub(crate) mod normal;
pub(crate) mod paper;
mod proved;
