//! The end of a run that finished.

use polyshare_text::byte_size;
use yew::prelude::*;

use super::Live;
use super::words::counted;
use crate::files::{Coefficients, Downloads, PreviewTable};

pub(super) fn card(live: &Live) -> Html {
    let view = live.view();
    let Some(ended) = view.ended.as_ref().filter(|ended| ended.failure.is_none()) else {
        return Html::default();
    };
    let (agreement, plan) = (&ended.agreement, ended.agreement.plan());
    let Some(outcome) = &live.snapshot.outcome else { return Html::default() };
    let session = live.session.clone();
    let export = Callback::from(move |(format, answer)| session.export(format, answer));
    let precision = match plan.job().options.prime {
        Some(prime) => format!("modulo {prime}"),
        None if plan.solves() => "solved exactly and rounded to 17 significant digits".into(),
        None if plan.rounds_result() => {
            "exact, with endless decimals rounded to 17 significant digits".into()
        }
        None => "exact".into(),
    };
    let (rows, cols) = plan.result_shape();
    html! {
        <section class="card role master-card">
            <h2>{ "The result" }</h2>
            <p role="status">
                <code class="as-written">{ agreement.job().task.title() }</code>
                { format!(": {rows} × {cols}, {precision}. ") }
                if plan.job().options.check { { "The workers were checked. " } }
                <span class="muted">{ format!(
                    "{} took {} and {:.1} s, and {} of shares were sent.",
                    counted(plan.seats(), "worker"), counted(plan.rounds().len(), "round"),
                    ended.duration.as_secs_f64(), byte_size(ended.progress.bytes.into()),
                ) }</span>
            </p>
            if let Some((labels, estimates)) = outcome.labelled.clone() {
                <Coefficients {labels} {estimates} />
            } else {
                <PreviewTable preview={outcome.preview.clone()} caption="Result" />
                <Downloads stem="result" {export} />
            }
            <p class="hint">{ "It is kept in this tab only, until the next run begins." }</p>
        </section>
    }
}
