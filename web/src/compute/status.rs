//! Where the room stands, and what it waits for.

use polyshare_plan::Party;
use polyshare_room::{Closed, JobSpec, Place, RunView, Seal, Server, Status, View};
use yew::prelude::*;

use super::Live;
use super::words::{counted, listed, sentence};
use crate::browser::window;

/// The screen of someone who is not in a room.
pub(super) fn doorstep(
    heading: &str,
    why: Option<String>,
    retry: Option<Callback<MouseEvent>>,
    onreset: &Callback<()>,
) -> Html {
    html! {
        <>
            <header class="page-head"><p class="eyebrow">{ "Compute" }</p><h1>{ heading }</h1></header>
            if let Some(why) = why {
                <p class="notice bad" role="alert">{ sentence(&why) }</p>
                <div class="row">
                    if let Some(onclick) = retry { <button type="button" class="primary" {onclick}>{ "Try again" }</button> }
                    <button type="button" onclick={onreset.reform(drop)}>{ "Create a room" }</button>
                </div>
            }
        </>
    }
}

pub(super) fn http_warning() -> Html {
    html! {
        if !window().is_secure_context() {
            <p class="notice warn">
                <strong>{ "This page came over plain http. " }</strong>
                { "Shares are still encrypted between participants, but anyone who can tamper with \
                   this network could have changed the page's code, and so could read your files \
                   and the invitation. Use HTTPS for data that matters." }
            </p>
        }
    }
}

pub(super) fn banners(live: &Live, onreset: &Callback<()>) -> Html {
    let view = live.view();
    let failure = view.ending_of_this_job().and_then(|ended| ended.failure());
    let server = match view.server {
        _ if view.status != Status::Open => None,
        Server::Connected => None,
        Server::Reconnecting => Some("The server is not answering. Reconnecting…".into()),
        Server::Refused(why) => Some(sentence(&format!("the server ended the connection: {why}"))),
    };
    html! {
        <>
            { http_warning() }
            if let Status::Closed(why) = &view.status { { closed(live, why, onreset) } }
            if let Some(server) = server {
                <p class="notice warn" role="alert">{ server }{ " Direct links keep working, but nobody can join." }</p>
            }
            if let Some(failure) = failure {
                <p class="notice bad" role="alert">
                    <strong>{ "The job stopped: " }</strong>{ failure.to_string() }
                    { ". The room can run again; loaded files are kept." }
                </p>
                if let Some(job) = view.job.clone().filter(|job| view.is_host && failure.needs_sorting() && !job.sorts_by_name) {
                    <div><button type="button" class="primary" onclick={live.session.on(move |room, _| _ = room.set_job(JobSpec { sorts_by_name: true, ..job.clone() }))}>
                        { "Sort by name and ask again" }
                    </button></div>
                }
            }
        </>
    }
}

fn closed(live: &Live, why: &Closed, onreset: &Callback<()>) -> Html {
    let is_over = matches!(
        why,
        Closed::HostLeft(_) | Closed::HostAway(_) | Closed::Removed | Closed::Crashed
    );
    // These begin with a name, which keeps its case.
    let named = matches!(why, Closed::HostLeft(_) | Closed::HostAway(_) | Closed::HostSilent(_));
    html! {
        <>
            <p class={classes!("notice", (*why != Closed::Left).then_some("bad"))} role="alert">
                { if named { format!("{why}.") } else { sentence(&why.to_string()) } }
            </p>
            <div class="row">
                if !is_over && !live.view().is_host {
                    <button type="button" class="primary" onclick={live.session.deciding(|participant, _| participant.come_back())}>{ "Come back" }</button>
                }
                <button type="button" onclick={onreset.reform(drop)}>{ "Create a room" }</button>
            </div>
        </>
    }
}

/// Dots keep the words' place while they are being worked out.
pub(super) fn seal_words(seal: Option<Seal>) -> Html {
    html! {
        <p class="room-words" translate="no">
            for word in seal.map_or(["·····"; 8], |seal| seal.words()) { <span>{ word }</span>{ " " } }
        </p>
    }
}

