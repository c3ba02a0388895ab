//! The buttons that save a study's plan, and load one.

use polyshare_analysis::study::PlanFile;
use web_sys::HtmlInputElement;
use yew::prelude::*;

use crate::browser::download;
use crate::files::fetch;
use crate::widgets::refusal;

#[derive(PartialEq, Properties)]
pub(super) struct Props {
    /// The file's text, or why there is none yet.
    pub(super) plan: Result<String, String>,
    pub(super) onload: Callback<PlanFile>,
}

#[component]
pub(super) fn PlanButtons(Props { plan, onload }: &Props) -> Html {
    let trouble = use_state_eq(|| None::<String>);
    // It is about the form as it was.
    let set = trouble.setter();
    use_effect_with(plan.clone(), move |_| set.set(None));
    let (set, plan) = (trouble.setter(), plan.clone());
    let save = move |_| match &plan {
        Ok(text) => download("plan.toml", "application/toml", text.as_bytes()),
        Err(why) => set.set(Some(format!("the plan was not saved: {why}"))),
    };
    let (set, onload) = (trouble.setter(), onload.clone());
    let load = move |event: Event| {
        let Some(input) = event.target_dyn_into::<HtmlInputElement>() else { return };
        let Some(file) = input.files().and_then(|files| files.get(0)) else { return };
        let (set, onload) = (set.clone(), onload.clone());
        wasm_bindgen_futures::spawn_local(async move {
            let read = fetch(&file).await.and_then(|request| {
                PlanFile::from_bytes(&request.bytes).map_err(|fault| {
                    format!("the plan was not loaded. In {}, {fault}", file.name())
                })
            });
            // So that the same file can be chosen again, once it is mended.
            input.set_value("");
            set.set(read.map(|plan| onload.emit(plan)).err());
        });
    };
    html! {
        <div class="stack">
            <div class="row">
                <span class="loader-pick">
                    <input type="file" accept=".toml,text/plain" aria-label="Load a plan" onchange={load} />
                    <span class="button small" aria-hidden="true">{ "Load a plan" }</span>
                </span>
                <button type="button" class="small" onclick={save}>{ "Save the plan" }</button>
            </div>
            if let Some(why) = &*trouble { { refusal(why) } }
        </div>
    }
}
