//! The host's side: the roster, the proposal, and the start and end of each run.
//!
//! Guests trust none of this. Each checks the proposal, and acts only on the one it consented to.

mod seating;

use std::collections::BTreeMap;
use std::sync::Arc;

use polyshare_plan::Outline;
use polyshare_protocol::Event;
use polyshare_signaling::PeerId;
use polyshare_text::listed;

use crate::keys::{PublicKey, random};
use crate::messages::{Bulletin, Consent, Member, Person, Phase, Proposal, Standing};
use crate::refusal::Farewell;
use crate::{Brief, BriefError, MAX_MEMBERS, MAX_SEATS, Progress, Published, text};

const NEWS_KEPT: usize = 5;

struct Entry {
    person: Person,
    standing: Standing,
    /// For a name, if it gives none.
    arrival: u64,
}

pub(crate) struct Desk {
    brief: Brief,
    outline: Outline,
    pub(crate) locked: bool,
    /// The host is first.
    members: Vec<Entry>,
    arrivals: u64,
    suppliers: Vec<(PeerId, Published)>,
    /// The offers have changed since the proposal was made.
    stale: bool,
    /// No points could be found for every volunteer.
    without_extra_spares: bool,
    problem: Option<String>,
    proposal: Option<Arc<Proposal>>,
    proposals: u64,
    phase: Phase,
    lost: Vec<PeerId>,
    /// How each of them was lost.
    losses: Vec<String>,
    ended: Option<(u64, Option<String>)>,
    news: Vec<String>,
    pub(crate) progress: Progress,
    sent: BTreeMap<PeerId, u64>,
}

impl Desk {
    pub(crate) fn new(brief: Brief) -> Result<Self, BriefError> {
        Ok(Self {
            outline: brief.outline()?,
            brief,
            locked: false,
            members: Vec::new(),
            arrivals: 0,
            suppliers: Vec::new(),
            stale: true,
            without_extra_spares: false,
            problem: None,
            proposal: None,
            proposals: 0,
            phase: Phase::Gathering,
            lost: Vec::new(),
            losses: Vec::new(),
            ended: None,
            news: Vec::new(),
            progress: Progress::default(),
            sent: BTreeMap::new(),
        })
    }

    /// A run under way keeps its own brief.
    pub(crate) fn set_brief(&mut self, brief: Brief) -> Result<(), BriefError> {
        self.outline = brief.outline()?;
        (self.brief, self.stale, self.without_extra_spares) = (brief, true, false);
        Ok(())
    }

    fn member(&self, id: PeerId) -> Option<&Entry> {
        self.members.iter().find(|member| member.person.id == id)
    }

    pub(crate) fn name(&self, id: PeerId) -> Option<&str> {
        self.member(id).map(|member| &*member.person.name)
    }

    pub(crate) fn guests(&self) -> impl Iterator<Item = PeerId> {
        self.members.iter().skip(1).map(|member| member.person.id)
    }

    /// Admits a newcomer, or updates a member.
    pub(crate) fn stand(
        &mut self,
        id: PeerId,
        key: PublicKey,
        mut standing: Standing,
    ) -> Result<(), Farewell> {
        standing.offer.seats = standing.offer.seats.min(MAX_SEATS as u16);
        let known = self.members.iter().position(|member| member.person.id == id);
        let at = match known {
            Some(at) => at,
            None if self.locked => return Err(Farewell::Locked),
            None if self.members.len() >= MAX_MEMBERS => return Err(Farewell::Full),
            None if self.members.iter().any(|member| member.person.key == key) => {
                return Err(Farewell::Refused(crate::Refusal::WrongKey));
            }
            None => {
                let person = Person { id, key, name: String::new() };
                self.members.push(Entry {
                    person,
                    standing: standing.clone(),
                    arrival: self.arrivals,
                });
                self.arrivals += 1;
                self.members.len() - 1
            }
        };
        let before = &self.members[at].standing.offer;
        self.stale |= known.is_none() || *before != standing.offer;
        if known.is_none() || before.name != standing.offer.name {
            let wanted = match (text::name(&standing.offer.name), self.members[at].arrival) {
                (name, _) if !name.is_empty() => name,
                (_, 0) => "Host".into(),
                (_, arrival) => format!("Guest {arrival}"),
            };
            let others = self.members.iter().filter(|member| member.person.id != id);
            let name = text::distinct_name(&wanted, others.map(|other| &*other.person.name));
            self.members[at].person.name = name;
        }
        self.members[at].standing = standing;
        Ok(())
    }

