//! Audits what coalitions see in real runs. `enumerate` tries every mask over a tiny field, and
//! `steer` argues by rank over a large one. docs/privacy.md explains both.

mod cases;
mod checks;
mod controls;
mod enumerate;
mod observe;
mod private;
mod steer;
mod transcript;
