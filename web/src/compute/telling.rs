//! What the room is told of one input, or would be, and its owner's choices about that.

use polyshare_analysis::InputKind;
use polyshare_room::{InputState, Stage, Statement, Telling};
use yew::prelude::*;

use super::Live;
use super::words::{figures, sizes};
use crate::browser::value_of;
use crate::files::is_checked;

pub(super) fn standing(live: &Live, input: &InputState) -> Html {
    match &input.stage {
        Stage::Told(statement) => html! {
            <>
                { told(live, "The room is told only: ", statement) }
                if input.fault.is_some() {
                    <p class="hint">{ "The room has not been told that your table does not suit the job. You can approve once it does." }</p>
                }
            </>
        },
        Stage::Held { reasons, statement: Some(statement) } => {
            let seen = statement.clone();
            let onclick = live.session.deciding(move |participant, _| participant.publish(&seen));
            html! {
                <>
                    { told(live, "The room would be told: ", statement) }
                    for reason in reasons { <p class={if reason.is_a_caution() { "notice warn" } else { "hint" }}>{ reason.to_string() }</p> }
                    for counts in statement.level_counts() { <p class="hint"><bdi>{ counts }</bdi></p> }
                    <div><button type="button" class="small primary" {onclick}>{ "Publish these figures" }</button></div>
                </>
            }
        }
        Stage::Held { statement: None, .. } => {
            html! { <p class="hint">{ "The room has been told nothing of this file." }</p> }
        }
        Stage::Unasked | Stage::Reading | Stage::Failed => Html::default(),
    }
}

fn told(live: &Live, opening: &str, statement: &Statement) -> Html {
    let spec = statement.spec();
    html! {
        <p class="hint">
            { opening }
            if live.names_its_columns() {
                { "for your sums, " }<b>{ sizes(spec) }</b>
            } else {
                <b>{ figures(spec) }</b>{ (live.input_kind() == Some(InputKind::Table)).then_some(" (your sums)") }
            }
            for told in statement.names_told() { { "; " }<bdi>{ told }</bdi> }
            { "." }
            if statement.is_fixed() { { " The job sets these figures, so they are the same for every table." } }
        </p>
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct Props {
    pub(super) live: Live,
    pub(super) name: String,
    pub(super) frozen: bool,
}

#[component]
pub(super) fn Choices(Props { live, name, frozen }: &Props) -> Html {
    let (telling, input) = (live.state().telling(name), live.state().input(name));
    // What was typed stays in its box, even where it is no number yet.
    let typed = use_mut_ref(|| [String::new(), String::new()]);
    let number = |text: &str| text.trim().parse().unwrap_or(0);
    let set = {
        let name = name.clone();
        live.session.deciding(move |participant, telling| participant.set_telling(&name, telling))
    };
    let bound = |at: usize, what: &str, label: &str, field: fn(&mut Telling) -> &mut u32| {
        let (id, least, typed) =
            (format!("room-{what}-{name}"), *field(&mut { telling }), typed.clone());
        let value = Some(typed.borrow()[at].clone()).filter(|text| number(text) == least);
        let oninput = set.reform(move |event: InputEvent| {
            let mut telling = telling;
            typed.borrow_mut()[at] = value_of(&event);
            *field(&mut telling) = number(&value_of(&event));
            telling
        });
        html! {
            <div class="field">
                <label for={id.clone()}>{ label }</label>
                <input {id} type="number" min="0" value={value.unwrap_or_else(|| least.to_string())} disabled={*frozen} {oninput} />
            </div>
        }
    };
    let tick = |label: &str, field: fn(&mut Telling) -> &mut bool| {
        let onchange = set.reform(move |event: Event| {
            let mut telling = telling;
            *field(&mut telling) = is_checked(&event);
            telling
        });
        html! {
            <label class="check"><input type="checkbox" checked={*field(&mut { telling })} disabled={*frozen} {onchange} />{ label }</label>
        }
    };
    let can_pool = telling.pools_rare_levels
        || input.and_then(InputState::statement).is_some_and(Statement::has_rare_level);
    html! {
        <>
            <div hidden={!can_pool}>{ tick("Count rare levels as one, called \"other\"", |telling| &mut telling.pools_rare_levels) }</div>
            <details class="room-bounds">
                <summary>{ "What the room is told" }</summary>
                <p class="hint">{ if live.input_kind() == Some(InputKind::Table) {
                    "Loading a table publishes the decimal places of its sums and a bound on them. Raise them to say less."
                } else {
                    "Loading a file publishes its shape, its decimal places and a bound on its entries. Raise them to say less."
                } }</p>
                { tick("Show me the figures first", |telling| &mut telling.reviews_first) }
                if input.is_some_and(|input| input.has_column_names) {
                    { tick("Publish the column names, for the result to show", |telling| &mut telling.column_names) }
                }
                <div class="fields">
                    { bound(0, "places", "Places, at least", |telling| &mut telling.places) }
                    { bound(1, "bytes", "Bytes an entry, at least", |telling| &mut telling.bytes) }
                </div>
            </details>
        </>
    }
}
