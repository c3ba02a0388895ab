//! Plays a recorded run on the stage.

use std::rc::Rc;

use gloo_timers::callback::Timeout;
use polyshare_learn::script::{Beat, narrate};
use polyshare_learn::show::{Focus, Outage, Verdict};
use polyshare_plan::Party;
use yew::prelude::*;

use super::inspector::Inspector;
use super::run::Run;
use super::transport::{Playhead, transport};
use crate::files::{Coefficients, PreviewTable};
use crate::learn_worker::LearnWorker;
use crate::stage::{CircuitView, Motion, Roster, Scene, caption, headcount, totals};
use crate::widgets::{setting, verdict};

#[derive(PartialEq, Properties)]
pub(super) struct TheatreProps {
    pub(super) worker: LearnWorker,
    pub(super) run: Rc<Run>,
    pub(super) autoplay: bool,
    /// The job has since been edited into one that does not run.
    pub(super) stale: bool,
    pub(super) onoutages: Callback<Vec<Outage>>,
}

#[component]
pub(super) fn Theatre(props: &TheatreProps) -> Html {
    let Run { show, trace } = &*props.run;
    let plan = &trace.plan;
    let state = use_state_eq(|| Playhead::new(props.autoplay));
    let (head, last) = (state.within(trace.steps.len()), trace.steps.len() - 1);
    use_effect_with((head, last, state.setter()), |(head, last, state)| {
        let (next, state) = (head.advanced(*last), state.clone());
        let timer = head.playing.then(|| Timeout::new(head.dwell(), move || state.set(next)));
        move || drop(timer)
    });
    let step = &trace.steps[head.step];

    let chosen = use_state_eq(|| None::<Focus>);
    let exists = |focus: &Focus| match *focus {
        Focus::Party(Party::Source(source)) => usize::from(source) < plan.job().inputs.len(),
        Focus::Party(Party::Worker(worker)) => usize::from(worker) < plan.seats(),
        Focus::Party(Party::Master) => true,
        Focus::Message { from, to } => step
            .fans
            .iter()
            .any(|fan| fan.from == from && fan.recipients().any(|party| party == to)),
    };
    let focus = chosen.filter(exists);
    // Looking into something stops the show; a second click puts it away.
    let onfocus = {
        let (chosen, state) = (chosen.setter(), state.setter());
        Callback::from(move |new| {
            chosen.set((focus != Some(new)).then_some(new));
            state.set(head.paused());
        })
    };
    let onoutages = {
        let (state, before) = (state.setter(), show.outages.len());
        props.onoutages.reform(move |outages: Vec<Outage>| {
            state.set(head.resumed(outages.len() > before));
            outages
        })
    };

    let busy = match step.beat {
        Beat::Cut => (0..plan.job().inputs.len() as u16).map(Party::Source).collect(),
        Beat::Compute => (0..plan.seats() as u16).map(Party::Worker).collect(),
        Beat::Decode => vec![Party::Master],
        _ => Vec::new(),
    };
    let outcome = trace.verdict.as_ref().filter(|_| step.beat == Beat::Decode && !props.stale);
    let eyebrow = format!("Step {} of {} · {} mode", head.step + 1, last + 1, show.options.mode);
    let eyebrow = if props.stale { "The last job that ran".into() } else { eyebrow };
    let roster = Roster::unnamed(plan.job().inputs.iter().map(|input| &*input.name), plan.seats());
    html! {
        <>
            <section class="card theatre" aria-label="Stage">
                { caption(&eyebrow, &narrate(plan, step.round, &step.beat), outcome.map(|v| verdict(v.matches)).unwrap_or_default()) }
                <div class="transport">
                    { transport(head, last, setting(&state)) }
                    { totals(plan, step.rounds, step.bytes) }
                </div>
                <CircuitView plan={plan.clone()} round={step.round} beat={Some(step.beat.clone())} />
                <Scene {roster} headcount={headcount(plan)} groups={plan.table().groups()} fans={step.fans.clone()} {busy}
                    off={step.off.clone()} motion={if head.playing { Motion::Loop(head.speed) } else { Motion::Once }}
                    step={head.step} {focus} onfocus={onfocus.clone()} />
                <Inspector worker={props.worker.clone()} run={props.run.clone()} step={head.step} {focus} {onfocus} {onoutages} />
            </section>
            { outcome.map(coefficients) }
        </>
    }
}

fn coefficients(verdict: &Verdict) -> Html {
    html! {
        <>
        if let Some(preview) = verdict.named.clone() {
            <section class="card"><h2>{ "The result, with its names" }</h2><PreviewTable {preview} caption="Named result" /></section>
        }
        if let Some((labels, estimates)) = verdict.labelled.clone() {
            <section class="card"><h2>{ "The fit" }</h2><Coefficients {labels} {estimates} /></section>
        }
        </>
    }
}
