//! Coming back: after this participant's page was reloaded, or the host's.

use std::time::Duration;

use polyshare_signaling::Token;
use serde::{Deserialize, Serialize};

use super::{Control, Room};
use crate::fault::Farewell;
use crate::history::PastSources;
use crate::host::{Arrival, Host};
use crate::keys::{KeyPair, PublicKey, random};
use crate::messages::JobId;
use crate::{Closed, Invitation, JobSpec, Status, View};

const VERSION: u32 = 1;
/// How long a guest tries to find a host whose tab has gone, and how long it waits between tries.
const PATIENCE: Duration = Duration::from_secs(20);
const PAUSE: Duration = Duration::from_millis(700);

/// What a tab keeps over a reload. It holds this participant's key and the invitation, and no input.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedRoom {
    version: u32,
    invitation: String,
    private_key: Vec<u8>,
    public_key: PublicKey,
    host: Option<SavedHost>,
}

#[derive(Serialize, Deserialize)]
struct SavedHost {
    token: Token,
    job: JobSpec,
    locked: bool,
    /// Those who may come back although the room is locked.
    guests: Vec<Arrival>,
    #[serde(default)]
    past_sources: PastSources,
    #[serde(default = "JobId::fresh")]
    job_id: JobId,
}

/// A guest's wait for its host. Both times are on the driver's clock.
pub(super) struct Returning {
    view: View,
    next_try: Duration,
    until: Duration,
}

impl Room {
    /// What [`Self::resume`] takes. `None` if the room has closed for this participant.
    pub(crate) fn saved(&self) -> Option<SavedRoom> {
        let is_in = self.returning.is_some() || self.control.closed.is_none();
        let host = self.control.host.as_ref().map(|host| {
            let (job, locked, guests) = host.to_save();
            SavedHost {
                token: self.token.clone(),
                job,
                locked,
                guests,
                past_sources: host.past_sources.clone(),
                job_id: host.job_id,
            }
        });
        self.keys.clone().filter(|_| is_in).map(|keys| SavedRoom {
            version: VERSION,
            invitation: self.invitation.to_string(),
            private_key: keys.private.to_vec(),
            public_key: keys.public,
            host,
        })
    }

    /// Leaves as a tab does that may be reloading, and gives what it saved.
    pub(crate) fn suspend(&mut self) -> Option<SavedRoom> {
        let saved = self.saved();
        self.returning = None;
        self.close(
            Closed::Left,
            if self.control.host.is_some() { Farewell::Away } else { Farewell::Left },
        );
        saved
    }

    /// Enters again under the same key. `None` for what a later release saved.
    pub(crate) fn resume(saved: SavedRoom) -> Option<Self> {
        let invitation: Invitation = saved
            .invitation
            .parse()
            .ok()
            .filter(|_| saved.version == VERSION && saved.private_key.len() == 32)?;
        let keys = KeyPair { private: saved.private_key.into(), public: saved.public_key };
        let Some(SavedHost { token, job, locked, guests, past_sources, job_id }) = saved.host
        else {
            return Some(Self::new(invitation, Token(random()), keys, Control::default()));
        };
        let mut host = Host::resumed(job, locked, guests).ok()?;
        host.past_sources = past_sources;
        host.job_id = job_id;
        Some(Self::new(invitation, token, keys, Control { host: Some(host), ..Control::default() }))
    }

    pub(super) fn await_host(&mut self, name: String, now: Duration) {
        let keys = self.keys.clone();
        self.close(Closed::HostAway(name.clone()), Farewell::Left);
        let view =
            View { status: Status::Closed(Closed::HostAway(name)), run: None, ..self.view() };
        self.keys = keys;
        self.returning = Some(Returning { view, next_try: now + PAUSE, until: now + PATIENCE });
    }

    /// The last view stays up until the host has taken this guest back.
    pub(super) fn view_while_returning(&self) -> Option<View> {
        self.returning.as_ref().map(|returning| returning.view.clone())
    }

    pub(super) fn try_to_return(&mut self, now: Duration) {
        let Some(mut returning) = self.returning.take() else { return };
        let Status::Closed(Closed::HostAway(name)) = returning.view.status.clone() else {
            return self.returning = Some(returning);
        };
        match &self.control.closed {
            None if self.control.follower.snapshot().is_some() => return self.settle(),
            Some(Closed::Locked | Closed::Removed | Closed::Full | Closed::Crashed) => {
                return self.settle();
            }
            _ if now >= returning.until => {
                self.close(Closed::HostLeft(name.clone()), Farewell::Left);
                (returning.view.status, self.keys) = (Status::Closed(Closed::HostLeft(name)), None);
            }
            Some(_) if now >= returning.next_try => {
                returning.next_try = now + PAUSE;
                *self = self.rejoin();
            }
            _ => {}
        }
        let has_ended = self.keys.is_none();
        self.returning = Some(returning);
        if has_ended {
            self.settle();
        }
    }
}
