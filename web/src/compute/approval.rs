//! What a source sees before it lets its matrix be shared.

use gloo_timers::callback::Timeout;
use polyshare_plan::Party;
use polyshare_room::{Agreement, Seal};
use polyshare_text::byte_size;
use yew::prelude::*;

use super::LiveProps;
use super::status::seal_words;
use super::words::{self, counted};

/// A click meant for one proposal must not land on the next, so the button waits after a change.
const SETTLE_MS: u32 = 700;

/// Whether a proposal has just replaced another that this source was looking at.
#[hook]
fn use_just_changed(seal: Option<Seal>, is_running: bool) -> bool {
    let (settled, redraw) = (use_mut_ref(|| None), use_force_update());
    if is_running || settled.borrow().is_none() {
        settled.replace(seal.filter(|_| !is_running));
    }
    let just_changed = !is_running && *settled.borrow() != seal;
    use_effect_with(seal, move |&seal| {
        let timer = Timeout::new(SETTLE_MS, move || {
            if settled.borrow().is_some_and(|before| Some(before) != seal) {
                settled.replace(seal);
                redraw.force_update();
            }
        });
        move || drop(timer)
    });
    just_changed
}

#[component]
pub(super) fn Approval(LiveProps { live }: &LiveProps) -> Html {
    let view = live.view();
    let is_source = view.inputs.iter().any(|input| input.is_mine);
    let run = view.run.as_ref().filter(|run| is_source && run.progress.is_none());
    let seal = run.and_then(|run| run.seal);
    let just_changed = use_just_changed(seal, live.is_running());
    let Some(run) = run else { return Html::default() };
    let agreement = &run.agreement;
    let (name, onclick) = match seal.filter(|_| run.needs_my_approval && !just_changed) {
        Some(seal) => {
            ("Approve and share", Some(live.session.on(move |room, _| room.approve(seal))))
        }
        None if run.approved_by_me => {
            ("Take back my approval", Some(live.session.on(|room, _| room.revoke())))
        }
        None if just_changed => ("The job has changed…", None),
        None => ("Checking the job…", None),
    };
    let heading = match (run.approved_by_me, &view.ended) {
        (true, _) => "You have approved this run",
        (false, Some(_)) => "Share again, in a new run?",
        (false, None) => "Check this before you share",
    };
    html! {
        <section class="card role source-card room-approval">
            <h2>{ heading }</h2>
            { terms(agreement) }
            for warning in agreement.warnings() { <p class="notice warn">{ warning }</p> }
            <div>
                <h3>{ "What this does not protect against" }</h3>
                <ul class="room-limits">for limit in agreement.limits() { <li>{ limit }</li> }</ul>
            </div>
            <div class="room-seal">
                <p class="hint">{ "Compare these words aloud. Whoever has the same words has the same job and roster." }</p>
                { seal_words(seal) }
            </div>
            <div class="row">
                <button type="button" class={classes!((!run.approved_by_me).then_some("primary large"))}
                    aria-disabled={onclick.is_none().then_some("true")} {onclick}>{ name }</button>
                <p class="hint">{ "An approval covers this one run. Any change to it asks you again." }</p>
            </div>
        </section>
    }
}

fn terms(agreement: &Agreement) -> Html {
    let (brief, plan) = (agreement.brief(), agreement.plan());
    let (rows, cols) = plan.result_shape();
    let workers = agreement.participants().into_iter().filter_map(|participant| {
        let seats =
            participant.parties.iter().filter(|party| matches!(party, Party::Worker(_))).count();
        (seats > 0).then(|| {
            html! {
                <li class={classes!("badge", if seats > 1 { "warn" } else { "worker" })}>
                    <bdi>{ participant.name }</bdi>
                    if seats > 1 { { format!(" × {seats}, colluding") } }
                </li>
            }
        })
    });
    html! {
        <dl class="room-terms">
            <dt>{ "Computes" }</dt>
            <dd>
                <code>{ words::title(brief) }</code>
                if let Some(model) = words::model(brief) {
                    { format!(", {model}. Terms: {}", agreement.terms().join(", ")) }
                }
            </dd>
            <dt>{ "How" }</dt>
            <dd>
                { words::parameters(&plan.job().options) }
                { format!(" · {} · {} of shares", counted(plan.primes().len(), "prime"), byte_size(plan.cost().bytes)) }
            </dd>
            <dt>{ "Sources" }</dt>
            <dd>
                for (index, spec) in (0..).zip(&plan.job().inputs) {
                    <p>
                        <b class="source">{ &spec.name }</b>{ " from " }<bdi>{ agreement.name_of(Party::Source(index)) }</bdi>
                        <span class="muted">{ ": " }{ words::figures(spec) }</span>
                    </p>
                }
            </dd>
            <dt>{ counted(plan.seats(), "worker") }</dt>
            <dd><ul class="room-badges">{ for workers }</ul></dd>
            <dt>{ "Result" }</dt>
            <dd>{ format!("{rows} × {cols}, for ") }<b class="master"><bdi>{ agreement.name_of(Party::Master) }</bdi></b>{ " alone" }</dd>
        </dl>
    }
}
