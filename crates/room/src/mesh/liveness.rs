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
const SILENCE_IF_ABSENT: Duration = Duration::from_secs(4);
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

    pub(crate) fn is_gone(&self, peer: PeerId) -> bool {
        let Some(link) = self.link(peer) else { return true };
        let silence = link.silence(self.now());
        let excused =
            link.route() != LinkRoute::Direct && self.now() - self.socket.last_away < SILENCE;
        if self.is_absent(peer) && silence >= SILENCE_IF_ABSENT {
            return true;
        }
        silence >= if excused { OUTAGE } else { SILENCE }
    }
}
