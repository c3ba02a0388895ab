//! One input: its file, and the figures that are published about it.

use std::cell::Cell;
use std::rc::Rc;

use polyshare_analysis::{InputKind, Task};
use polyshare_formats::LoadRequest;
use polyshare_room::{InputView, Published};
use web_sys::HtmlInputElement;
use yew::prelude::*;

use super::words::{figures, sentence};
use crate::browser::value_of;
use crate::files::MatrixLoader;
use crate::net::Session;
use crate::net::service::Loaded;

/// Past these no job could be planned.
const MOST_PLACES: u32 = 7000;
const MOST_BYTES: u32 = 3000;

#[derive(PartialEq, Properties)]
pub(super) struct Props {
    pub(super) session: Session,
    pub(super) input: InputView,
    pub(super) task: Task,
    /// It is being shared.
    pub(super) frozen: bool,
}

#[component]
pub(super) fn InputField(Props { session, input, task, frozen }: &Props) -> Html {
    let (request, loaded) = (use_state(|| None::<LoadRequest>), use_state(|| None::<Loaded>));
    let (places, bytes) = (use_state(String::new), use_state(String::new));
    let (wants_review, reviewed) = (use_state(|| false), use_state(|| None::<Published>));
    let (name, reading) = (input.name.clone(), task.reading());
    let picked_for = use_state(|| reading.clone());

    let wanted = (session.clone(), name.clone(), (*request).clone(), reading.clone());
    let (set_loaded, read_for) = (loaded.setter(), task.clone());
    use_effect_with(wanted, move |(session, name, request, _)| {
        let is_current = Rc::new(Cell::new(true));
        set_loaded.set(None);
        if let Some(request) = request {
            let is_current = is_current.clone();
            let answer = move |loaded| _ = is_current.get().then(|| set_loaded.set(Some(loaded)));
            session.load(name, request, read_for, answer.into());
        }
        let (session, name) = (session.clone(), name.clone());
        move || {
            is_current.set(false);
            session.unload(&name);
        }
    });

    // For one render after the host changes the model, `loaded` is still that of the last.
    let read = loaded.as_ref().and_then(|loaded| loaded.published.clone());
    let read = read.filter(|read| read.as_ref().ok().is_none_or(|read| read.suits(task)));
    let at_least = |text: &str, most: u32| text.trim().parse().unwrap_or(0).min(most);
    let figures_now = read.clone().and_then(Result::ok).map(|mut published| {
        published.spec =
            published.spec.raised(at_least(&places, MOST_PLACES), at_least(&bytes, MOST_BYTES));
        published
    });
    // A file is not described anew for a model that the host chose after it was picked.
    let is_held = (*wants_review || *picked_for != reading) && *reviewed != figures_now;
    let told = figures_now.clone().filter(|_| !is_held);
    use_effect_with((session.clone(), name.clone(), told), |(session, name, told)| {
        session.act(|room| match told {
            Some(published) => room.publish(published.clone()),
            None => room.withdraw(name),
        });
    });

    let label = format!("{} {name}", crate::files::sentence(task.input_kind().noun()));
    let theirs = input.supplied.as_ref().filter(|_| !input.is_mine).map(|(supplier, spec)| html! {
        <p><b>{ &label }</b>{ " comes from " }<bdi>{ supplier }</bdi><span class="hint room-figures">{ figures(spec) }</span></p>
    });
    if let (Some(theirs), None) = (&theirs, &*request) {
        return theirs.clone();
    }
    let bound = |what: &str, text: &str, state: &UseStateHandle<String>| {
        let (id, set) = (format!("room-{what}-{name}"), state.setter());
        html! {
            <div class="field">
                <label for={id.clone()}>{ text }</label>
                <input {id} type="number" min="0" value={(**state).clone()} disabled={*frozen}
                    oninput={move |event: InputEvent| set.set(value_of(&event))} />
            </div>
        }
    };
    let on_review = {
        let wants_review = wants_review.setter();
        move |event: Event| {
            wants_review.set(event.target_unchecked_into::<HtmlInputElement>().checked())
        }
    };
    let on_publish = {
        let (reviewed, figures_now) = (reviewed.setter(), figures_now.clone());
        move |_| reviewed.set(figures_now.clone())
    };
    let onchange = {
        let is_first = request.is_none();
        let (request, picked_for) = (request.setter(), picked_for.setter());
        move |picked| {
            if is_first {
                picked_for.set(reading.clone());
            }
            request.set(picked);
        }
    };
    html! {
        <div class="room-input" role="group" aria-label={format!("Input {name}")}>
            <MatrixLoader label={label} request={(*request).clone()} disabled={*frozen}
                outcome={loaded.as_ref().map(|loaded| loaded.preview.clone())}
                {onchange} reads_in_pieces=true />
            if let Some(Err(why)) = &read { <p class="notice bad" role="alert">{ sentence(why) }</p> }
            if let Some(theirs) = theirs { <div class="notice warn">{ theirs }{ "Yours is used only if they leave." }</div> }
            if let Some(published) = &figures_now {
                <p class="hint">
                    { if is_held { "The room would be told: " } else { "The room is told only: " } }
                    <b>{ figures(&published.spec) }</b>
                    { if task.input_kind() == InputKind::Table { " (your sums), and the column names." } else { "." } }
                </p>
                if is_held { <div><button type="button" class="small primary" onclick={on_publish}>{ "Publish these figures" }</button></div> }
            }
            <details class="room-bounds">
                <summary>{ "What the room is told" }</summary>
                <p class="hint">{ "Loading a file publishes its shape, its decimal places and a bound on its entries. Raise them to say less." }</p>
                <label class="check">
                    <input type="checkbox" checked={*wants_review} disabled={*frozen} onchange={on_review} />
                    { "Show me the figures first" }
                </label>
                <div class="fields">
                    { bound("places", "Places, at least", &places) }
                    { bound("bytes", "Bytes an entry, at least", &bytes) }
                </div>
            </details>
        </div>
    }
}
