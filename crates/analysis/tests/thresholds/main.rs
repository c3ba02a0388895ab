//! Thresholds on seeded random tables, against the same tests made directly on the pooled rows.

mod cells;
mod models;
mod opened;
mod polls;
mod quantiles;
mod roll;
mod tables;
