//! Whole rooms on the simulated network.

mod consent;
mod guards;
mod hostile;
mod jobs;
mod losses;
mod names;
mod polls;
mod returning;
mod statistics;
mod volunteers;

use super::simulation::{network, scenes};
