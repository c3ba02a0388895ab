//! A model, put together from lists of columns or written out.

use std::cell::RefCell;

use polyshare_analysis::fit::{Family, Join, written};
use polyshare_analysis::regression::Model;
use polyshare_analysis::{Fit, Regression, Task};
use polyshare_text::name_key;
use yew::prelude::*;

use super::{Form, controls, regression};
use crate::files::split_names;
use crate::widgets::{Select, editing};

pub(super) const FORM: Form =
    Form { name: "Regression", initial: || Fit { tables: 3, ..Fit::default() }.into(), fields };

const EXACT: &str = "Only exact coefficients, with an optional ridge";

/// The answers that a model is written from.
#[derive(Clone, Default, PartialEq)]
struct Choices {
    target: Option<String>,
    predictors: Vec<String>,
    ignored: Vec<String>,
    categories: Vec<String>,
    logarithms: Vec<String>,
    squares: Vec<String>,
    /// Each has names with commas between them.
    interactions: Vec<String>,
    lacks_intercept: bool,
}

thread_local! {
    /// They outlive the form, so that *Change the job* shows them again.
    static CHOICES: RefCell<Choices> = RefCell::default();
}

impl Choices {
    fn variable(&self, name: &str) -> String {
        let is_among =
            |names: &[String]| names.iter().any(|other| name_key(other) == name_key(name));
        match (is_among(&self.categories), is_among(&self.logarithms)) {
            (true, _) => format!("factor({})", written(name)),
            (_, true) => format!("log({})", written(name)),
            _ => written(name),
        }
    }

    fn model(&self) -> String {
        let Some(target) = &self.target else { return String::new() };
        let changed = || {
            self.categories
                .iter()
                .chain(&self.logarithms)
                .filter(|name| name_key(name) != name_key(target))
        };
        let mut terms = Vec::from_iter(self.predictors.is_empty().then(|| ".".to_owned()));
        let interactions = self.interactions.iter().map(|line| {
            Vec::from_iter(split_names(line).iter().map(|name| self.variable(name))).join("*")
        });
        let squares = self.squares.iter().map(|name| format!("I({}^2)", self.variable(name)));
        for term in self
            .predictors
            .iter()
            .chain(changed())
            .map(|name| self.variable(name))
            .chain(squares)
            .chain(interactions)
        {
            terms.extend((!terms.contains(&term) && !term.is_empty()).then_some(term));
        }
        let removed = self
            .ignored
            .iter()
            .chain(changed().filter(|_| self.predictors.is_empty()))
            .map(|name| written(name));
        let removed = String::from_iter(
            removed
                .chain(self.lacks_intercept.then(|| "1".into()))
                .map(|term| format!(" - {term}")),
        );
        format!("{} ~ {}{removed}", self.variable(target), terms.join(" + "))
    }
}

fn fields(task: &Task, onchange: Callback<Task>) -> Option<Html> {
    match task {
        Task::Fit(fit) => Some(fit_fields(fit, &onchange)),
        Task::Regression(asked) => {
            let tables = asked.tables;
            let to_fit = onchange.reform(move |_| {
                Fit { model: CHOICES.with_borrow(Choices::model), tables, ..Fit::default() }.into()
            });
            Some(html! {
                <>
                    { regression::fields(task, onchange.clone()) }
                    <div class="fields">{ controls::tables(tables, editing(asked, &onchange.reform(Task::Regression), |asked, count| asked.tables = count)) }</div>
                    { controls::tick(EXACT, true, to_fit) }
                </>
            })
        }
        _ => None,
    }
}

fn fit_fields(fit: &Fit, on_task: &Callback<Task>) -> Html {
    let (choices, onchange) = (&CHOICES.with_borrow(Clone::clone), &on_task.reform(Task::Fit));
    let choose = &editing(fit, onchange, |fit, choices: Choices| {
        fit.model = choices.model();
        CHOICES.set(choices);
    });
    let list = |label, hint, field: fn(&mut Choices) -> &mut Vec<String>| {
        controls::names(
            label,
            hint,
            field(&mut choices.clone()),
            editing(choices, choose, move |choices, names| *field(choices) = names),
        )
    };
    let (tables, target) = (fit.tables, choices.target.clone().unwrap_or_default());
    let to_exact =
        on_task.reform(move |_| Regression { model: Model::new(&target), tables }.into());
    let set_join = |fit: &mut Fit, column: Option<String>| {
        let ids = fit.join.take().and_then(|join| join.ids);
        fit.join = column.map(|column| Join { column, ids });
    };
    let set_ids = |fit: &mut Fit, ids: Vec<String>| {
        fit.join
            .iter_mut()
            .for_each(|join| join.ids = (!ids.is_empty()).then(|| ids.clone().into()))
    };
    html! {
        <>
            <div class="fields">
                { controls::name("Target column", "What to predict.", choices.target.as_deref(), editing(choices, choose, |choices, name| choices.target = name)) }
                { list("Predictors", "With commas between them. Empty for every other column. Words count as categories.", |choices| &mut choices.predictors) }
            </div>
            <div class="fields">
                <Select label="The target is" options={vec!["A measurement (linear)", "Yes or no (logistic)", "A count (Poisson)"]}
                    chosen={Family::ALL.iter().position(|family| *family == fit.family).unwrap_or(0)}
                    onchange={editing(fit, onchange, |fit, at: usize| fit.family = Family::ALL[at])} />
                <div class="field-narrow">{ controls::tables(fit.tables, editing(fit, onchange, |fit, count| fit.tables = count)) }</div>
            </div>
            <details>
                <summary>{ "More about the model" }</summary>
                <div class="stack">
                    <div class="fields">
                        { list("Columns to ignore", "Such as an identifier.", |choices| &mut choices.ignored) }
                        { list("Numbers that are categories", "Such as a rank or a site's code.", |choices| &mut choices.categories) }
                        { list("Take the logarithm of", "Predictors, or the target.", |choices| &mut choices.logarithms) }
                        { list("Add the square of", "For a curve.", |choices| &mut choices.squares) }
                        { controls::name("Weights", "A column that weighs each row.", fit.weights.as_deref(), editing(fit, onchange, |fit, name| fit.weights = name)) }
                    </div>
                    <div class="fields">
                        { controls::lines("Interactions", "A line such as “bmi, smoker” lets the effect of one depend on the other.", &choices.interactions,
                            editing(choices, choose, |choices, lines| choices.interactions = lines)) }
                        { controls::levels(&fit.levels, editing(fit, onchange, |fit, lists| fit.levels = lists)) }
                    </div>
                    <div class="fields">
                        { controls::name("Join by", "Where the tables hold different columns of the same people: the column that identifies them.",
                            fit.join.as_ref().map(|join| &*join.column), editing(fit, onchange, set_join)) }
                        if let Some(join) = &fit.join {
                            { controls::lines("Public list of identifiers", "One to a line. Only needed if the tables hold different people.",
                                join.ids.as_deref().unwrap_or_default(), editing(fit, onchange, set_ids)) }
                        }
                    </div>
                    { controls::tick("Fit an intercept", !choices.lacks_intercept, editing(choices, choose, |choices, on: bool| choices.lacks_intercept = !on)) }
                    { controls::tick(EXACT, false, to_exact) }
                </div>
            </details>
            <div class="model-field">
                { controls::text("Model", "The same as R writes it. You can edit it here instead.", &fit.model, editing(fit, onchange, |fit, model| fit.model = model)) }
            </div>
        </>
    }
}
