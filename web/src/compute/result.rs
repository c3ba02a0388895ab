//! The end of a run that finished.

use std::rc::Rc;

use polyshare_analysis::{InputKind, Labelled};
use polyshare_exact::{Decimal, Matrix};
use polyshare_learn::math::Tone;
use polyshare_room::Ended;
use polyshare_text::byte_size;
use serde::{Deserialize, Serialize};
use yew::prelude::*;

use super::Live;
use super::words::counted;
use crate::browser::download;
use crate::files::{
    Coefficients, Downloads, PreviewTable, export_here, statistics_downloads, statistics_table,
};
use crate::net::Snapshot;
use crate::net::service::{MatrixOutcome, Outcome};
use crate::widgets::sheet;

/// A result with all that is said about it, so that it can outlive its run.
#[derive(Serialize, Deserialize)]
pub(super) struct Finished {
    title: String,
    /// What follows the title, and what the run took.
    precision: String,
    effort: String,
    remarks: Vec<String>,
    is_poll: bool,
    is_of_tables: bool,
    outcome: Outcome,
    report: String,
    /// `None` after a reload, when the Web Worker no longer has it.
    #[serde(skip)]
    source: Option<Rc<Outcome>>,
}

impl Finished {
    fn new(ended: &Ended, outcome: &Rc<Outcome>) -> Self {
        let (job, plan, steps) =
            (ended.agreement.job(), ended.agreement.plan(), ended.progress.step as usize + 1);
        let exactness = match plan.job().options.prime {
            Some(prime) => format!("modulo {prime}"),
            None if plan.solves() => "solved exactly and rounded to 17 significant digits".into(),
            None if plan.rounds_result() => {
                "exact, with endless decimals rounded to 17 significant digits".into()
            }
            None => "exact".into(),
        };
        let shape = outcome.matrix.as_ref().map(|matrix| {
            format!(": {} × {}, {exactness}", matrix.preview.rows, matrix.preview.cols)
        });
        let checked = if plan.job().options.check { "The workers were checked. " } else { "" };
        let title = job.task.title();
        let stop = if shape.is_none() && title.ends_with(['?', '.', '!']) { "" } else { "." };
        // The guests' own counts reach the host late, and no finished run sent less than its plan.
        let bytes = u128::from(ended.progress.bytes).max(steps as u128 * plan.cost().bytes);
        Self {
            title,
            precision: format!("{}{stop} {checked}", shape.unwrap_or_default()),
            effort: format!(
                "{} took {} and {:.1} s, and {} of shares were sent.",
                counted(plan.seats(), "worker"),
                counted(steps * plan.rounds().len(), "round"),
                ended.duration.as_secs_f64(),
                byte_size(bytes),
            ),
            remarks: ended.remarks.clone(),
            is_poll: job.is_poll(),
            is_of_tables: job.task.input_kind() == InputKind::Table,
            report: ended.report(outcome.table.clone()),
            outcome: (**outcome).clone(),
            source: Some(outcome.clone()),
        }
    }

    /// It stays until the next run begins.
    pub(super) fn follow(
        last: Option<Rc<Self>>,
        Snapshot { view, outcome }: &Snapshot,
    ) -> Option<Rc<Self>> {
        match (&view.ended, outcome) {
            _ if view.is_running() => None,
            (Some(ended), _) if ended.failure.is_some() || !ended.agreement.is_opened_here() => {
                None
            }
            (Some(ended), Some(outcome)) => last
                .filter(|last| last.is_of(outcome))
                .or_else(|| Some(Self::new(ended, outcome).into())),
            _ => last,
        }
    }

    fn is_of(&self, outcome: &Rc<Outcome>) -> bool {
        self.source.as_ref().is_some_and(|source| Rc::ptr_eq(source, outcome))
    }

    pub(super) fn can_be_kept(&self) -> bool {
        self.outcome.matrix.as_ref().is_none_or(|matrix| {
            matrix.numbers.as_ref().is_some_and(|numbers| numbers.len() < 2 << 20)
        })
    }

    /// The result alone, as the projector shows it too.
    pub(super) fn body(&self) -> Html {
        match &self.outcome.matrix {
            None => statistics_table(&self.outcome.table, self.is_poll),
            Some(MatrixOutcome { labels: Some(labels), numbers: Some(numbers), .. })
                if self.is_of_tables =>
            {
                html! { <Coefficients labels={labels.clone()} estimates={Vec::from_iter(numbers.lines().map(String::from))} /> }
            }
            Some(MatrixOutcome { preview, heat_map, .. }) => html! {
                <><PreviewTable preview={preview.clone()} caption="Result" />{ heat_map.as_ref().map(|shades| sheet(Tone::Result, shades)) }</>
            },
        }
    }

    fn kept_matrix(&self) -> Option<Matrix> {
        let MatrixOutcome { preview, numbers, .. } = self.outcome.matrix.as_ref()?;
        let entries: Vec<Decimal> =
            numbers.as_ref()?.split([',', '\n']).filter_map(|entry| entry.parse().ok()).collect();
        Matrix::from_decimals(preview.rows, preview.cols, &entries).ok()
    }
}

pub(super) fn card(live: &Live) -> Html {
    let Some(finished) = &live.finished else { return Html::default() };
    let (session, for_export, for_names, for_report) =
        (live.session.clone(), finished.clone(), finished.clone(), finished.clone());
    let export =
        Callback::from(move |(format, answer): (_, Callback<_>)| match for_export.source {
            Some(_) => session.export(format, answer),
            None => match for_export.kept_matrix() {
                Some(matrix) => export_here(matrix.into()).emit((format, answer)),
                None => answer.emit(Err(
                    "this result was too large to keep over the reload; run the job again".into(),
                )),
            },
        });
    let labels = finished
        .outcome
        .matrix
        .as_ref()
        .and_then(|matrix| matrix.labels.clone())
        .filter(|_| !finished.is_of_tables);
    let with_names = labels.map(|labels| {
        move |_| {
            let named = for_names
                .kept_matrix()
                .map(|matrix| Labelled { matrix: matrix.into(), labels: Some(labels.clone()) });
            named.inspect(|named| download("result.csv", "text/csv", named.to_csv().as_bytes()));
        }
    });
    html! {
        <section class="card role master-card room-result">
            <h2>{ "The result" }</h2>
            <p role="status">
                <code class="as-written">{ &finished.title }</code>{ &finished.precision }<span class="muted">{ &finished.effort }</span>
            </p>
            for remark in &finished.remarks { <p class="notice warn">{ remark }</p> }
            { finished.body() }
            if finished.outcome.matrix.is_some() && !finished.is_of_tables { <Downloads stem="result" {export} /> }
            <div class="row">
                if finished.outcome.matrix.is_none() { { statistics_downloads(&finished.outcome.table) } }
                if let Some(onclick) = with_names { <button type="button" {onclick}>{ "Download with names" }</button> }
                <button type="button" onclick={move |_| download("report.html", "text/html", for_report.report.as_bytes())}>{ "Save a report" }</button>
            </div>
            <p class="hint">{ "It is kept in this tab only, until the next run begins." }</p>
        </section>
    }
}
