//! Polynomial sharing. A [`DegreeTable`] says at which exponent each block and each mask sits, and
//! [`Codes`] evaluates that table at checked points modulo one prime.
//!
//! As in the paper, a worker holds 1/k of a matrix and any t − 1 workers learn nothing, so every
//! sharing carries t − 1 masks.

mod budget;
mod codes;
mod correct;
mod exponents;
mod minors;
mod points;
mod table;

pub use budget::Budget;
pub use codes::{Codes, Decoder};
pub use points::PointsError;
pub use table::{DegreeTable, Layout};
