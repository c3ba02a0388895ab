//! Puts a room on the stage.

use polyshare_plan::Party;
use polyshare_room::{Agreement, View};
use yew::prelude::*;

use super::invite::Qr;
use super::status::{self, seal_words};
use super::{Live, result};
use crate::stage::{LiveStage, Progress, Roster, Seat};

pub(super) fn stage(live: &Live) -> Html {
    let (view, run) = (live.view(), live.view().run.as_ref());
    // The last run stays up until there is something newer to look at.
    let ended = view.ending_of_this_job().filter(|ended| match (ended.failure(), run) {
        (Some(_), run) => run.is_none(),
        (None, run) => !run.is_some_and(|run| run.can_start || run.starting),
    });
    let shown = match (ended, run) {
        (Some(ended), _) => Some((&ended.agreement, Some(&ended.progress))),
        (None, run) => run.map(|run| (&run.agreement, run.progress.as_ref())),
    };
    let stopped = ended.is_some_and(|ended| ended.failure().is_some());
    let mut progress = Progress::default();
    if let Some((agreement, Some(now))) = shown {
        let seats = 0..agreement.plan().seats() as u16;
        progress.lost = seats.filter(|seat| now.round > 0 && !now.live.contains(seat)).collect();
        (progress.round, progress.attempt) = (now.round, now.attempt);
        (progress.live, progress.bytes) = (now.live.clone(), now.bytes);
        progress.finished = ended.is_some() && !stopped;
    }
    let roster = shown.map_or_else(|| lobby(view), |(agreement, _)| seated(agreement));
    let plan = shown.map(|(agreement, _)| agreement.plan().clone());
    let projector = view.is_host.then(|| projected(live));
    html! { <LiveStage {roster} {plan} {progress} {stopped} {projector} /> }
}

/// Beside the stage on a projector: the way in, who is awaited, Start, and then the result.
fn projected(live: &Live) -> Html {
    let (view, run) = (live.view(), live.view().run.as_ref());
    const MOST_NAMES: usize = 8;
    let finished = view.result_of_this_job();
    let (headline, detail) = status::standing(view);
    let awaited =
        run.map(|run| &run.unapproved).filter(|names| !names.is_empty() && finished.is_none());
    html! {
        <div class="stack room-projected">
            <h2><bdi>{ view.job.as_ref().map(|job| job.task.title()) }</bdi></h2>
            if let Some(finished) = finished {
                { result::body(live, finished) }
            } else if view.locked {
                <p>{ "The room is locked." }</p>
            } else {
                <Qr link={view.invitation.to_string()} />
            }
            if let Some(names) = awaited {
                <p>{ detail }{ " Still to approve:" }</p>
                <ul class="room-badges">
                    for name in names.iter().take(MOST_NAMES) { <li class="badge source"><bdi>{ name }</bdi></li> }
                    if names.len() > MOST_NAMES { <li class="badge">{ format!("{} more", names.len() - MOST_NAMES) }</li> }
                </ul>
            } else if finished.is_none() {
                <p><strong>{ crate::files::sentence(&headline) }{ ". " }</strong>{ detail }</p>
            }
            { run.filter(|_| finished.is_none()).map(|run| seal_words(run.seal)) }
            { status::host_buttons(live) }
        </div>
    }
}

fn seated(agreement: &Agreement) -> Roster {
    let mine = agreement.place().parties();
    let seat =
        |party| Seat { name: Some(agreement.name_of(party).into()), mine: mine.contains(&party) };
    let (plan, inputs) = (agreement.plan(), (0..).zip(&agreement.plan().job().inputs));
    Roster {
        sources: inputs.map(|(at, input)| (input.name.clone(), seat(Party::Source(at)))).collect(),
        workers: (0..plan.seats() as u16).map(|at| seat(Party::Worker(at))).collect(),
        master: seat(Party::Master),
    }
}

fn lobby(view: &View) -> Roster {
    let seats = view
        .members
        .iter()
        .map(|member| Seat { name: Some(member.name.clone()), mine: member.is_me });
    let workers =
        seats.clone().zip(&view.members).flat_map(|(seat, member)| vec![seat; member.seats]);
    let count = if view.job.as_ref().is_some_and(|job| job.seats_a_few()) {
        view.workers_needed
    } else {
        view.workers_offered.clamp(view.workers_needed, polyshare_room::MAX_SEATS)
    };
    let source = |input: &polyshare_room::InputView| {
        let name = input.supplied.as_ref().map(|(name, _)| name.clone());
        (input.name.clone(), Seat { name, mine: input.is_mine })
    };
    Roster {
        sources: view.inputs.iter().map(source).collect(),
        workers: workers.chain(std::iter::repeat(Seat::default())).take(count).collect(),
        master: seats.clone().next().unwrap_or_default(),
    }
}
