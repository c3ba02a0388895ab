//! What to describe or count in the sources' tables.

use polyshare_analysis::{Crosstab, Describe, Task};
use yew::prelude::*;

use super::{Form, controls};
use crate::widgets::{editing, segments};

pub(super) const FORM: Form = Form {
    name: "Table statistics",
    initial: || Describe { tables: 3, declared_order: true, ..Describe::default() }.into(),
    fields,
};

fn fields(task: &Task, onchange: Callback<Task>) -> Option<Html> {
    let (is_crosstab, tables, own) = match task {
        Task::Describe(asked) => {
            (false, asked.tables, describe(asked, &onchange.reform(Task::Describe)))
        }
        Task::Crosstab(asked) => {
            (true, asked.tables, crosstab(asked, &onchange.reform(Task::Crosstab)))
        }
        _ => return None,
    };
    let now = task.clone();
    let switch = onchange.reform(move |wanted| match wanted {
        _ if wanted == is_crosstab => now.clone(),
        true => Crosstab { tables, declared_order: true, ..Crosstab::default() }.into(),
        false => Describe { tables, declared_order: true, ..Describe::default() }.into(),
    });
    Some(
        html! { <>{ segments("Statistics", [(false, "Means and deviations"), (true, "Counts by two columns")], is_crosstab, switch) }{ own }</> },
    )
}

fn describe(asked: &Describe, onchange: &Callback<Describe>) -> Html {
    html! {
        <>
            <div class="fields">
                { controls::names("Columns", "With commas between them. Empty for every column of numbers.", &asked.columns, editing(asked, onchange, |asked, names| asked.columns = names)) }
                { controls::name("Group by", "Optional. A column of categories.", asked.by.as_deref(), editing(asked, onchange, |asked, name| asked.by = name)) }
                { controls::tables(asked.tables, editing(asked, onchange, |asked, count| asked.tables = count)) }
            </div>
            { controls::tick("Correlations too", asked.correlation, editing(asked, onchange, |asked, on| asked.correlation = on)) }
            if asked.by.is_some() || !asked.levels.is_empty() {
                <div>{ controls::levels(&asked.levels, editing(asked, onchange, |asked, lists| asked.levels = lists)) }</div>
                { controls::declared_order(asked.declared_order, editing(asked, onchange, |asked, on| asked.declared_order = on)) }
            }
        </>
    }
}

fn crosstab(asked: &Crosstab, onchange: &Callback<Crosstab>) -> Html {
    let column = |label, side: usize| {
        let set = editing(asked, onchange, move |asked, name: Option<String>| {
            asked.columns[side] = name.unwrap_or_default()
        });
        controls::name(label, "A column of categories.", Some(&asked.columns[side]), set)
    };
    html! {
        <>
            <div class="fields">
                { column("Rows by", 0) }
                { column("Columns by", 1) }
                { controls::name("Weights", "Optional. A column that says how much each row counts.", asked.weights.as_deref(), editing(asked, onchange, |asked, name| asked.weights = name)) }
                { controls::tables(asked.tables, editing(asked, onchange, |asked, count| asked.tables = count)) }
            </div>
            <div>{ controls::levels(&asked.levels, editing(asked, onchange, |asked, lists| asked.levels = lists)) }</div>
            { controls::declared_order(asked.declared_order, editing(asked, onchange, |asked, on| asked.declared_order = on)) }
        </>
    }
}
