//! Whole rooms on the simulated network.

mod consent;
mod guards;
mod hostile;
mod jobs;
mod losses;
mod volunteers;

use super::simulation::{network, scenes};
