//! The host's description of the job.

use std::mem::discriminant;
use std::time::Duration;

use polyshare_analysis::Suppliers;
use polyshare_analysis::{AnalysisError, InputKind, Task};
use polyshare_plan::Outline;
use polyshare_plan::{Mode, Options, PlanError, ResultTo, Scheme};
use polyshare_room::{JobSpec, JobSpecError, USUAL_WAIT};
use yew::prelude::*;

use super::words::{counted, listed, privacy};
use crate::analyses::{FORMS, Form};
use crate::browser::value_of;
use crate::files::split_names;
use crate::wording::sentence;

/// The fields as they were typed.
#[derive(Clone, PartialEq)]
struct Draft {
    /// One for each form, so that looking at another loses nothing.
    tasks: Vec<Task>,
    chosen: usize,
    /// The same for the other kinds of job that a form can switch to.
    set_aside: Vec<Task>,
    k: String,
    t: String,
    spares: String,
    /// In minutes.
    wait: String,
    mode: String,
    scheme: String,
    row_blocks: String,
    prime: String,
    check: bool,
    /// For statistics and polls, until k or t is typed.
    picks_threshold: bool,
    public: String,
    sorts_by_name: bool,
    to_sources: bool,
}

impl Draft {
    fn new(job: Option<&JobSpec>, earlier: &[Task]) -> Self {
        let options = job.map(|job| job.options.clone()).unwrap_or_default();
        let mut tasks: Vec<Task> = FORMS.iter().map(|form| (form.initial)()).collect();
        let mut chosen = FORMS.len() - 1;
        for task in earlier.iter().chain(job.map(|job| &job.task)) {
            let has_fields = |form: &Form| (form.fields)(task, Callback::noop()).is_some();
            chosen = FORMS.iter().position(has_fields).unwrap_or(chosen);
            tasks[chosen] = task.clone();
        }
        Self {
            tasks,
            chosen,
            set_aside: Vec::new(),
            k: options.k.to_string(),
            t: options.t.to_string(),
            spares: options.spares.to_string(),
            wait: (job.map_or(USUAL_WAIT, |job| job.wait).as_secs() / 60).to_string(),
            mode: options.mode.to_string(),
            scheme: options.scheme.to_string(),
            row_blocks: options.row_blocks.to_string(),
            prime: options.prime.map(|prime| prime.to_string()).unwrap_or_default(),
            check: options.check,
            picks_threshold: job
                .is_none_or(|job| job.picks_threshold || !job.task.workforce().has_small_jobs()),
            public: options.public.join(", "),
            sorts_by_name: job.is_some_and(|job| job.sorts_by_name),
            to_sources: options.result_to == ResultTo::Sources,
        }
    }

    fn task(&self) -> &Task {
        &self.tasks[self.chosen]
    }

    fn set_task(&mut self, mut task: Task) {
        if discriminant(&task) != discriminant(self.task()) {
            let earlier = self
                .set_aside
                .extract_if(.., |earlier| discriminant(earlier) == discriminant(&task))
                .next();
            task = earlier.unwrap_or(task);
            self.set_aside.push(self.task().clone());
        }
        self.tasks[self.chosen] = task;
    }

    fn is_automatic(&self) -> bool {
        self.picks_threshold && self.task().workforce().has_small_jobs()
    }

    /// From here on the user chooses k and t, beginning with what the room would.
    fn stop_picking(&mut self) {
        if self.is_automatic() {
            (self.picks_threshold, self.k, self.t) = (false, "1".into(), "2".into());
        }
    }

    fn takes_a_prime(&self) -> bool {
        self.task().is_meaningful_modulo_a_prime()
    }

    fn job(&self) -> Result<JobSpec, JobSpecError> {
        fn whole<N: std::str::FromStr>(what: &str, text: &str) -> Result<N, PlanError> {
            let fault = || PlanError::Options(format!("give a whole number for {what}"));
            text.trim().parse().map_err(|_| fault())
        }
        let scheme = self.scheme.parse()?;
        let has_rows = matches!(scheme, Scheme::Entangled | Scheme::Auto);
        let prime =
            Some(self.prime.trim()).filter(|prime| !prime.is_empty() && self.takes_a_prime());
        let options = Options {
            k: if self.is_automatic() { 1 } else { whole("k", &self.k)? },
            t: if self.is_automatic() { 2 } else { whole("t", &self.t)? },
            public: if self.takes_a_prime() { split_names(&self.public) } else { Vec::new() },
            result_to: if self.to_sources { ResultTo::Sources } else { ResultTo::Host },
            mode: self.mode.parse()?,
            scheme,
            row_blocks: if has_rows { whole("the row blocks", &self.row_blocks)? } else { 1 },
            spares: whole("the spares", &self.spares)?,
            prime: prime.map(|prime| whole("the prime, below 2²⁴", prime)).transpose()?,
            check: self.check,
            ..Options::default()
        };
        Ok(JobSpec {
            task: self.task().clone(),
            options,
            sorts_by_name: self.sorts_by_name && self.takes_a_prime(),
            picks_threshold: self.is_automatic(),
            wait: Duration::from_secs(
                60 * u64::from(whole::<u32>("the minutes to wait", &self.wait)?),
            ),
        })
    }
}