/// This participant's part in a run and, only if it has one, the run's words.
pub(super) fn own_words(place: &Place, seal: Option<Seal>, hint: &str) -> Html {
    let hint = if place.parties().is_empty() { "" } else { hint };
    html! {
        <div class="room-seal">
            if place.has_namesake() {
                <p class="notice bad" role="alert">{ place.to_string() }</p>
            } else {
                <p class="hint"><strong>{ place.to_string() }</strong>{ " " }{ hint.to_owned() }</p>
            }
            if !place.parties().is_empty() { { seal_words(seal) } }
        </div>
    }
}

/// On the other screens, while a room is open.
pub(super) fn reminder(view: &View) -> Html {
    let headline = view.run.as_ref().map_or_else(|| gathering(view), |run| running(view, run)).0;
    html! { <p class="notice room-reminder" role="status">{ format!("A room is open in this tab: {headline}. ") }<a href="#/compute">{ "Back to the room" }</a></p> }
}

/// What happens next, as a headline and a line under it.
pub(super) fn standing(view: &View) -> (String, String) {
    let run = view.run.as_ref();
    let (headline, detail) = run.map_or_else(|| gathering(view), |run| running(view, run));
    let finished = view.ending_of_this_job().filter(|ended| ended.failure().is_none());
    let Some(ended) = finished.filter(|_| !run.is_some_and(|run| run.can_start || run.starting))
    else {
        return (headline, detail);
    };
    let who = match (ended.agreement.plan().job().receivers().is_empty(), view.is_host) {
        (false, _) => "The host and every source have".into(),
        (true, true) => "Only you have".into(),
        (true, false) => format!("Only {} has", ended.agreement.name_of(Party::Master)),
    };
    ("the job has finished".into(), format!("{who} the outcome. For another run: {headline}."))
}

pub(super) fn host_buttons(live: &Live) -> Html {
    let run = live.view().run.as_ref();
    let answers = live.view().members.iter().filter(|member| !member.inputs.is_empty()).count();
    let has_holdouts = run.is_some_and(|run| {
        run.agreement.job().is_open_to_all()
            && run.progress.is_none()
            && !run.unapproved.is_empty()
            && answers - run.latecomers.len().min(answers)
                >= run.unapproved.len() + run.agreement.job().fewest_sources(1)
    });
    html! {
        <div class="row">
            if live.is_running() {
                <button key="cancel" type="button" class="danger" onclick={live.session.on(|room, _| room.stop())}>{ "Cancel the job" }</button>
            }
            if has_holdouts {
                <button type="button" onclick={live.session.on(|room, _| room.pass_over_unapproved())}>{ "Ask again without them" }</button>
            }
            <button type="button" class="primary large" disabled={!run.is_some_and(|run| run.can_start)} onclick={live.session.on(|room, _| room.start())}>{ "Start" }</button>
        </div>
    }
}

/// The bar that says what happens next, with the host's Start button.
pub(super) fn next_step(live: &Live) -> Html {
    let (view, run) = (live.view(), live.view().run.as_ref());
    let (headline, detail) = standing(view);
    let which = if view.ended.is_some() { "the next" } else { "this" };
    // A source sees the words where it approves.
    let is_approving = !view.is_host
        && !live.is_running()
        && run.is_some_and(|run| run.agreement.place().is_source());

    let latecomers = run.filter(|run| run.progress.is_none() && !run.latecomers.is_empty());
    html! {
        <section class="card room-status">
            <div class="room-status-line">
                <div role="status"><h2>{ crate::files::sentence(&headline) }</h2><p class="muted">{ detail }</p></div>
                if view.is_host { { host_buttons(live) } }
            </div>
            for accusation in view.ending_of_this_job().iter().flat_map(|ended| ended.accusations().chain(ended.remarks.iter().filter(|_| ended.result().is_none()).cloned())) {
                <p class="notice warn" role="alert">{ accusation }</p>
            }
            if let Some(problem) = &view.problem { <p class="notice bad" role="alert"><strong>{ "This job cannot run: " }</strong>{ problem.to_string() }</p> }
            if let Some(run) = run.filter(|_| !is_approving) {
                { own_words(run.agreement.place(), run.seal, &format!("The words of {which} run, the same for everyone in it:")) }
            }
            if let Some(run) = latecomers {
                <div class="row">
                    <p class="hint">{ format!("{} this run: {}.", if live.is_open_to_all() { "Answered too late for" } else { "Not seated in" }, listed(&run.latecomers)) }</p>
                    if view.is_host {
                        <button type="button" class="small" onclick={live.session.on(|room, _| room.reseat())}>{ "Reseat and ask again" }</button>
                    }
                </div>
            }
            if !view.news.is_empty() { <p class="hint" role="log">for departure in &view.news { { format!("{departure}. ") } }</p> }
        </section>
    }
}

