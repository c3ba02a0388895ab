//! Exact sums of products of columns, a block of rows at a time.

mod grouping;
mod scaled;
mod total;
mod totals;

pub(crate) use grouping::Grouping;
pub(crate) use scaled::Scaled;
pub(crate) use total::Total;
pub(crate) use totals::{Key, Totals};

/// Place by place. Counts that are not there yet are zero.
pub(crate) fn add_counts(counts: &mut Vec<u64>, more: &[u64]) {
    counts.resize(counts.len().max(more.len()), 0);
    counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
}
