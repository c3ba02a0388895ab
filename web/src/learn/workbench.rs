//! One part of a lesson: its job, run again whenever it is edited.

use std::rc::Rc;

use polyshare_learn::lessons::{DEMO, LESSONS};
use polyshare_learn::{Answer, Question};
use yew::prelude::*;

use super::editor::Editor;
use super::modes::modes;
use super::run::Run;
use super::theatre::Theatre;
use crate::learn_worker::{LearnWorker, fresh_seed, use_answer};
use crate::widgets::{editing, refusal, setting};

#[derive(PartialEq, Properties)]
pub(super) struct WorkbenchProps {
    pub(super) worker: LearnWorker,
    /// `None` for the demo, which plays by itself.
    pub(super) lesson: Option<usize>,
    pub(super) part: usize,
}

#[component]
pub(super) fn Workbench(WorkbenchProps { worker, lesson, part }: &WorkbenchProps) -> Html {
    let parts = lesson.map_or(&[DEMO][..], |index| LESSONS[index].parts);
    // Each part keeps its edits. All start from one seed, so they share their random matrices.
    let shows = use_state(|| {
        let seed = fresh_seed();
        parts.iter().map(|part| part.show(seed)).collect::<Vec<_>>()
    });
    let (part, show) = (*part, &shows[*part]);
    let onchange = editing(&*shows, &setting(&shows), move |shows, show| shows[part] = show);
    let answered = use_answer(worker, Question::Run(show.clone()));
    let is_current = answered.as_ref().is_some_and(|a| a.question == Question::Run(show.clone()));

    // The last job that ran stays on the stage while an edit is running or has a fault.
    let staged = use_mut_ref(|| None::<(usize, Rc<Run>)>);
    let (mut previews, mut fault) = (Vec::new(), None);
    match answered.as_ref().map(|answered| &answered.answer) {
        Some(Ok(Answer::Performance(performance))) if is_current => {
            previews.clone_from(&performance.previews);
            let is_new =
                staged.borrow().as_ref().is_none_or(|(at, run)| *at != part || run.show != *show);
            match &performance.trace {
                Ok(trace) if is_new => {
                    staged.replace(Some((
                        part,
                        Rc::new(Run { show: show.clone(), trace: trace.clone() }),
                    )));
                }
                Ok(_) => {}
                Err(why) => fault = Some(why.clone()),
            }
        }
        Some(Ok(Answer::Performance(earlier))) => fault = earlier.trace.as_ref().err().cloned(),
        Some(Err(why)) => fault = Some(why.clone()),
        _ => {}
    }
    let staged = staged.borrow().clone();
    html! {
        <div class="stack" aria-busy={(!is_current).to_string()}>
            if let Some((at, run)) = &staged {
                <Theatre key={*at} worker={worker.clone()} run={run.clone()} autoplay={lesson.is_none()} stale={fault.is_some()}
                    onoutages={editing(show, &onchange, |show, outages| show.outages = outages)} />
            } else if let Some(why) = &fault {
                { refusal(why) }
            } else {
                <section class="card theatre-loading" role="status">{ "Running the protocol…" }</section>
            }
            if let Some((_, run)) = &staged {
                { modes(run, editing(show, &onchange, |show, mode| {
                    show.options.mode = mode;
                    show.outages.clear();
                })) }
                <Editor show={show.clone()} {previews} {fault} {onchange} original={parts[part].show(show.seed)} />
            }
        </div>
    }
}
