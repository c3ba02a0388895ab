//! Time, and who counts as gone.

use std::time::Duration;

use polyshare_signaling::PeerId;

use super::Mesh;
use crate::LinkRoute;

/// It outlasts a pause of 10 s between heartbeats, and leaves time to tell everyone within 15 s.
pub(crate) const SILENCE: Duration = Duration::from_secs(13);
/// How long a newcomer may take to be admitted.
pub(crate) const ADMISSION: Duration = Duration::from_secs(30);
/// Enough, when the server also says that the peer's socket has closed.
pub(super) const SILENCE_IF_ABSENT: Duration = Duration::from_secs(4);
/// A peer that has missed two heartbeats may be going, so nothing is concluded from its delays.
const UNSTEADY: Duration = Duration::from_millis(2500);
/// How long a link that needs the server waits for it to return.
const OUTAGE: Duration = Duration::from_secs(120);
/// A longer gap between calls was this device's own pause, which is not its peers' silence.
const LONGEST_STEP: Duration = Duration::from_millis(1500);

/// The time that this device has been awake in the room.
#[derive(Default)]
pub(super) struct Clock {
    pub(super) now: Duration,
    /// The driver's clock at the last call.
    wall: Option<Duration>,
}

impl Clock {
    pub(super) fn advance(&mut self, wall: Duration) {
        let before = self.wall.replace(wall).unwrap_or(wall);
        self.now += wall.saturating_sub(before).min(LONGEST_STEP);
    }
}

impl Mesh {
    /// `None` without a link.
    pub(crate) fn silence(&self, peer: PeerId) -> Option<Duration> {
        Some(self.link(peer)?.silence(self.now()))
    }

    /// Whether the server says that the peer's socket has closed.
    pub(crate) fn is_absent(&self, peer: PeerId) -> bool {
        self.socket.absent.contains(&peer)
    }

    /// A program that ends closes its socket at once. One that closes after a silence was timed out, and
    /// its peer may only be asleep or cut off.
    pub(super) fn note_hang_up(&mut self, peer: PeerId) {
        if self.silence(peer).is_none_or(|silence| silence < SILENCE_IF_ABSENT) {
            self.socket.absent.insert(peer);
        }
    }

    /// Whether it is this participant, or has been heard from just now.
    pub(crate) fn is_steady(&self, peer: PeerId) -> bool {
        peer == self.id() || self.silence(peer).is_some_and(|silence| silence < UNSTEADY)
    }

    /// Whether it has hung up, or has been silent for longer than `wait`.
    pub(crate) fn is_past_waiting_for(&self, peer: PeerId, wait: Duration) -> bool {
        let most = if self.is_absent(peer) { SILENCE_IF_ABSENT } else { wait.max(SILENCE) };
        self.silence(peer).is_none_or(|silence| silence >= most)
    }

    /// The same for someone whom nothing waits for.
    pub(crate) fn is_gone(&self, peer: PeerId) -> bool {
        let needs_server = self.link(peer).is_some_and(|link| link.route() != LinkRoute::Direct);
        let is_excused = needs_server && self.now() - self.socket.last_away < SILENCE;
        self.is_past_waiting_for(peer, if is_excused { OUTAGE } else { SILENCE })
    }
}
