//! What only the host does: it keeps the roster, proposes runs, and says when each begins and ends.
//!
//! Guests trust none of this. Each checks the proposal, and acts only on the one it consented to.

mod link_test;
mod mailer;
mod proposer;
mod roster;
mod tally;

use polyshare_protocol::Event;
use polyshare_signaling::PeerId;
use tracing::debug;

use self::link_test::LinkTester;
use self::mailer::Mailer;
use self::proposer::Proposer;
use self::roster::{Entry, Roster};
use self::tally::Tally;
use crate::assignment::Assignment;
use crate::fault::Farewell;
use crate::keys::PublicKey;
use crate::mesh::Mesh;
use crate::mesh::liveness::{ADMISSION, SILENCE};
use crate::messages::{Announcement, Member, Phase, Request, RoomSnapshot};
use crate::news::{DepartureCause, Shortfall, StopReason};
use crate::run::Errands;
use crate::{Departure, JobSpec, JobSpecError, MessageFault, Problem, RunFailure};

const NEWS_KEPT: usize = 5;

pub(crate) struct Host {
    roster: Roster,
    proposer: Proposer,
    tally: Tally,
    ended: Option<(u64, Option<RunFailure>)>,
    news: Vec<Departure>,
    mailer: Mailer,
    pub(crate) link_tester: LinkTester,
}

impl Host {
    pub(crate) fn new(job: JobSpec) -> Result<Self, JobSpecError> {
        Ok(Self {
            proposer: Proposer::new(job)?,
            roster: Roster::default(),
            tally: Tally::default(),
            ended: None,
            news: Vec::new(),
            mailer: Mailer::default(),
            link_tester: LinkTester::default(),
        })
    }

    pub(crate) fn set_job(&mut self, job: JobSpec) -> Result<(), JobSpecError> {
        self.proposer.set_job(job)
    }

    pub(crate) fn set_locked(&mut self, locked: bool) {
        self.roster.locked = locked;
    }

    pub(crate) fn start(&mut self) {
        self.proposer.start(&self.roster);
    }

    pub(crate) fn withdraw_proposal(&mut self) {
        self.proposer.withdraw();
    }

    pub(crate) fn seated(&mut self, outcome: Result<Assignment, Problem>) {
        self.proposer.seated(outcome);
    }

    pub(crate) fn has_told_all(&self) -> bool {
        self.mailer.has_told_all()
    }

    #[cfg(any(test, feature = "simulation"))]
    pub(crate) fn withhold_snapshots(&mut self) {
        self.mailer.withhold_snapshots();
    }

    /// Takes a request from a guest, or from the host's own participant.
    pub(crate) fn serve(
        &mut self,
        (from, key): (PeerId, PublicKey),
        request: Request,
        mesh: &mut Mesh,
    ) -> Result<(), MessageFault> {
        match request {
            Request::State(state) => {
                if let Err(farewell) = self.roster.update(from, key, state) {
                    mesh.close(from, Some(farewell));
                }
            }
            _ if self.roster.member(from).is_none() => return Err(MessageFault::OutOfTurn),
            Request::Sent { run, bytes } => self.tally.note_sent(run, from, bytes),
            Request::Abort { run, reason } => self.abort(run, from, reason),
            Request::Unreachable { run, peer } => self.unreachable(run, from, peer),
            Request::Tested(hash) => self.link_tester.answered(from, hash, mesh.now())?,
        }
        Ok(())
    }

    /// Ends a guest's link, and takes it off the roster.
    pub(crate) fn dismiss(
        &mut self,
        guest: PeerId,
        cause: DepartureCause,
        farewell: Option<Farewell>,
        mesh: &mut Mesh,
    ) {
        mesh.close(guest, farewell);
        self.link_tester.forget(guest);
        let Some(Entry { person, state, .. }) = self.roster.remove(guest) else { return };
        let departure = Departure { name: person.name, cause };
        debug!(peer = %guest, "{departure}");
        let had_role = state.offer.seats > 0 || !state.offer.inputs.is_empty();
        if self.lose(guest, &departure) || had_role {
            self.tell(departure);
        }
    }

    /// Goes on without someone in this run, and says whether that is news.
    fn lose(&mut self, id: PeerId, departure: &Departure) -> bool {
        let Some(proposed) = self.proposer.proposed_mut() else { return false };
        let assignment = &proposed.proposal.assignment;
        if assignment.person(id).is_none() || proposed.lost.contains(&id) {
            return false;
        }
        // A source that has been released is not to blame if the run fails later.
        let is_released =
            proposed.phase == Phase::Running && self.tally.progress().sources_released;
        if !is_released || assignment.seats.contains(&id) {
            proposed.losses.push(departure.clone());
        }
        proposed.lost.push(id);
        true
    }

    /// The same for someone who stays in the room.
    fn leave_out(&mut self, id: PeerId, departure: Departure) {
        if self.lose(id, &departure) {
            self.tell(departure);
        }
    }

