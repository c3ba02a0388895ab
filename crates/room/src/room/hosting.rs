//! What only the host does: its controls, and keeping the guests informed.

use std::collections::BTreeSet;
use std::time::Duration;

use polyshare_signaling::{ClientMessage, PeerId};
use sha2::{Digest, Sha256};

use super::Room;
use crate::desk::Desk;
use crate::keys::{PublicKey, random};
use crate::link::lanes::Lane;
use crate::messages::{Notice, Phase, Request};
use crate::refusal::Farewell;
use crate::{Brief, BriefError, LinkTest, MAX_TEST_BYTES, Progress, Refusal, text, wire};

/// Changes that come closer together than this share one bulletin.
const BULLETIN_PAUSE: Duration = Duration::from_millis(40);
const PROGRESS_PAUSE: Duration = Duration::from_millis(100);
/// Every notice makes every screen redraw, so the count of bytes alone is news only this often.
const BYTES_PAUSE: Duration = Duration::from_secs(2);

/// The guests who have yet to get the latest notice of one kind.
#[derive(Default)]
struct Mailing {
    behind: BTreeSet<PeerId>,
    not_before: Duration,
}

pub(super) struct Hosting {
    pub(super) desk: Desk,
    bulletins: Mailing,
    progress: Mailing,
    /// With when it began, and the hash that should come back.
    pub(super) link_test: Option<(LinkTest, Duration, [u8; 32])>,
}

impl Hosting {
    pub(super) fn new(brief: Brief) -> Result<Self, BriefError> {
        let (bulletins, progress) = Default::default();
        Ok(Self { desk: Desk::new(brief)?, bulletins, progress, link_test: None })
    }

    #[cfg(test)]
    pub(super) fn withhold_bulletins(&mut self) {
        self.bulletins.not_before = Duration::MAX;
    }

    pub(super) fn owes_news(&self, shown: &Progress, now: Duration) -> bool {
        !self.has_told_all()
            || self.desk.progress != *shown && now >= self.progress.not_before + BYTES_PAUSE
    }

    pub(super) fn has_told_all(&self) -> bool {
        self.bulletins.behind.is_empty() && self.progress.behind.is_empty()
    }
}

/// The host's controls. They do nothing at a guest.
impl Room {
    pub(super) fn at_desk(&mut self, action: impl FnOnce(&mut Desk)) {
        if let Some(hosting) = &mut self.hosting {
            action(&mut hosting.desk);
            self.unsettled = true;
        }
    }

    /// Changes the job, which voids all approvals. A run under way is not affected.
    pub fn set_brief(&mut self, brief: Brief) -> Result<(), BriefError> {
        let mut outcome = Ok(());
        self.at_desk(|desk| outcome = desk.set_brief(brief));
        outcome
    }

    /// Starts the run once every source has approved it.
    pub fn start(&mut self) {
        self.at_desk(Desk::start);
    }

    /// Ends the run that is under way.
    pub fn stop(&mut self) {
        let (run, me) = (self.latest_proposal, self.me());
        self.at_desk(|desk| desk.abort(run, me, "it was cancelled"));
    }

    /// Proposes afresh with every volunteer, which voids all approvals.
    pub fn reseat(&mut self) {
        self.at_desk(Desk::withdraw);
    }

    /// A locked room admits nobody new.
    pub fn set_locked(&mut self, locked: bool) {
        self.at_desk(|desk| desk.locked = locked);
    }

    /// Puts a guest out. Only a lock stops them coming back under a new key.
    pub fn remove(&mut self, guest: PeerId) {
        if self.hosting.is_some() && guest != self.me() {
            self.dismiss(guest, Some(Farewell::Removed), "was removed by the host");
            self.mesh.socket.say(&ClientMessage::Remove { peer: guest });
            self.at_desk(Desk::withdraw);
        }
    }

