//! The job's inputs: each one's file, and the figures that are published about it.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use polyshare_analysis::{InputKind, Task};
use polyshare_formats::LoadRequest;
use polyshare_room::{InputView, Published};
use web_sys::HtmlInputElement;
use yew::prelude::*;

use super::words::{figures, sentence, sizes};
use super::{LiveProps, alone};
use crate::browser::value_of;
use crate::files::{MatrixLoader, is_checked};
use crate::net::Session;
use crate::net::service::Loaded;
use crate::widgets::setting;

/// Past these no job could be planned.
const MOST_PLACES: u32 = 7000;
const MOST_BYTES: u32 = 3000;

/// Every input of the job. It keeps the files, so that one can move to another name.
#[component]
pub(super) fn Inputs(LiveProps { live }: &LiveProps) -> Html {
    let view = live.view();
    let examples = || {
        view.inputs
            .iter()
            .filter(|_| live.is_trial)
            .filter_map(|input| Some((input.name.clone(), alone::example(&input.name)?)))
            .collect()
    };
    let (files, redraw) =
        (use_mut_ref::<BTreeMap<String, LoadRequest>, _>(examples), use_force_update());
    let Some(job) = &view.job else { return Html::default() };
    let is_free = |input: &&InputView| {
        input.supplied.is_none()
            && !files.borrow().contains_key(&input.name)
            && !job.is_public(&input.name)
    };
    let free = view.inputs.iter().find(is_free).map(|input| input.name.clone());
    let field = |input: &InputView| {
        let (name, all, redraw) = (input.name.clone(), files.clone(), redraw.clone());
        let onchange = Callback::from(move |(to, request): (String, Option<LoadRequest>)| {
            all.borrow_mut().remove(&name);
            all.borrow_mut().extend(request.map(|request| (to, request)));
            redraw.force_update();
        });
        let (is_public, request) =
            (job.is_public(&input.name), files.borrow().get(&input.name).cloned());
        html! {
            <InputField key={input.name.clone()} session={live.session.clone()} input={input.clone()} task={job.task.clone()} {is_public} {request}
                is_host={view.is_host} free={free.clone()} frozen={live.is_running() && input.is_mine} {onchange} />
        }
    };
    html! {
        <section class="card role source-card">
            <h2>{ format!("Bring a {}", job.task.input_kind().noun()) }</h2>
            <div class="room-inputs">{ for view.inputs.iter().map(field) }</div>
        </section>
    }
}

#[derive(PartialEq, Properties)]
struct Props {
    session: Session,
    input: InputView,
    task: Task,
    is_public: bool,
    is_host: bool,
    request: Option<LoadRequest>,
    /// An input that nobody supplies yet.
    free: Option<String>,
    /// It is being shared.
    frozen: bool,
    /// Gets the file, and the input that it is now for.
    onchange: Callback<(String, Option<LoadRequest>)>,
}

/// Has the Web Worker read `request` and keep it under `name`, for as long as all three stay the same.
#[hook]
fn use_loaded(
    session: &Session,
    name: &str,
    request: Option<LoadRequest>,
    task: Task,
    is_public: bool,
) -> Option<Loaded> {
    let loaded = use_state(|| None::<Loaded>);
    let set_loaded = loaded.setter();
    use_effect_with(
        (session.clone(), name.to_owned(), request, task.reading(), is_public),
        move |(session, name, request, ..)| {
            let is_current = Rc::new(Cell::new(true));
            set_loaded.set(None);
            if let Some(request) = request {
                let is_current = is_current.clone();
                let answer =
                    move |loaded| _ = is_current.get().then(|| set_loaded.set(Some(loaded)));
                session.load(name, request, (task, is_public), answer.into());
            }
            let (session, name) = (session.clone(), name.clone());
            move || {
                is_current.set(false);
                session.unload(&name);
            }
        },
    );
    (*loaded).clone()
}