    /// Takes a guest off the roster. `how` completes a sentence that begins with its name.
    pub(crate) fn depart(&mut self, id: PeerId, how: &str) {
        let Some(Entry { person, standing, .. }) = self.member(id) else { return };
        let sentence = format!("{} {how}", person.name);
        let had_role = standing.offer.seats > 0 || !standing.offer.inputs.is_empty();
        if !self.lose(id, sentence.clone()) && had_role {
            self.announce(sentence);
        }
        self.members.retain(|member| member.person.id != id);
        self.stale = true;
    }

    /// Goes on without someone in this run. Returns whether that is news.
    pub(crate) fn lose(&mut self, id: PeerId, sentence: String) -> bool {
        let Some(proposal) = &self.proposal else { return false };
        if proposal.cast.person(id).is_none() || self.lost.contains(&id) {
            return false;
        }
        // A source that has been released is not to blame if the run fails later.
        let released = self.phase == Phase::Running && self.progress.sources_released;
        if !released || proposal.cast.seats.contains(&id) {
            self.losses.push(sentence.clone());
        }
        self.lost.push(id);
        self.announce(sentence);
        true
    }

    fn announce(&mut self, sentence: String) {
        self.news.push(sentence);
        self.news.drain(..self.news.len().saturating_sub(NEWS_KEPT));
    }

    /// Two members cannot exchange shares. The run goes on without one of them, if it can.
    pub(crate) fn unreachable(&mut self, run: u64, reporter: PeerId, peer: PeerId) {
        let Some(cast) = self.running(run).map(|proposal| &proposal.cast) else { return };
        let (Some(first), Some(second)) = (cast.person(reporter), cast.person(peer)) else {
            return;
        };
        if self.lost.contains(&reporter) || self.lost.contains(&peer) {
            return;
        }
        let indispensable = |id| id == cast.people[0].id || cast.is_source(id);
        let keep_peer =
            peer == cast.people[0].id || indispensable(peer) && !indispensable(reporter);
        let (lost, other) = if keep_peer { (first, second) } else { (second, first) };
        if lost.id != cast.people[0].id {
            self.lose(lost.id, format!("{} could not be reached by {}", lost.name, other.name));
        }
    }

    pub(crate) fn running(&self, run: u64) -> Option<&Proposal> {
        let proposal = self.proposal.as_deref().filter(|proposal| proposal.number == run);
        proposal.filter(|_| self.phase == Phase::Running)
    }

    /// Ends a run that is under way at the word of one of its participants.
    pub(crate) fn abort(&mut self, run: u64, id: PeerId, reason: &str) {
        let person = self.running(run).and_then(|proposal| proposal.cast.person(id));
        if let Some(person) = person.filter(|_| !self.lost.contains(&id)) {
            self.end(run, Some(format!("{} stopped the job: {reason}", person.name)));
        }
    }

    pub(crate) fn end_for_losses(&mut self, run: u64, effect: &str) {
        self.end(run, Some(format!("{} {effect}", listed(&self.losses))));
    }

    pub(crate) fn end(&mut self, run: u64, failure: Option<String>) {
        if self.running(run).is_some() {
            self.ended = Some((run, failure.as_deref().map(text::sentence)));
            self.phase = Phase::Gathering;
            self.withdraw();
        }
    }

    /// Voids the proposal and its approvals, unless it is under way.
    pub(crate) fn withdraw(&mut self) {
        if self.phase != Phase::Running {
            (self.proposal, self.phase, self.stale) = (None, Phase::Gathering, true);
            (self.lost, self.losses) = (Vec::new(), Vec::new());
        }
    }

    pub(crate) fn note_sent(&mut self, run: u64, id: PeerId, bytes: u64) {
        if let Some(sent) = self.sent.get_mut(&id).filter(|_| run == self.progress.run) {
            *sent = bytes;
            self.progress.bytes = self.sent.values().fold(0, |sum, n| sum.saturating_add(*n));
        }
    }

    pub(crate) fn note_event(&mut self, run: u64, event: Event) {
        let progress = &mut self.progress;
        match event {
            Event::RoundBegan { round, attempt, live }
                if round >= progress.round || attempt > progress.attempt =>
            {
                (progress.round, progress.attempt, progress.live) = (round, attempt, live);
            }
            Event::SourceReleased { .. } => progress.sources_released = true,
            Event::Finished => self.end(run, None),
            _ => {}
        }
    }