    /// Sends a guest one message of up to [`MAX_TEST_BYTES`], and times the hash that comes back.
    pub fn test_link(&mut self, peer: PeerId, bytes: usize) {
        let Some(hosting) = &mut self.hosting else { return };
        if hosting.link_test.as_ref().is_some_and(|(test, ..)| test.answer.is_none())
            || self.mesh.link(peer).is_none()
        {
            return;
        }
        // Its length is prime, so chunks that changed places would change the hash.
        let (pattern, bytes) = (random::<4099>(), bytes.min(MAX_TEST_BYTES));
        let mut message = pattern.repeat(bytes.div_ceil(pattern.len()));
        message.truncate(bytes);
        let (test, hash) = (LinkTest { peer, bytes, answer: None }, Sha256::digest(&message));
        hosting.link_test = Some((test, self.mesh.now, hash.into()));
        self.mesh.send(peer, Lane::Test, message);
        self.changed = true;
    }

    pub(super) fn dismiss(&mut self, guest: PeerId, farewell: Option<Farewell>, how: &str) {
        self.mesh.close(guest, farewell);
        if let Some(hosting) = &mut self.hosting {
            hosting.link_test.take_if(|(test, ..)| test.peer == guest);
        }
        self.at_desk(|desk| desk.depart(guest, how));
    }

    pub(super) fn serve(&mut self, from: PeerId, key: PublicKey, request: Request) {
        let Some(Hosting { desk, link_test, .. }) = &mut self.hosting else { return };
        self.unsettled |=
            !matches!(request, Request::Sent { run, .. } if desk.running(run).is_some());
        match request {
            Request::Stand(standing) => {
                if let Err(farewell) = desk.stand(from, key, standing) {
                    self.mesh.close(from, Some(farewell));
                }
            }
            _ if desk.name(from).is_none() => self.refuse(from, Refusal::OutOfTurn),
            Request::Sent { run, bytes } => desk.note_sent(run, from, bytes),
            Request::Abort { run, reason } => desk.abort(run, from, &text::sentence(&reason)),
            Request::Unreachable { run, peer } => desk.unreachable(run, from, peer),
            Request::Tested(hash) => match link_test {
                Some((test, began, expected)) if test.peer == from && test.answer.is_none() => {
                    test.answer = Some((self.mesh.now - *began, hash == *expected));
                }
                _ => self.refuse(from, Refusal::OutOfTurn),
            },
        }
    }

    pub(super) fn settle_as_host(&mut self) {
        let Some(hosting) = &mut self.hosting else { return };
        let mut bulletin = hosting.desk.bulletin();
        bulletin.tidy();
        let before = self.bulletin.as_ref().map(|(bulletin, _)| bulletin);
        let is_running = |phase| phase == Phase::Running;
        // The word to start must be ahead of the first share on every link.
        let urgent = is_running(bulletin.phase) && !before.is_some_and(|b| is_running(b.phase));
        let (is_new, progress) = (before != Some(&bulletin), hosting.desk.progress.clone());
        if is_new {
            hosting.bulletins.behind = hosting.desk.guests().collect();
        }
        if progress != self.progress || is_new && is_running(bulletin.phase) {
            hosting.progress.behind = hosting.desk.guests().collect();
        }
        let mut mail = |mailing: &mut Mailing, pause, notice: &dyn Fn() -> Notice| {
            if mailing.behind.is_empty() || !urgent && self.mesh.now < mailing.not_before {
                return;
            }
            mailing.not_before = self.mesh.now + pause;
            let message = wire::encode(&notice());
            // A guest who is not reading gets only the latest, later.
            mailing.behind.retain(|&guest| {
                let Some(link) = self.mesh.link_mut(guest) else { return false };
                let busy =
                    !urgent && link.outbox.queued(Lane::Control) > message.len().max(1 << 16);
                if !busy {
                    link.outbox.push(Lane::Control, message.clone());
                }
                busy
            });
        };
        mail(&mut hosting.bulletins, BULLETIN_PAUSE, &|| Notice::Bulletin(bulletin.clone().into()));
        mail(&mut hosting.progress, PROGRESS_PAUSE, &|| Notice::Progress(progress.clone()));
        if is_new {
            self.follow(bulletin).expect("the host's own bulletin is sound");
        }
        self.progress = progress;
    }
}
