//! The collections that this browser has a part in, so that its user finds the way back. Each is one item of `localStorage`.

use serde::{Deserialize, Serialize};
use web_sys::Storage;
use yew::prelude::*;

use crate::browser::window;

const PREFIX: &str = "polyshare.collection.";
const VERSION: u32 = 1;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Role {
    Host,
    Worker,
    Contributor,
}

#[derive(Serialize, Deserialize)]
struct Item {
    version: u32,
    role: Role,
    title: String,
    /// The fragment that leads back. A contributor's is the receipt's.
    fragment: String,
}

fn storage() -> Option<Storage> {
    window().local_storage().ok().flatten()
}

fn item(key: &str) -> Option<Item> {
    let item: Item = serde_json::from_str(&storage()?.get_item(key).ok()??).ok()?;
    Some(item).filter(|item| item.version == VERSION && item.fragment.starts_with("#/"))
}

/// Where a browser keeps nothing, the links that people were given still lead back.
pub(super) fn remember(label: &str, role: Role, title: &str, address: &str) {
    let fragment = address.find('#').map_or(address, |at| &address[at..]).into();
    let item =
        serde_json::to_string(&Item { version: VERSION, role, title: title.into(), fragment });
    if let Some((storage, item)) = storage().zip(item.ok()) {
        _ = storage.set_item(&format!("{PREFIX}{label}"), &item);
    }
}

pub(super) fn forget(label: &str) {
    storage().inspect(|storage| _ = storage.remove_item(&format!("{PREFIX}{label}")));
}

/// The whole address that was remembered under this label.
pub(super) fn address(label: &str) -> Option<String> {
    let page = window().location().href().ok()?;
    Some(format!("{}{}", page.split('#').next()?, item(&format!("{PREFIX}{label}"))?.fragment))
}

/// Asks the browser not to delete this site's storage when it runs short of room.
pub(super) fn ask_to_keep_storage() {
    if window().is_secure_context() {
        _ = window().navigator().storage().persist();
    }
}

pub(crate) fn list() -> Html {
    let Some(storage) = storage() else { return Html::default() };
    let keys = (0..storage.length().unwrap_or(0)).filter_map(|at| storage.key(at).ok()?);
    let items =
        Vec::from_iter(keys.filter(|key| key.starts_with(PREFIX)).filter_map(|key| item(&key)));
    html! {
        if !items.is_empty() {
            <section class="card" aria-labelledby="collections-here">
                <h2 id="collections-here">{ "Collections in this browser" }</h2>
                <ul>for Item { role, title, fragment, .. } in items {
                    <li><a href={fragment}><bdi>{ title }</bdi></a>{ match role {
                        Role::Host => ", which you host",
                        Role::Worker => ", where you are a worker",
                        Role::Contributor => ", where you have a receipt",
                    } }</li>
                }</ul>
            </section>
        }
    }
}
