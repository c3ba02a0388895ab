//! Exact sums of products of columns, a block of rows at a time.

mod grouping;
mod scaled;
mod total;
mod totals;

pub(crate) use grouping::Grouping;
pub(crate) use scaled::Scaled;
pub(crate) use total::Total;
pub(crate) use totals::{Key, Totals};