#[component]
fn InputField(props: &Props) -> Html {
    let Props { session, input, task, is_public, is_host, request, free, frozen, onchange } = props;
    let (places, bytes, tells_names) =
        (use_state(String::new), use_state(String::new), use_state(|| false));
    let (wants_review, reviewed, is_touched) =
        (use_state(|| false), use_state(|| None::<Published>), use_state_eq(|| false));
    let (name, reading, is_hosts) =
        (input.name.clone(), (task.reading(), *is_public), *is_public && !is_host);
    let picked_for = use_state(|| reading.clone());
    let loaded =
        use_loaded(session, &name, request.clone().filter(|_| !is_hosts), task.clone(), *is_public);
    let column_names =
        loaded.as_ref().map(|loaded| loaded.column_names.clone()).unwrap_or_default();
    // For one render after the host changes the model, `loaded` is still that of the last.
    let read = loaded.as_ref().and_then(|loaded| loaded.published.clone());
    let read = read.filter(|read| read.as_ref().ok().is_none_or(|read| read.suits(task)));
    let at_least = |text: &str, most: u32| text.trim().parse().unwrap_or(0).min(most);
    let figures_now = read.clone().and_then(Result::ok).map(|mut published| {
        published.spec =
            published.spec.raised(at_least(&places, MOST_PLACES), at_least(&bytes, MOST_BYTES));
        if *tells_names && !column_names.is_empty() {
            published.schema.columns.clone_from(&column_names);
        }
        published
    });
    // A file is not described anew for a model that the host chose after it was picked.
    let has_levels = figures_now.as_ref().is_some_and(Published::has_levels);
    let may_probe = task.can_probe() && !is_host;
    let is_held = (*wants_review || has_levels || may_probe || *picked_for != reading)
        && *reviewed != figures_now;
    let told = figures_now.clone().filter(|_| !is_held);
    use_effect_with((session.clone(), name.clone(), told), |(session, name, told)| {
        session.act(|room| match told {
            Some(published) => room.publish(published.clone()),
            None => room.withdraw(name),
        });
    });

    let label = format!("{} {name}", crate::files::sentence(task.input_kind().noun()));
    let theirs = input.supplied.as_ref().filter(|_| !input.is_mine).map(|(supplier, spec)| html! {
        <p><b>{ &label }</b>{ " comes from " }<bdi>{ supplier }</bdi><span class="hint room-figures">{ (task.input_kind() == InputKind::Matrix).then(|| figures(spec)) }</span></p>
    });
    if is_hosts {
        return html! { <p><b>{ &label }</b>{ " is public, and the host brings it." }</p> };
    }
    // Someone who has begun to type or to pick a file keeps the box, even if another is quicker.
    if let (Some(theirs), None, false) = (&theirs, request, *is_touched) {
        return theirs.clone();
    }
    let on_move = free.clone().zip(request.clone()).map(|(to, request)| {
        (to.clone(), onchange.reform(move |_| (to.clone(), Some(request.clone()))))
    });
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
        let (is_first, picked_for, name) = (request.is_none(), picked_for.setter(), name.clone());
        onchange.reform(move |picked| {
            if is_first {
                picked_for.set(reading.clone());
            }
            (name.clone(), picked)
        })
    };
    html! {
        <div class="room-input" role="group" aria-label={format!("Input {name}")} onfocusin={setting(&is_touched).reform(|_| true)} onclick={setting(&is_touched).reform(|_| true)}>
            <MatrixLoader label={label} request={request.clone()} has_fixed_columns={task.sources_work()} disabled={*frozen}
                outcome={loaded.as_ref().map(|loaded| loaded.preview.clone())}
                {onchange} reads_in_pieces=true />
            if let Some(Err(why)) = &read { <p class="notice bad" role="alert">{ sentence(why) }</p> }
            if let Some(theirs) = theirs { <div class="notice warn">{ theirs }{ "Yours is used only if they leave." }
                    if let Some((to, onclick)) = on_move { <div><button type="button" class="small" {onclick}>{ format!("Use mine as {to}") }</button></div> }
                </div> }
            if let Some(published) = &figures_now {
                <p class="hint">
                    { if is_held { "The room would be told: " } else { "The room is told only: " } }
                    if task.sources_work() { { "for your sums, " }<b>{ sizes(&published.spec) }</b> } else { <b>{ figures(&published.spec) }</b> }
                    { (task.input_kind() == InputKind::Table && !task.sources_work()).then_some(" (your sums)") }
                    for told in published.names_told() { { "; " }<bdi>{ told }</bdi> }
                    { "." }
                </p>
                if is_held && may_probe { <p class="notice warn">{ "Read the job first: its arithmetic or its list could make these figures tell of a single row." }</p> }
                if is_held { <div><button type="button" class="small primary" onclick={on_publish}>{ "Publish these figures" }</button></div> }
            }
            <details class="room-bounds">
                <summary>{ "What the room is told" }</summary>
                <p class="hint">{ "Loading a file publishes its shape, its decimal places and a bound on its entries. Raise them to say less." }</p>
                <label class="check">
                    <input type="checkbox" checked={*wants_review} disabled={*frozen} onchange={on_review} />
                    { "Show me the figures first" }
                </label>
                if !column_names.is_empty() {
                    <label class="check">
                        <input type="checkbox" checked={*tells_names} disabled={*frozen} onchange={setting(&tells_names).reform(|event| is_checked(&event))} />
                        { "Publish the column names, for the result to show" }
                    </label>
                }
                <div class="fields">
                    { bound("places", "Places, at least", &places) }
                    { bound("bytes", "Bytes an entry, at least", &bytes) }
                </div>
            </details>
        </div>
    }
}
