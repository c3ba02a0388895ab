//! A room that a link opens: a trial for a visitor who is alone, or the explorer's recommendation.

use polyshare_analysis::Formula;
use polyshare_formats::LoadRequest;
use polyshare_plan::Options;
use polyshare_room::{JobSpec, View};
use yew::prelude::*;

use super::Live;
use crate::browser::window;

const WORKER_TAB: &str = "polyshare-worker";

pub(super) fn job() -> JobSpec {
    JobSpec::new(Formula("A^T B".into()), Options { k: 1, t: 2, ..Options::default() })
}

/// Synthetic: what three shops sold, and what each earns and pays on an item.
pub(super) fn example(input: &str) -> Option<LoadRequest> {
    let text = match input {
        "A" => "shop,apples,pears\nnorth,12,5\nsouth,7,9\nwest,3,14\n",
        "B" => "shop,price,cost\nnorth,0.5,0.3\nsouth,0.6,0.35\nwest,0.45,0.2\n",
        _ => return None,
    };
    Some(LoadRequest::typed(text))
}

/// From such as `k=2&t=3&scheme=gasp`, for AᵀB.
pub(super) fn linked_job(query: &str) -> Option<JobSpec> {
    let mut options = Options::default();
    for (key, value) in query.split('&').filter_map(|pair| pair.split_once('=')) {
        match key {
            "k" => options.k = value.parse().ok()?,
            "t" => options.t = value.parse().ok()?,
            "p" => options.row_blocks = value.parse().ok()?,
            "scheme" => options.scheme = value.parse().ok()?,
            _ => {}
        }
    }
    Some(JobSpec { options, ..job() })
}

pub(super) fn is_worker_tab() -> bool {
    window().name().is_ok_and(|name| name.starts_with(WORKER_TAB))
}

/// The seats that no other tab has taken.
pub(super) fn open_seats(view: &View) -> usize {
    view.workers_needed.saturating_sub(
        view.members.iter().filter(|member| !member.is_me).map(|member| member.seats).sum(),
    )
}

pub(super) fn card(live: &Live) -> Html {
    let view = live.view();
    html! {
        <section class="card role worker-card">
            <h2>{ "You are trying it alone" }</h2>
            <p>{ "This tab holds both matrices, which are synthetic, and plays each worker whose seat is free. Approve, then start." }</p>
            if open_seats(view) > 0 {
                <div class="row">
                    <a class="button" target={format!("{WORKER_TAB}-{}", view.members.len())} href={view.invitation.to_string()}>{ "Open a worker in a real tab" }</a>
                    <p class="hint">{ "It takes a seat from this one, and its shares cross a real link." }</p>
                </div>
            }
        </section>
    }
}
