//! The layout of an open room.

use polyshare_room::Status;
use web_sys::HtmlElement;
use yew::prelude::*;

use super::approval::Approval;
use super::awake::{use_wake_lock, use_web_lock};
use super::input::Inputs;
use super::invite::Invite;
use super::job_form::JobForm;
use super::people::People;
use super::result::Results;
use super::secret::SecretField;
use super::volunteer::{Volunteer, own_share};
use super::{Live, LiveProps, staging, status, words};
use crate::browser::value_of;
use crate::widgets::{editing, use_narrow};
use polyshare_analysis::{Analysis, Task};

#[derive(PartialEq, Properties)]
pub(super) struct Props {
    pub(super) live: Live,
    pub(super) onreset: Callback<()>,
}

#[component]
pub(super) fn Screen(Props { live, onreset }: &Props) -> Html {
    let heading = use_node_ref();
    use_effect_with(heading.clone(), |heading| {
        _ = heading.cast::<HtmlElement>().map(|h| h.focus())
    });
    use_wake_lock(live.is_running() || live.me().is_some_and(|me| me.seats > 0));
    use_web_lock(live.view().status == Status::Open);
    use_next_action_in_view(live);

    let view = live.view();
    let (Some(job), Some(host)) = (&view.job, view.members.first()) else {
        return Html::default();
    };
    let is_open = view.status == Status::Open;
    html! {
        <>
            <header class="page-head room-head">
                <p class="eyebrow">
                    if view.is_host { { "Your room" } } else if host.name == "Host" { { "A room" } }
                    else { { "A room hosted by " }<bdi>{ &host.name }</bdi> }
                </p>
                <h1 class="as-written" ref={heading} tabindex="-1">{ typeset(&job.task.title()) }</h1>
                <p>{ (!job.is_open_to_all()).then(|| words::parameters(&job.options, job.options.scheme) + ". ") }{ words::privacy(job.options.t) }</p>
            </header>
            { status::banners(live, onreset) }
            if is_open { { status::next_step(live) } }
            <div class={classes!("room", live.is_running().then_some("running"))}>
                <div class="room-top stack">
                    <Results live={live.clone()} />
                    if let (Task::Poll(poll), false) = (&job.task, view.is_host) {
                        <div hidden={!is_open}><SecretField key={poll.reading().0.concat()} live={live.clone()} poll={poll.clone()} /></div>
                    }
                    // Yew would put a new result after an empty component's new neighbour, so this holds its place.
                    <div class="room-slot"><Approval live={live.clone()}  /></div>
                    { own_share(live).unwrap_or_default() }
                </div>
                // Hidden, not removed: a guest who joins again still has its files.
                <div class="room-side stack" hidden={!is_open}>
                    if view.is_host { <Invite live={live.clone()} /> }
                    <Name live={live.clone()} />
                    <Volunteer live={live.clone()} />
                    if let Task::Poll(poll) = &job.task {
                        if view.is_host { <div><SecretField key={poll.reading().0.concat()} live={live.clone()} poll={poll.clone()} /></div> }
                    } else {
                        <Inputs live={live.clone()} />
                    }
                </div>
                if is_open {
                    <div class="room-stage">{ staging::stage(live) }</div>
                    <div class="room-rest stack">
                        <People live={live.clone()} />
                        if view.is_host { <ChangeJob live={live.clone()} /> }
                    </div>
                }
            </div>
        </>
    }
}

/// On a phone, what to do next may be a screen or two away.
#[hook]
fn use_next_action_in_view(live: &Live) {
    let (run, is_narrow) = (live.view().run.as_ref(), use_narrow());
    let target = match run {
        Some(run) if run.can_start => Some(".room-status"),
        _ if live.view().result.is_some() => Some(".room-result"),
        Some(run) if run.needs_my_approval && live.view().ended.is_none() => Some(".room-approval"),
        _ => None,
    };
    use_effect_with(target.filter(|_| is_narrow), |target| {
        let document = crate::browser::document();
        // Not from under someone who is typing.
        let is_typing = document.active_element().is_some_and(|active| {
            active.matches("textarea, input:not([type=file], [type=checkbox])").unwrap_or(false)
        });
        target
            .filter(|_| !is_typing)
            .and_then(|target| document.query_selector(target).ok()?)
            .inspect(|card| card.scroll_into_view());
    });
}

/// Raises what follows each `^`, where that is a transpose or a power.
fn typeset(title: &str) -> Html {
    let mut pieces = title.split('^');
    let first = pieces.next().map(Html::from);
    let raised = pieces.map(|piece| {
        let digits = piece.bytes().take_while(u8::is_ascii_digit).count();
        match piece.split_at(if piece.starts_with('T') { 1 } else { digits }) {
            ("", rest) => html! { <>{ "^" }{ rest }</> },
            (power, rest) => html! { <><sup>{ power }</sup>{ rest }</> },
        }
    });
    first.into_iter().chain(raised).collect()
}

#[component]
fn Name(LiveProps { live }: &LiveProps) -> Html {
    html! {
        <div class="card room-name">
            <label for="room-name">{ "Your name" }</label>
            <input id="room-name" maxlength="40" autocomplete="nickname" value={live.part.name.clone()}
                placeholder={live.me().map(|me| me.name.clone())}
                oninput={editing(&live.part, &live.on_part, |part, event: InputEvent| part.name = value_of(&event))}
                onchange={live.session.on(|room, event: Event| room.set_name(&value_of(&event)))} />
        </div>
    }
}

#[component]
fn ChangeJob(LiveProps { live }: &LiveProps) -> Html {
    let is_open = use_state(|| false);
    let toggle = {
        let is_open = is_open.clone();
        move |_| is_open.set(!*is_open)
    };
    let onsubmit = {
        let is_open = is_open.setter();
        live.session.on(move |room, job| is_open.set(room.set_job(job).is_err()))
    };
    html! {
        <section class="card">
            <div class="row">
                <button type="button" aria-expanded={is_open.to_string()} onclick={toggle}>{ "Change the job" }</button>
                <p class="hint">{ "Everyone stays, and the sources approve afresh." }</p>
            </div>
            if *is_open { <JobForm initial={live.view().job.clone()} action="Propose this job" {onsubmit} /> }
        </section>
    }
}
