//! What a tab keeps over a reload. It is written as the page goes and taken as the next one starts,
//! so a tab that is duplicated finds nothing.

use std::rc::Rc;

use polyshare_room::SavedRoom;
use serde::{Deserialize, Serialize};
use web_sys::Storage;

use super::result::Finished;
use crate::browser::window;

const KEY: &str = "polyshare.room";
const RESULT_KEY: &str = "polyshare.result";
const VERSION: u32 = 1;

/// What the user has chosen about their own part.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(super) name: String,
    /// `None` until they choose, so that the job's kind decides.
    pub(super) works: Option<bool>,
    /// Both as they were typed.
    pub(super) seats: String,
    pub(super) memory_cap: String,
}

impl Default for Part {
    fn default() -> Self {
        Self { name: String::new(), works: None, seats: "1".into(), memory_cap: "2048".into() }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    version: u32,
    pub(super) room: SavedRoom,
    pub(super) part: Part,
    pub(super) is_trial: bool,
    #[serde(skip)]
    pub(super) finished: Option<Rc<Finished>>,
}

fn storage() -> Option<Storage> {
    window().session_storage().ok()?
}

/// The result is stored apart, since the browser may have no room for it.
pub(super) fn keep(
    room: SavedRoom,
    part: Part,
    is_trial: bool,
    finished: Option<&Finished>,
) -> Option<()> {
    storage()?
        .set_item(
            KEY,
            &serde_json::to_string(&Saved {
                version: VERSION,
                room,
                part,
                is_trial,
                finished: None,
            })
            .ok()?,
        )
        .ok()?;
    storage()?.set_item(RESULT_KEY, &serde_json::to_string(finished?).ok()?).ok()
}

pub(super) fn take() -> Option<Saved> {
    let [room, result] = [KEY, RESULT_KEY].map(|key| {
        storage().and_then(|all| all.get_item(key).ok()?.inspect(|_| _ = all.remove_item(key)))
    });
    let saved: Saved =
        serde_json::from_str(&room?).ok().filter(|saved: &Saved| saved.version == VERSION)?;
    Some(Saved {
        finished: result.and_then(|result| serde_json::from_str(&result).ok()).map(Rc::new),
        ..saved
    })
}
