//! The form of each analysis.

mod formula;
mod regression;

use polyshare_analysis::Task;
use yew::prelude::*;

/// In the order that they are offered.
pub(crate) const FORMS: &[Form] = &[formula::FORM, regression::FORM];

pub(crate) struct Form {
    /// The name of its button.
    pub(crate) name: &'static str,
    pub(crate) initial: fn() -> Task,
    /// Its fields, or `None` for a task of another kind.
    pub(crate) fields: fn(&Task, Callback<Task>) -> Option<Html>,
    /// Those of its fields that a lesson shows. A lesson has a formula and inputs of its own.
    pub(crate) lesson_fields: fn(&Task, Callback<Task>) -> Option<Html>,
}

pub(crate) fn fields(task: &Task, onchange: &Callback<Task>) -> Html {
    FORMS.iter().filter_map(|form| (form.fields)(task, onchange.clone())).collect()
}

pub(crate) fn lesson_fields(task: &Task, onchange: &Callback<Task>) -> Html {
    FORMS.iter().filter_map(|form| (form.lesson_fields)(task, onchange.clone())).collect()
}
