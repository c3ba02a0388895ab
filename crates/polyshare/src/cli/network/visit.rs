//! What `host`, `worker` and `source` have in common: being in a room until their part is over.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use clap::Args;
use polyshare_peer::Peer;
use polyshare_room::{Agreement, Closed, Ended, Invitation, Room, Status, TICK, View};
use tokio::time::timeout;

use super::narrator::Narrator;
use super::process;

#[derive(Args)]
pub(super) struct Guest {
    /// The host's link, in quotes, or a file that holds it and so keeps it out of process lists
    invitation: String,
    /// What the others see on the roster
    #[arg(long)]
    name: Option<String>,
    #[command(flatten)]
    log: process::Log,
}

impl Guest {
    pub(super) fn room(&self) -> Result<Room> {
        self.log.start();
        join(&self.invitation, self.name.as_deref().unwrap_or_default())
    }
}

/// `invitation` is a link, or the path of a file that holds one.
pub(super) fn join(invitation: &str, name: &str) -> Result<Room> {
    let path = Path::new(invitation);
    let invitation: Invitation = if path.exists() {
        std::fs::read_to_string(path)
            .with_context(|| format!("cannot read {}", path.display()))?
            .parse()?
    } else {
        invitation.parse()?
    };
    let mut room = Room::join(invitation);
    room.set_name(name);
    Ok(room)
}

pub(super) struct Visit {
    pub(super) peer: Peer,
    pub(super) narrator: Narrator,
    /// The last run whose end was handed out.
    ended: Option<std::sync::Arc<Agreement>>,
}

/// How a visit ended, if not in an error.
#[derive(PartialEq)]
pub(super) enum Exit {
    Done,
    Interrupted,
}

/// Plays `role` until it returns or the user interrupts, then says goodbye to the room.
pub(super) fn attend(room: Room, role: impl AsyncFnOnce(&mut Visit) -> Result<()>) -> Result<Exit> {
    attend_until(room, Narrator::default(), process::interruption, role)
}

/// The same with another narrator, and another sign to stop.
pub(super) fn attend_until<F: Future<Output = ()>>(
    room: Room,
    narrator: Narrator,
    interruption: impl FnOnce() -> Result<F>,
    role: impl AsyncFnOnce(&mut Visit) -> Result<()>,
) -> Result<Exit> {
    let runtime = process::runtime()?;
    let exit = runtime.block_on(async {
        let interrupted = interruption()?;
        let mut visit = Visit { peer: Peer::new(room), narrator, ended: None };
        let exit = tokio::select! {
            played = role(&mut visit) => played.map(|()| Exit::Done),
            () = interrupted => Ok(Exit::Interrupted),
        };
        drop(visit.narrator);
        visit.peer.leave(matches!(exit, Ok(Exit::Interrupted))).await;
        exit
    });
    // A name lookup may still be under way.
    runtime.shutdown_background();
    exit
}

impl Visit {
    /// The room at its next change or a moment from now, with any run that has newly ended.
    ///
    /// Once the room has closed, the error holds a [`Closed`].
    pub(super) async fn next(&mut self) -> Result<(View, Option<Ended>)> {
        let changed = timeout(TICK, self.peer.changed()).await;
        let view = changed.unwrap_or_else(|_| self.peer.room().view());
        let ended = view.ended.clone().filter(|ended| {
            self.ended.replace(ended.agreement.clone()).is_none_or(|last| last != ended.agreement)
        });
        match (&view.status, &ended) {
            (Status::Closed(why @ Closed::HostAway(_)), None) => self.narrator.await_host(why),
            (Status::Closed(why), None) => return Err(self.explain(why, &view)),
            _ => self.narrator.follow(&view, ended.as_ref()),
        }
        Ok((view, ended))
    }

    fn explain(&self, why: &Closed, view: &View) -> anyhow::Error {
        match (why, self.peer.server_fault()) {
            (Closed::NoServer, Some(fault)) => anyhow!(
                "cannot reach a polyshare server at {}: {fault}. Check the address, and that \
                 `polyshare serve` is running there",
                view.invitation.page()
            ),
            _ => why.clone().into(),
        }
    }
}

/// The error for a run that gave no result.
pub(super) fn failure(ended: &Ended) -> Result<()> {
    ended.failure.as_ref().map_or(Ok(()), |why| Err(anyhow!("the job failed: {why}")))
}
