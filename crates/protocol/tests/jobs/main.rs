//! Whole jobs in the in-memory world, against plain big-integer arithmetic.

mod exactness;
mod formulas;
mod harness;
mod losses;
mod masters;
mod messages;
mod oracle;
mod solving;
mod traffic;
