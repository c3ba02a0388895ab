//! The form of each analysis.

pub(crate) mod controls;
mod fit;
mod formula;
mod poll;
pub(crate) mod regression;
mod study;
mod tables;

use polyshare_analysis::Task;
use yew::prelude::*;

/// In the order that they are offered. The last is chosen at first.
pub(crate) const FORMS: &[Form] =
    &[poll::FORM, tables::FORM, fit::FORM, study::FORM, formula::FORM];

pub(crate) struct Form {
    /// The name of its button.
    pub(crate) name: &'static str,
    pub(crate) initial: fn() -> Task,
    /// Its fields, or `None` for a task of another kind.
    pub(crate) fields: fn(&Task, Callback<Task>) -> Option<Html>,
}

/// Where the fields of a statistic stand. A study has the tables once for all, and takes no join.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    Alone,
    InAStudy,
}