    fn tell(&mut self, departure: Departure) {
        self.news.push(departure);
        self.news.drain(..self.news.len().saturating_sub(NEWS_KEPT));
    }

    /// The assignment of `run`, if it is under way and `id` still takes part in it.
    fn running_with(&self, run: u64, id: PeerId) -> Option<&Assignment> {
        let running = self
            .proposer
            .running()
            .filter(|now| now.proposal.number == run && !now.lost.contains(&id))?;
        running.proposal.assignment.person(id).map(|_| &running.proposal.assignment)
    }

    /// Two members cannot exchange shares. The run goes on without one of them, if it can.
    fn unreachable(&mut self, run: u64, reporter: PeerId, peer: PeerId) {
        let Some(assignment) = self.running_with(run, reporter).and(self.running_with(run, peer))
        else {
            return;
        };
        let master = assignment.master();
        let is_needed = |id| id == master || assignment.is_source(id);
        let keeps_peer = peer == master || is_needed(peer) && !is_needed(reporter);
        let pair = if keeps_peer { [reporter, peer] } else { [peer, reporter] };
        if let [Some(lost), Some(other)] = pair.map(|id| assignment.person(id))
            && lost.id != master
        {
            let cause = DepartureCause::UnreachableBy(other.name.clone());
            self.leave_out(lost.id, Departure { name: lost.name.clone(), cause });
        }
    }

    /// Ends a run at the word of one of its participants.
    fn abort(&mut self, run: u64, id: PeerId, reason: StopReason) {
        if let Some(person) =
            self.running_with(run, id).and_then(|assignment| assignment.person(id))
        {
            self.end(Some(RunFailure::Stopped { by: person.name.clone(), reason }));
        }
    }

    pub(crate) fn end_for_losses(&mut self, shortfall: Shortfall) {
        let lost =
            self.proposer.running().map(|running| running.losses.clone()).unwrap_or_default();
        self.end(Some(RunFailure::Losses { lost, shortfall }));
    }

    pub(crate) fn end(&mut self, failure: Option<RunFailure>) {
        if let Some(running) = self.proposer.running() {
            self.ended = Some((running.proposal.number, failure));
            self.proposer.end_run();
        }
    }

    pub(crate) fn note_event(&mut self, event: Event) {
        match event {
            Event::Finished => self.end(None),
            event => self.tally.note_event(event),
        }
    }

    pub(crate) fn watch_guests(&mut self, mesh: &mut Mesh) {
        for id in mesh.contacts() {
            let Some(Entry { person, .. }) = self.roster.member(id) else {
                if mesh.age(id) >= ADMISSION {
                    mesh.close(id, Some(Farewell::Silent));
                }
                continue;
            };
            if mesh.is_gone(id) {
                let cause =
                    if mesh.is_absent(id) { DepartureCause::Left } else { DepartureCause::Silent };
                self.dismiss(id, cause, Some(Farewell::Silent), mesh);
            } else if self.proposer.running().is_some() && mesh.silence(id) >= Some(SILENCE) {
                // Someone who waits for the server keeps their place, but a run does not wait for them.
                self.leave_out(
                    id,
                    Departure { name: person.name.clone(), cause: DepartureCause::CutOff },
                );
            }
        }
    }

    /// Brings the proposal up to date and tells the guests. Gives what is new.
    pub(crate) fn announce(&mut self, mesh: &mut Mesh, errands: &mut Errands) -> Vec<Announcement> {
        if self.proposer.advance(&mut self.roster, errands)
            && let Some(begun) = self.proposer.running()
        {
            self.tally = Tally::new(&begun.proposal);
            self.news = begun.losses.clone();
            self.ended = None;
        }
        self.mailer.announce(
            self.snapshot(),
            self.tally.progress(),
            self.roster.guests().collect(),
            mesh,
        )
    }

    fn snapshot(&self) -> RoomSnapshot {
        let (roster, proposed) = (&self.roster, self.proposer.proposed());
        let describe = |Entry { person, state, .. }: &Entry| Member {
            person: person.clone(),
            seats: state.offer.seats,
            approved: proposed.is_some_and(|proposed| proposed.has_approved(roster, person.id)),
            ready: proposed.is_some_and(|proposed| proposed.is_ready(roster, person.id)),
            relayed: state.relayed,
        };
        RoomSnapshot {
            job: self.proposer.job().clone(),
            locked: roster.locked,
            members: roster.members().iter().map(describe).collect(),
            supplied: roster
                .suppliers()
                .iter()
                .map(|(id, input)| (*id, input.spec.clone()))
                .collect(),
            problem: self.proposer.problem(roster),
            proposal: proposed.map(|proposed| proposed.proposal.clone()),
            phase: proposed.map_or(Phase::Gathering, |proposed| proposed.phase),
            lost: proposed.map(|proposed| proposed.lost.clone()).unwrap_or_default(),
            ended: self.ended.clone(),
            news: self.news.clone(),
        }
    }
}
