//! The invitation, as a link and as a QR code.

use std::fmt::Write;

use qrcode::{Color, EcLevel, QrCode};
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::HtmlInputElement;
use yew::prelude::*;

use super::LiveProps;
use crate::browser::window;

/// The blank modules that a reader needs around a code.
const QUIET_ZONE: usize = 4;

/// Whether the invitation works on this machine only.
pub(super) fn is_local() -> bool {
    let host = window().location().hostname().unwrap_or_default();
    matches!(&*host, "localhost" | "127.0.0.1" | "[::1]")
}

#[derive(PartialEq, Properties)]
pub(super) struct QrProps {
    pub(super) link: AttrValue,
}

#[component]
pub(super) fn Qr(QrProps { link }: &QrProps) -> Html {
    let Ok(code) = QrCode::with_error_correction_level(link.as_bytes(), EcLevel::L) else {
        return Html::default();
    };
    let (width, mut path) = (code.width(), String::new());
    for (at, _) in code.to_colors().iter().enumerate().filter(|(_, color)| **color == Color::Dark) {
        _ = write!(path, "M{} {}h1v1h-1z", at % width + QUIET_ZONE, at / width + QUIET_ZONE);
    }
    let side = width + 2 * QUIET_ZONE;
    html! {
        <svg class="room-qr" role="img" aria-label="QR code of the invitation" viewBox={format!("0 0 {side} {side}")}>
            <path d={path} />
        </svg>
    }
}

#[component]
pub(super) fn Invite(LiveProps { live }: &LiveProps) -> Html {
    let (field, said) = (use_node_ref(), use_state(|| ""));
    let (link, locked) = (AttrValue::from(live.view().invitation.to_string()), live.view().locked);
    let copy = {
        let (field, link, said) = (field.clone(), link.clone(), said.setter());
        move |_| {
            field.cast::<HtmlInputElement>().inspect(|field| field.select());
            let (link, said) = (link.clone(), said.clone());
            spawn_local(async move {
                // Plain http has no clipboard.
                let copied = window().is_secure_context()
                    && JsFuture::from(window().navigator().clipboard().write_text(&link))
                        .await
                        .is_ok();
                said.set(if copied { "Copied." } else { "Selected: copy it from there." });
            });
        }
    };

    html! {
        <section class="role master-card room-invite">
            <h2>{ "Invite people" }</h2>
            <Qr link={link.clone()} />
            <div class="field">
                <label for="room-link">{ "Invite link" }</label>
                <input id="room-link" ref={field} class="formula" readonly=true value={link} />
            </div>
            <div class="row">
                <button type="button" onclick={copy}>{ "Copy" }</button>
                <label class="check">
                    <input type="checkbox" checked={locked} onchange={live.session.on(move |room, _| room.set_locked(!locked))} />
                    { "Lock the room" }
                </label>
                <span class="hint" role="status">{ *said }</span>
            </div>
            if is_local() {
                <p class="hint">{ "This address works on this machine only. The server says how to let other devices in when it starts." }</p>
            } else {
                <p class="hint">{ "Anyone with the link can join until you lock the room." }</p>
            }
        </section>
    }
}