#[derive(PartialEq, Properties)]
pub(super) struct Props {
    pub(super) initial: Option<JobSpec>,
    /// What the forms of other kinds begin with.
    #[prop_or_default]
    pub(super) earlier: Vec<Task>,
    /// The name of the button.
    pub(super) action: &'static str,
    #[prop_or_default]
    pub(super) busy: bool,
    /// Gets only jobs that a room can run.
    pub(super) onsubmit: Callback<JobSpec>,
}

#[component]
pub(super) fn JobForm(props: &Props) -> Html {
    let cell = use_mut_ref(|| Draft::new(props.initial.as_ref(), &props.earlier));
    let (redraw, verdict) = (use_force_update(), use_node_ref());
    let change = {
        let cell = cell.clone();
        Callback::from(move |change: Box<dyn FnOnce(&mut Draft)>| {
            change(&mut cell.borrow_mut());
            redraw.force_update();
        })
    };
    type Field = fn(&mut Draft) -> &mut String;
    let edit = |field: Field| {
        change.reform(move |event: Event| Box::new(move |draft| *field(draft) = value_of(&event)))
    };
    let draft = cell.borrow().clone();
    let value = |field: Field| field(&mut draft.clone()).clone();
    let number = |id: &'static str, label: &str, least: &'static str, hint: &str, field: Field| {
        html! {
            <div class="field narrow">
                <label for={id}>{ label }</label>
                <input {id} type="number" min={least} value={value(field)}
                    aria-describedby={format!("{id}-hint")} oninput={edit(field).reform(Event::from)} />
                <p id={format!("{id}-hint")} class="hint">{ hint }</p>
            </div>
        }
    };
    let choice = |id: &'static str, label: &str, names: Vec<&'static str>, field: Field| {
        html! {
            <div class="field">
                <label for={id}>{ label }</label>
                <select {id} onchange={edit(field)}>
                    for name in names { <option selected={name == value(field)}>{ name }</option> }
                </select>
            </div>
        }
    };
    let kinds = FORMS.iter().enumerate().map(|(at, form)| {
        let onclick = change.reform(move |_| Box::new(move |draft| draft.chosen = at));
        html! { <button type="button" aria-pressed={(draft.chosen == at).to_string()} {onclick}>{ form.name }</button> }
    });
    let on_task = change.reform(|task: Task| Box::new(move |draft| draft.set_task(task)));
    let onsubmit = {
        let (cell, verdict, onsubmit, busy) =
            (cell.clone(), verdict.clone(), props.onsubmit.clone(), props.busy);
        move |event: SubmitEvent| {
            event.prevent_default();
            let job = cell.borrow().job().ok().filter(|job| outline(job).is_ok());
            match job {
                Some(job) if !busy => onsubmit.emit(job),
                _ => _ = verdict.cast::<web_sys::HtmlElement>().map(|verdict| verdict.focus()),
            }
        }
    };
    let threshold = |id: &'static str, label: &str, hint: &str, field: Field| {
        let oninput = change.reform(move |event: InputEvent| {
            Box::new(move |draft| {
                draft.stop_picking();
                *field(draft) = value_of(&event)
            })
        });
        html! {
            <div class="field narrow">
                <label for={id}>{ label }</label>
                <input {id} type="number" min="1" placeholder="auto" aria-describedby={format!("{id}-hint")} {oninput}
                    value={if draft.is_automatic() { String::new() } else { value(field) }} />
                <p id={format!("{id}-hint")} class="hint">{ hint }</p>
            </div>
        }
    };
    let tick = |label: &str, field: fn(&mut Draft) -> &mut bool| {
        html! {
            <label class="check">
                <input type="checkbox" checked={*field(&mut draft.clone())} onchange={change.reform(move |_| Box::new(move |draft| *field(draft) ^= true))} />{ label }
            </label>
        }
    };
    let thresholds = html! {
        <div class="fields">
            { threshold("room-k", "k", "A worker holds 1/k of each matrix.", |d| &mut d.k) }
            { threshold("room-t", "t", "Fewer than t workers learn nothing.", |d| &mut d.t) }
        </div>
    };
    let (is_secret, is_stepwise) =
        (draft.task().input_kind() == InputKind::Secret, draft.task().most_runs() > 1);
    let schemes = Scheme::ALL.iter().filter(|scheme| **scheme != Scheme::SplitBgw);
    html! {
        <form class="stack" novalidate=true {onsubmit}>
            <div class="segments" role="group" aria-label="Job">
                { for kinds }
            </div>
            <div class="stack">{ (FORMS[draft.chosen].fields)(draft.task(), on_task) }</div>
            if !is_secret { { thresholds.clone() } }
            if is_stepwise {
                <p class="hint">{ "Every source gets the result, since each works out the steps of such a fit itself." }</p>
            } else {
                { tick(if is_secret { "Everyone who answers gets the result" } else { "Every source gets the result" }, |d| &mut d.to_sources) }
            }
            <div>
                <label class="check">
                    <input type="checkbox" checked={draft.check} aria-describedby="room-check-hint"
                        onchange={change.reform(|_| Box::new(|draft| draft.check ^= true))} />
                    { "Check the workers" }
                </label>
                <p id="room-check-hint" class="hint">{ check_advice(&draft) }</p>
            </div>
            <details>
                <summary>{ "More options" }</summary>
                if is_secret { { thresholds } }
                <div class="fields">
                    { choice("room-mode", "Mode", Mode::ALL.iter().map(|mode| mode.name()).collect(), |d| &mut d.mode) }
                    { choice("room-scheme", "Scheme", schemes.map(|scheme| scheme.name()).collect(), |d| &mut d.scheme) }
                    if matches!(draft.scheme.parse(), Ok(Scheme::Entangled | Scheme::Auto)) {
                        { number("room-rows", "Row blocks", "1", "Cuts the rows too.", |d| &mut d.row_blocks) }
                    }
                    { number("room-spares", "Spares", "0", "Extra workers to wait for, so that as many may leave.", |d| &mut d.spares) }
                    if matches!(draft.task().suppliers(), Suppliers::OnePerInput) {
                        { number("room-wait", "Wait, minutes", "0", "For someone whom the run needs, and who has fallen silent. At 0 it stops after 13 s.", |d| &mut d.wait) }
                    }
                    if draft.takes_a_prime() {
                        { number("room-prime", "Prime", "2", "Empty for exact results; 97 for a class.", |d| &mut d.prime) }
                        <div class="field narrow">
                            <label for="room-public">{ "Public inputs" }</label>
                            <input id="room-public" autocomplete="off" aria-describedby="room-public-hint" value={draft.public.clone()}
                                oninput={edit(|d| &mut d.public).reform(Event::from)} />
                            <p id="room-public-hint" class="hint">{ "Names of matrices that you bring, and all may see." }</p>
                        </div>
                    }
                </div>
                if draft.takes_a_prime() { { tick("Sort by name where only the order differs", |d| &mut d.sorts_by_name) } }
                if draft.task().workforce().has_small_jobs() { { tick("Pick k and t from who is there", |d| &mut d.picks_threshold) } }
            </details>
            <div class="room-submit">
                <div ref={verdict} role="status" tabindex="-1">{ assess(&draft) }</div>
                <button type="submit" class="primary" aria-busy={props.busy.to_string()}>{ props.action }</button>
            </div>
        </form>
    }
}

