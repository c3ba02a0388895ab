//! Audits what coalitions see in real runs. `enumerate` tries every mask over a tiny field, and
//! `steer` argues by rank over a large one. `align` and `factors` cover the parts of a division
//! that are not linear. docs/privacy.md explains them all.

mod align;
mod cases;
mod checks;
mod controls;
mod dividing;
mod enumerate;
mod factors;
mod observe;
mod private;
mod steer;
mod thresholds;
mod transcript;
