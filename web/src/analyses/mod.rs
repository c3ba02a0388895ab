//! The form of each analysis.

mod controls;
mod fit;
mod formula;
mod poll;
pub(crate) mod regression;
mod tables;

use polyshare_analysis::Task;
use yew::prelude::*;

/// In the order that they are offered. The last is chosen at first.
pub(crate) const FORMS: &[Form] = &[poll::FORM, tables::FORM, fit::FORM, formula::FORM];

pub(crate) struct Form {
    /// The name of its button.
    pub(crate) name: &'static str,
    pub(crate) initial: fn() -> Task,
    /// Its fields, or `None` for a task of another kind.
    pub(crate) fields: fn(&Task, Callback<Task>) -> Option<Html>,
}