/// A chosen prime is tried at once for a class-sized job. For a larger one that would hold up the
/// page, so the engine does it when the workers have come.
fn outline(job: &JobSpec) -> Result<Outline, JobSpecError> {
    let quick = job.checked_outline()?;
    if quick.workers + job.options.spares <= 16 { job.outline() } else { Ok(quick) }
}

fn check_advice(draft: &Draft) -> String {
    let needed = |check| {
        let mut job = draft.job().ok()?;
        job.options.check = check;
        Some(job.quick_outline().ok()?.workers)
    };
    let cost = match needed(false).zip(needed(true)) {
        Some((without, with)) => {
            format!(
                "It takes {}: {with} instead of {without}.",
                counted(with - without, "more worker")
            )
        }
        None => "It takes t − 1 more workers.".into(),
    };
    format!(
        "Recommended among strangers, since without it one worker can change the result unnoticed. \
         {cost}"
    )
}

fn assess(draft: &Draft) -> Html {
    match draft.job().and_then(|job| Ok((outline(&job)?, job.options))) {
        Ok((outline, _)) if draft.is_automatic() => {
            let who = match draft.task().input_kind() {
                InputKind::Secret => {
                    "From 2 to 90 people can answer, and a few of their devices do the work".into()
                }
                _ => format!(
                    "This needs {}, and each source lends a worker",
                    counted(outline.inputs.len(), "table")
                ),
            };
            html! { <p class="notice">{ format!("{who}. It takes at least {}; t rises as more come.", counted(outline.workers, "worker")) }</p> }
        }
        Ok((outline, Options { t, spares, .. })) => html! {
            <p class={classes!("notice", (t == 1).then_some("warn"))}>
                { "This needs " }<b class="worker">{ counted(outline.workers, "worker") }</b>
                if spares > 0 { { format!(", {},", counted(spares, "spare")) } }
                { " and " }<b class="source">{ if draft.task().input_kind() == InputKind::Secret { "two answers or more".into() } else { listed(&outline.inputs) } }</b>{ ". " }{ privacy(t) }
            </p>
        },
        Err(JobSpecError::Plan(PlanError::Formula(fault))) => {
            html! { <pre class="notice bad">{ fault.to_string() }</pre> }
        }
        Err(JobSpecError::Analysis(AnalysisError::Incomplete(what))) => {
            html! { <p class="notice">{ sentence(&what) }</p> }
        }
        // It may begin with k or t, whose case matters.
        Err(JobSpecError::Plan(error @ PlanError::Parameter { name: "k" | "t", .. })) => {
            html! { <p class="notice bad">{ format!("{error}.") }</p> }
        }
        Err(error) => html! { <p class="notice bad">{ sentence(&error.to_string()) }</p> },
    }
}