/// Such as "3 of 12 have answered."
fn answers(view: &View) -> Option<String> {
    let answered = view.members.iter().filter(|member| !member.inputs.is_empty()).count();
    let asked = view.members.len() - usize::from(view.members.first()?.inputs.is_empty());
    view.job.as_ref()?.is_open_to_all().then(|| {
        format!("{answered} of {asked} {} answered.", if answered == 1 { "has" } else { "have" })
    })
}

fn gathering(view: &View) -> (String, String) {
    if view.is_resting {
        return (
            "waiting for the host".into(),
            "The host has not asked for another run yet.".into(),
        );
    }
    if let Some(answers) =
        answers(view).filter(|_| view.inputs.iter().any(|input| input.supplied.is_none()))
    {
        return ("waiting for answers".into(), answers);
    }
    let (needed, offered) = (view.workers_needed, view.workers_offered);
    let missing = needed.saturating_sub(offered);
    let absent = view.inputs.iter().filter(|input| input.supplied.is_none());
    let kind = view.job.as_ref().map_or("", |job| job.task.input_kind().noun());
    let mut awaited: Vec<String> = absent.map(|input| format!("{kind} {}", input.name)).collect();
    if missing > 0 {
        awaited.insert(0, counted(missing, if offered > 0 { "more worker" } else { "worker" }));
    }
    let headline = match &awaited[..] {
        [] if view.is_planning() => "checking the job".into(),
        [] => "the job needs a change".into(),
        awaited => format!("waiting for {}", listed(awaited)),
    };
    (
        headline,
        format!("It needs {}: {offered} here, {missing} missing.", counted(needed, "worker")),
    )
}

fn running(view: &View, run: &RunView) -> (String, String) {
    let plan = run.agreement.plan();
    if let Some(progress) = &run.progress {
        let may_leave = progress.sources_released && run.approved_by_me && !view.is_host;
        let is_worker = view.members.iter().any(|member| member.is_me && member.seats > 0);
        let detail = match may_leave && !is_worker {
            true => "Every worker has your shares, so you may leave.",
            false => "Keep this tab open. It may be in the background.",
        };
        return (
            match progress.step == 0 {
                true => {
                    format!("running round {} of {}", progress.round.max(1), plan.rounds().len())
                }
                false => format!("running step {} of the fit", progress.step + 1),
            },
            progress.rows(plan).map_or_else(|| detail.into(), |rows| format!("{rows}. {detail}")),
        );
    }
    let spares = run.spares();
    let spares =
        if spares > 0 { format!(" and {}", counted(spares, "spare")) } else { String::new() };
    let headline = match () {
        () if run.needs_my_approval => "waiting for your approval".into(),
        () if !run.unapproved.is_empty() => {
            format!("waiting for {} to approve", listed(&run.unapproved))
        }
        () if run.starting => format!("linking up with {}", listed(&run.connecting)),
        () if view.is_host => "ready when you are".into(),
        () => "waiting for the host".to_owned(),
    };
    (
        headline,
        answers(view).unwrap_or_else(|| {
            format!("The roster is full: {}{spares}.", counted(plan.workers(), "worker"))
        }),
    )
}

/// A link asks this tab to go elsewhere.
pub(super) fn leaving_question(view: &View, onanswer: &Callback<bool>) -> Html {
    let consequence = match (&view.status, view.is_host) {
        (Status::Closed(_), _) => "",
        (_, true) => " Following it closes your room for everyone in it.",
        (_, false) => " Following it takes you out of this one.",
    };
    let loss = view
        .results()
        .next()
        .map_or("", |_| " The results in this tab would be gone, so download them first.");
    html! {
        <div class="notice warn stack" role="alert">
            <p><strong>{ "That link leads to another room." }</strong>{ consequence }{ loss }</p>
            <div class="row">
                <button type="button" class="primary" onclick={onanswer.reform(|_| false)}>{ "Stay in this room" }</button>
                <button type="button" class="danger" onclick={onanswer.reform(|_| true)}>{ "Leave it and go on" }</button>
            </div>
        </div>
    }
}
