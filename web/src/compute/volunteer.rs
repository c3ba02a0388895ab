//! Lending this device as a worker.

use polyshare_room::MAX_SEATS;
use polyshare_text::{byte_size, grouped};
use yew::prelude::*;

use super::LiveProps;
use super::words::counted;
use crate::browser::value_of;

fn offer(seats: &str, mebibytes: &str) -> (usize, Option<u64>) {
    let cap = mebibytes.trim().parse::<f64>().ok().map(|cap| (cap * f64::from(1 << 20)) as u64);
    (seats.trim().parse().unwrap_or(1).clamp(1, MAX_SEATS), cap)
}

#[component]
pub(super) fn Volunteer(LiveProps { live }: &LiveProps) -> Html {
    let has_joined = use_state(|| false);
    let (seats, cap) = (use_state(|| "1".to_owned()), use_state(|| "2048".to_owned()));
    let (wanted, memory) = offer(&seats, &cap);
    let wanted = if *has_joined { wanted } else { 0 };
    use_effect_with((live.session.clone(), wanted, memory), |(session, seats, memory)| {
        session.volunteer(*seats, *memory);
    });
    let typed = |state: &UseStateHandle<String>| {
        let state = state.setter();
        move |event: InputEvent| state.set(value_of(&event))
    };
    let toggle = {
        let has_joined = has_joined.clone();
        move |_| has_joined.set(!*has_joined)
    };
    let has_role =
        *has_joined || live.view().is_host || live.view().inputs.iter().any(|input| input.is_mine);
    let done = live.view().contribution;
    html! {
        <section class="card role worker-card">
            <h2>{ "Lend this device" }</h2>
            <div class="row">
                <button type="button" class={classes!((!has_role).then_some("primary"))} onclick={toggle}>
                    { if *has_joined { "Stop volunteering" } else { "Join as a worker" } }
                </button>
                <span role="status">
                    if *has_joined { <span class="badge worker">{ format!("You offer {}", counted(wanted, "worker")) }</span> }
                </span>
            </div>
            if done.jobs > 0 {
                <p class="hint">{ format!(
                    "You have helped finish {}: about {} multiply-adds, {} received and {} sent.",
                    counted(done.jobs as usize, "job"), grouped(done.multiply_adds),
                    byte_size(done.bytes_received.into()), byte_size(done.bytes_sent.into()),
                ) }</p>
            }
            <details>
                <summary>{ "How much to lend" }</summary>
                <div class="fields">
                    <div class="field">
                        <label for="room-cap">{ "Memory cap, MiB" }</label>
                        <input id="room-cap" type="number" min="0" step="any" value={(*cap).clone()} oninput={typed(&cap)} />
                    </div>
                    <div class="field">
                        <label for="room-seats">{ "Workers in this tab" }</label>
                        <input id="room-seats" type="number" min="1" max={MAX_SEATS.to_string()} value={(*seats).clone()} oninput={typed(&seats)} />
                    </div>
                    <p class="hint">{ "Several workers in one tab suit a demo. Sources see them marked as colluding. At the host, the cap also covers the result." }</p>
                </div>
            </details>
        </section>
    }
}
