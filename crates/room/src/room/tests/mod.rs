//! Whole rooms on the simulated network.

mod consent;
mod guards;
mod hostile;
mod jobs;
mod losses;

use super::simulation::{network, scenes};
