//! Whole rooms on the simulated network.

mod consent;
mod crowds;
mod disclosure;
mod guards;
mod hostile;
mod jobs;
mod losses;
mod names;
mod owners;
mod participant;
mod polls;
mod results;
mod returning;
mod statistics;
mod staying;
mod studies;
mod thresholds;
mod volunteers;

use super::simulation::{network, scenes};
