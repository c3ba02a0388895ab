//! The job's inputs, each with its file or with who brings it.

use polyshare_analysis::InputKind;
use polyshare_room::{FileFault, InputView};
use yew::prelude::*;

use super::telling::{self, Choices};
use super::words::{figures, sentence};
use super::{Live, LiveProps};
use crate::files::MatrixLoader;
use crate::widgets::setting;

#[component]
pub(super) fn Inputs(LiveProps { live }: &LiveProps) -> Html {
    let view = live.view();
    let Some(job) = &view.job else { return Html::default() };
    let is_free = |input: &&InputView| {
        input.supplied.is_none()
            && live.state().input(&input.name).is_none()
            && !job.is_public(&input.name)
    };
    let free = view.inputs.iter().find(is_free).map(|input| input.name.clone());
    let field = |input: &InputView| {
        html! { <InputField key={input.name.clone()} live={live.clone()} input={input.clone()} free={free.clone()} /> }
    };
    html! {
        <section class="card role source-card">
            <h2>{ format!("Bring a {}", job.task.input_kind().noun()) }</h2>
            <div class="room-inputs">{ for view.inputs.iter().map(field) }</div>
        </section>
    }
}

#[derive(PartialEq, Properties)]
struct Props {
    live: Live,
    input: InputView,
    /// An input that nobody supplies yet.
    free: Option<String>,
}

#[component]
fn InputField(Props { live, input, free }: &Props) -> Html {
    let is_touched = use_state_eq(|| false);
    let (view, name) = (live.view(), input.name.clone());
    let Some(job) = &view.job else { return Html::default() };
    let kind = job.task.input_kind();
    let label = format!("{} {name}", crate::files::sentence(kind.noun()));
    if job.is_public(&name) && !view.is_host {
        return html! { <p><b>{ &label }</b>{ " is public, and the host brings it." }</p> };
    }
    let theirs = input.supplied.as_ref().filter(|_| !input.is_mine).map(|(supplier, spec)| html! {
        <p><b>{ &label }</b>{ " comes from " }<bdi>{ supplier }</bdi><span class="hint room-figures">{ (kind == InputKind::Matrix).then(|| figures(spec)) }</span></p>
    });
    let (own, request) = (live.state().input(&name), live.snapshot.files.get(&name).cloned());
    // Someone who has begun to type or to pick a file keeps the box, even if another is quicker.
    if let (Some(theirs), None, false) = (&theirs, own, *is_touched) {
        return theirs.clone();
    }
    let (outcome, unsuited) = match own.map(|own| (&own.fault, own.preview.clone())) {
        Some((Some(FileFault::Refused(why)), _)) => (Some(Err(why.clone())), None),
        Some((fault, preview)) => (preview.map(Ok), fault.as_ref()),
        None => (None, None),
    };
    let on_move = free.clone().filter(|_| own.is_some()).map(|to| {
        let (session, from) = (live.session.clone(), name.clone());
        (to.clone(), Callback::from(move |_| session.move_file(&from, &to)))
    });
    let onchange = {
        let (session, name) = (live.session.clone(), name.clone());
        move |file| session.set_file(&name, file)
    };
    let frozen = live.is_running() && input.is_mine;
    html! {
        <div class="room-input" role="group" aria-label={format!("Input {name}")} onfocusin={setting(&is_touched).reform(|_| true)} onclick={setting(&is_touched).reform(|_| true)}>
            <MatrixLoader {label} {request} {outcome} {onchange} has_fixed_columns={live.names_its_columns()} disabled={frozen} reads_in_pieces=true />
            if let Some(why) = unsuited { <p class="notice bad" role="alert">{ sentence(&why.to_string()) }</p> }
            if let Some(theirs) = theirs {
                <div class="notice warn">{ theirs }{ "Yours is used only if they leave." }
                    if let Some((to, onclick)) = on_move { <div><button type="button" class="small" {onclick}>{ format!("Use mine as {to}") }</button></div> }
                </div>
            }
            { own.map(|own| telling::standing(live, own)).unwrap_or_default() }
            <Choices live={live.clone()} {name} {frozen} />
        </div>
    }
}
