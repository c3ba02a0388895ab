//! What a participant keeps over a reload.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Participant, Telling};
use crate::history::History;
use crate::room::SavedRoom;
use crate::{Invitation, Room, RunResult};

/// It holds this participant's key, the invitation and its owner's choices, and no input or approval.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    room: SavedRoom,
    #[serde(default)]
    history: History,
    #[serde(default)]
    tellings: BTreeMap<String, Telling>,
}

impl Saved {
    pub fn invitation(&self) -> Option<Invitation> {
        self.room.invitation().parse().ok()
    }
}

impl Participant {
    /// `None` once the room has closed for it. Results are large, so each is kept by itself.
    pub fn saved(&self) -> Option<Saved> {
        let tellings = self.supply.tellings.clone();
        Some(Saved { room: self.room.saved()?, history: self.room.history().clone(), tellings })
    }

    /// Leaves as a tab does that may be reloading, so that a host's guests wait for it.
    pub fn suspend(&mut self) {
        self.room.suspend();
    }

    /// Enters again under the same key. `None` for what a later release saved.
    pub fn resume(
        saved: Saved,
        latest: Option<RunResult>,
        earlier: Vec<RunResult>,
    ) -> Option<Self> {
        let mut room = Room::resume(saved.room)?;
        let (history, results) = room.memory();
        *history = saved.history;
        results.latest = latest.map(Arc::new);
        results.earlier = earlier.into_iter().map(Arc::new).collect();
        let mut resumed = Self::new(room);
        resumed.supply.tellings = saved.tellings;
        Some(resumed)
    }
}