    fn consent(&self, id: PeerId) -> Option<&Consent> {
        let consent = self.member(id)?.standing.consent.as_ref()?;
        (consent.run == self.proposal.as_ref()?.number).then_some(consent)
    }

    /// A member's consent, if it is to the very run that the host has in mind.
    fn agreeing(&self, id: PeerId) -> Option<&Consent> {
        let seal = self.consent(self.members[0].person.id)?.seal.as_ref().ok()?;
        self.consent(id).filter(|consent| consent.seal.as_ref() == Ok(seal))
    }

    fn has_approved(&self, id: PeerId) -> bool {
        self.agreeing(id).is_some_and(|consent| consent.approved)
    }

    fn is_ready(&self, id: PeerId) -> bool {
        self.agreeing(id).is_some_and(|consent| consent.ready)
    }

    fn all_approve(&self) -> bool {
        self.proposal.is_some() && self.suppliers.iter().all(|(id, _)| self.has_approved(*id))
    }

    pub(crate) fn start(&mut self) {
        if self.phase == Phase::Gathering && self.all_approve() {
            self.phase = Phase::Starting;
        }
    }

    /// Why someone in the proposal cannot take part.
    fn objection(&self) -> Option<String> {
        let host = &self.consent(self.members[0].person.id)?.seal;
        self.proposal.as_ref()?.cast.people.iter().find_map(|Person { id, name, .. }| {
            match (host, &self.consent(*id)?.seal) {
                (Err(reason), _) => Some(reason.clone()),
                (_, Err(reason)) => Some(format!("{name} cannot take part: {reason}")),
                (ours, theirs) => (ours != theirs)
                    .then(|| format!("{name} planned this job differently: all need one release")),
            }
        })
    }

    fn reconsider(&mut self) {
        let host = self.members[0].person.id;
        if self.consent(host).is_some_and(|consent| consent.seal.is_err()) {
            self.stale |= !std::mem::replace(&mut self.without_extra_spares, true);
        }
        let current = self.proposal.clone();
        let approved = self.suppliers.iter().any(|(id, _)| self.has_approved(*id));
        if !std::mem::take(&mut self.stale) {
            return;
        }
        self.assign_inputs();
        // Approvals are not voided for a latecomer or for a spare who left.
        if current.as_ref().is_some_and(|proposal| approved && self.still_holds(&proposal.cast)) {
            return;
        }
        let draft = self.draft();
        self.problem = draft.as_ref().err().cloned();
        let cast = draft.ok().flatten();
        let unchanged = cast.as_ref() == current.as_ref().map(|proposal| &proposal.cast);
        if !unchanged || self.objection().is_some() {
            self.withdraw();
            (self.stale, self.proposals) = (false, self.proposals + 1);
            let number = self.proposals;
            self.proposal = cast.map(|cast| Arc::new(Proposal { number, nonce: random(), cast }));
        }
    }

    /// Brings the proposal and the phase up to date, and says where the room stands.
    pub(crate) fn bulletin(&mut self) -> Bulletin {
        if self.phase != Phase::Running {
            self.reconsider();
        }
        if let Some(proposal) = self.proposal.as_ref().filter(|_| self.phase == Phase::Starting) {
            let people = proposal.cast.people.iter().map(|person| person.id);
            if !self.all_approve() {
                self.phase = Phase::Gathering;
            } else if people.clone().all(|id| self.lost.contains(&id) || self.is_ready(id)) {
                self.progress = Progress::first_round(proposal);
                self.sent = people.map(|id| (id, 0)).collect();
                (self.phase, self.ended, self.news) = (Phase::Running, None, self.losses.clone());
            }
        }
        let describe = |Entry { person, standing, .. }: &Entry| Member {
            person: person.clone(),
            seats: standing.offer.seats,
            approved: self.has_approved(person.id),
            ready: self.is_ready(person.id),
            relayed: standing.relayed,
        };
        Bulletin {
            brief: self.brief.clone(),
            locked: self.locked,
            members: self.members.iter().map(describe).collect(),
            supplied: self.suppliers.iter().map(|(id, input)| (*id, input.spec.clone())).collect(),
            problem: self.problem.clone().or_else(|| self.objection()),
            proposal: self.proposal.clone(),
            phase: self.phase,
            lost: self.lost.clone(),
            ended: self.ended.clone(),
            news: self.news.clone(),
        }
    }
}
