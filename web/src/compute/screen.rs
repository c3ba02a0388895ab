//! The layout of an open room.

use polyshare_room::Status;
use web_sys::HtmlElement;
use yew::prelude::*;

use super::approval::Approval;
use super::awake::use_wake_lock;
use super::input::InputField;
use super::invite::Invite;
use super::job_form::JobForm;
use super::people::People;
use super::volunteer::Volunteer;
use super::{Live, LiveProps, result, staging, status, words};
use crate::browser::value_of;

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
                <p>{ words::parameters(&job.options, job.options.scheme) }{ ". " }{ words::privacy(job.options.t) }</p>
            </header>
            { status::banners(live, onreset) }
            if is_open { { status::next_step(live) } }
            <div class={classes!("room", live.is_running().then_some("running"))}>
                <div class="room-top stack">
                    { result::card(live) }
                    <Approval live={live.clone()} />
                </div>
                // Hidden, not removed: a guest who joins again still has its files.
                <div class="room-side stack" hidden={!is_open}>
                    if view.is_host { <Invite live={live.clone()} /> }
                    <Name live={live.clone()} />
                    <Volunteer live={live.clone()} />
                    <section class="card role source-card">
                        <h2>{ format!("Bring a {}", job.task.input_kind().noun()) }</h2>
                        <div class="room-inputs">
                            for input in &view.inputs {
                                <InputField key={input.name.clone()} session={live.session.clone()} input={input.clone()}
                                    task={job.task.clone()} frozen={live.is_running() && input.is_mine} />
                            }
                        </div>
                    </section>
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
    let typed = use_state(String::new);
    let set_typed = typed.setter();
    html! {
        <div class="card room-name">
            <label for="room-name">{ "Your name" }</label>
            <input id="room-name" maxlength="40" autocomplete="nickname" value={(*typed).clone()}
                placeholder={live.me().map(|me| me.name.clone())}
                oninput={move |event: InputEvent| set_typed.set(value_of(&event))}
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
