//! A model, put together from lists of columns or written out.

use polyshare_analysis::fit::{Choices, Family, Join};
use polyshare_analysis::regression::Model;
use polyshare_analysis::{Fit, Regression, Task};

use yew::prelude::*;

use super::{Form, controls, regression};

use crate::widgets::{Select, editing};

pub(super) const FORM: Form = Form {
    name: "Regression",
    initial: || Fit { tables: 3, declared_order: true, ..Fit::default() }.into(),
    fields,
};

const EXACT: &str = "Only exact coefficients, with an optional ridge";

fn fields(task: &Task, onchange: Callback<Task>) -> Option<Html> {
    match task {
        Task::Fit(fit) => Some(html! { <FitFields fit={fit.clone()} on_task={onchange} /> }),
        Task::Regression(asked) => {
            let tables = asked.tables;
            let mut choices = Choices::default();
            choices.target =
                Some(asked.model.target.trim().to_owned()).filter(|name| !name.is_empty());
            let to_fit = onchange.reform(move |_| {
                Fit { model: choices.model(), tables, declared_order: true, ..Fit::default() }
                    .into()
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

#[derive(PartialEq, Properties)]
struct Props {
    fit: Fit,
    on_task: Callback<Task>,
}

#[component]
fn FitFields(Props { fit, on_task }: &Props) -> Html {
    // The model alone is the truth. The lists stay as they were typed for as long as they give it.
    let typed = use_mut_ref(Choices::default);
    if typed.borrow().model() != fit.model {
        typed.replace(Choices::of(&fit.model));
    }
    let (choices, onchange) = (&typed.borrow().clone(), &on_task.reform(Task::Fit));
    let redraw = use_force_update();
    let choose = &editing(fit, onchange, move |fit, choices: Choices| {
        fit.model = choices.model();
        typed.replace(choices);
        redraw.force_update();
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
    let to_exact = on_task.reform(move |_| {
        Regression { model: Model::new(&target), tables, thresholds: None }.into()
    });
    let set_join = |fit: &mut Fit, column: Option<String>| {
        let ids = fit.join.take().and_then(|join| join.ids);
        fit.join = column.map(|column| Join { column, ids });
    };
    let set_ids = |fit: &mut Fit, ids: Vec<String>| {
        fit.join
            .iter_mut()
            .for_each(|join| join.ids = (!ids.is_empty()).then(|| ids.clone().into()))
    };
    let predictors_hint = if choices.predictors.is_empty() && !choices.is_every_column() {
        "The model below has its own terms. Columns that you name here are added to them."
    } else {
        "With commas between them. Empty for every other column. Words count as categories."
    };
    html! {
        <>
            <div class="fields">
                { controls::name("Target column", "What to predict.", choices.target.as_deref(), editing(choices, choose, |choices, name| choices.target = name)) }
                { list("Predictors", predictors_hint, |choices| &mut choices.predictors) }
            </div>
            <div class="room-slot">for doubt in choices.doubts() { <p class="notice warn">{ doubt }</p> }</div>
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
                        { list("Numbers that are categories", "Predictors such as a rank or a site's code.", |choices| &mut choices.categories) }
                        { list("Take the logarithm of", "Predictors, or the target.", |choices| &mut choices.logarithms) }
                        { list("Add the square of", "For a curve.", |choices| &mut choices.squares) }
                        { controls::name("Weights", "A column that weighs each row.", fit.weights.as_deref(), editing(fit, onchange, |fit, name| fit.weights = name)) }
                    </div>
                    <div class="fields">
                        { controls::lists("Interactions", "A line such as “bmi, smoker” lets the effect of one depend on the other.", &choices.interactions,
                            editing(choices, choose, |choices, lists| choices.interactions = lists)) }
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
                    { controls::declared_order(fit.declared_order, editing(fit, onchange, |fit, on| fit.declared_order = on)) }
                    { controls::tick("Fit an intercept", !choices.lacks_intercept, editing(choices, choose, |choices, on: bool| choices.lacks_intercept = !on)) }
                    { controls::tick(EXACT, false, to_exact) }
                </div>
            </details>
            <div class="model-field">
                { controls::text("Model", "The same as R writes it. You can edit it here instead.", &fit.model, editing(fit, onchange, |fit, model| fit.model = model)) }
                if !choices.unlisted().is_empty() {
                    <p class="hint">{ "The lists above do not show these parts, and leave them as they are: " }<code>{ choices.unlisted().join(", ") }</code></p>
                }
            </div>
        </>
    }
}
