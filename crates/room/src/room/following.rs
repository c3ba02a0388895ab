//! What every participant does with the host's bulletins: check, link up, consent, begin and end.

use std::sync::Arc;
use std::time::Duration;

use polyshare_text::byte_size;

use super::Room;
use crate::agreement::memory_for;
use crate::engine::Order;
use crate::messages::{Bulletin, Consent, Phase, Request, Standing, are_distinct};
use crate::refusal::Farewell;
use crate::{Agreement, Ended, Progress, Refusal, Route, Seal};

pub(super) struct Proposed {
    pub(super) agreement: Arc<Agreement>,
    /// The engine's answer.
    pub(super) seal: Option<Result<Seal, String>>,
    /// It lives and dies with this proposal.
    pub(super) approved: bool,
    /// When the host started it. It is never started twice.
    pub(super) began: Option<Duration>,
}

impl Room {
    pub(super) fn follow(&mut self, mut bulletin: Bulletin) -> Result<(), Refusal> {
        bulletin.tidy();
        let outline = match &self.bulletin {
            Some((before, outline)) if before.brief == bulletin.brief => outline.clone(),
            _ => bulletin.brief.outline().map_err(|_| Refusal::Malformed)?,
        };
        let people: Vec<_> = bulletin.members.iter().map(|member| &member.person).collect();
        let host = *people.first().ok_or(Refusal::Malformed)?;
        if (Some(host.id), host.key) != (self.mesh.host, self.invitation.host)
            || !are_distinct(&people)
        {
            return Err(Refusal::Malformed);
        }
        let current = self.proposed.as_ref().map(|proposed| &proposed.agreement.proposal);
        if bulletin.proposal.as_ref() != current {
            let next = match bulletin.proposal.clone() {
                Some(next) if next.number <= self.latest_proposal => return Err(Refusal::Replayed),
                Some(next) => Some(Agreement::new(next, host).ok_or(Refusal::Malformed)?),
                None => None,
            };
            self.conclude(&bulletin);
            self.proposed = next.map(|agreement| {
                self.latest_proposal = agreement.number();
                Proposed { agreement: agreement.into(), seal: None, approved: false, began: None }
            });
        }
        let is_running = bulletin.phase == Phase::Running;
        self.bulletin = Some((bulletin, outline));
        if is_running {
            self.begin();
        }
        self.note_losses();
        self.unsettled = true;
        Ok(())
    }

    fn begin(&mut self) {
        let (me, seal) = (self.me(), self.consent().filter(|_| self.is_willing()).map(|c| c.seal));
        let Some(proposed) = self.proposed.as_mut().filter(|p| p.began.is_none()) else { return };
        proposed.began = Some(self.mesh.now);
        let agreement = proposed.agreement.clone();
        let run = agreement.number();
        // An onlooker may have come in any round.
        self.progress = match agreement.cast().person(me) {
            Some(_) => Progress::first_round(&agreement.proposal),
            None => Progress { run, ..Progress::default() },
        };
        (self.ended, self.private_failure) = (None, None);
        match seal {
            _ if agreement.cast().person(me).is_none() => {}
            Some(Ok(seal)) => self.start_transfer(agreement, seal),
            _ => {
                self.request(Request::Abort { run, reason: "it had not agreed to this run".into() })
            }
        }
    }

    /// The proposal is no longer the host's.
    fn conclude(&mut self, bulletin: &Bulletin) {
        let Some(Proposed { agreement, began: Some(began), .. }) = self.proposed.take() else {
            return;
        };
        let failure = match &bulletin.ended {
            Some((run, failure)) if *run == agreement.number() => failure.clone(),
            _ => Some("the host moved on to another run".into()),
        };
        let took_part = self.stop_transfer(failure.is_none());
        self.ended = Some(Ended {
            agreement,
            progress: Progress::default(),
            failure: failure.or(self.private_failure.take()),
            took_part,
            duration: self.mesh.now - began,
        });
    }

    pub(super) fn note_progress(&mut self, progress: Progress) {
        if progress.run == self.progress.run && progress != self.progress {
            (self.progress, self.changed) = (progress, true);
        }
    }

    pub(super) fn prepared(&mut self, run: u64, seal: Result<Seal, String>) {
        if let Some(proposed) = self.proposed.as_mut().filter(|p| p.agreement.number() == run) {
            proposed.seal = Some(seal);
        }
        (self.engine_is_preparing, self.unsettled) = (false, true);
    }

    pub(super) fn set_approved(&mut self, approved: bool) {
        if let Some(proposed) = self.proposed.as_mut().filter(|p| p.began.is_none()) {
            proposed.approved = approved;
        }
        self.unsettled = true;
    }

    /// The seal, if the proposal awaits this source's approval and describes its inputs truly.
    pub(super) fn may_approve(&self) -> Option<Seal> {
        let proposed = self.proposed.as_ref().filter(|p| p.began.is_none() && !p.approved)?;
        let cast = proposed.agreement.cast();
        let true_of_mine = cast.inputs_of(self.me()).all(|input| self.offer.inputs.contains(input));
        self.consent()?.seal.ok().filter(|_| cast.is_source(self.me()) && true_of_mine)
    }

    /// Whether the proposal asks no more of this participant than it has offered and approved.
    fn is_willing(&self) -> bool {
        self.proposed.as_ref().is_some_and(|Proposed { agreement, approved, .. }| {
            let (cast, me) = (agreement.cast(), self.me());
            cast.seats_of(me) <= self.offer.seats.into() && (*approved || !cast.is_source(me))
        })
    }

    fn consent(&self) -> Option<Consent> {
        let (proposed, me) = (self.proposed.as_ref()?, self.me());
        let (cast, plan) = (proposed.agreement.cast(), proposed.agreement.plan());
        let (seats, mut seal) = (cast.seats_of(me), proposed.seal.clone()?);
        let memory = memory_for(plan, seats);
        if cast.person(me).is_some_and(|person| person.key != self.mesh.me.keys.public) {
            seal = Err("the roster has another key for it".into());
        } else if seats > 0 && self.offer.memory_cap.is_some_and(|cap| memory > cap.into()) {
            seal = Err(format!("the job needs {}, past its memory cap", byte_size(memory)));
        }
        let lost = &self.bulletin.as_ref()?.0.lost;
        let linked = cast.partners_of(me).all(|partner| {
            lost.contains(&partner.id)
                || self.mesh.link(partner.id).is_some_and(|link| link.key == partner.key)
        });
        let (run, approved) = (proposed.agreement.number(), proposed.approved);
        Some(Consent { run, approved, ready: seal.is_ok() && linked && self.is_willing(), seal })
    }

    pub(super) fn settle_as_participant(&mut self) {
        self.link_up();
        if let Some(Proposed { agreement, seal: None, .. }) = &self.proposed
            && !std::mem::replace(&mut self.engine_is_preparing, true)
        {
            let job = Box::new(agreement.plan().job().clone());
            self.order(Order::Prepare { run: agreement.number(), hash: agreement.hash(), job });
        }
        // Nothing is said about a file that the job does not ask for.
        let mut offer = self.offer.clone();
        offer.inputs.retain(|input| {
            self.bulletin.as_ref().is_some_and(|(bulletin, outline)| {
                input.suits(&bulletin.brief) && outline.inputs.contains(&input.spec.name)
            })
        });
        let relayed = self.mesh.links().filter(|(_, link)| link.route() == Route::Relayed).count();
        let standing = Standing { offer, consent: self.consent(), relayed: relayed as u16 };
        let can_tell =
            self.mesh.host.is_some_and(|id| id == self.me() || self.mesh.link(id).is_some());
        if can_tell && self.standing.as_ref() != Some(&standing) {
            self.standing = Some(standing.clone());
            self.request(Request::Stand(standing));
        }
    }

    /// Links a guest to the others whom it may have to exchange shares with, ahead of any run.
    fn link_up(&mut self) {
        let (Some((bulletin, _)), None) = (&self.bulletin, &self.hosting) else { return };
        let me = self.me();
        for id in self.mesh.contacts() {
            if bulletin.member(id).is_none() {
                self.mesh.close(id, Some(Farewell::Left));
            }
        }
        let is_running = self.transfer.is_some();
        self.parted.retain(|id| is_running && bulletin.member(*id).is_some());
        let works = |id| bulletin.member(id).is_some_and(|member| member.seats > 0);
        let has_role = |id| works(id) || bulletin.supplied.iter().any(|input| input.0 == id);
        let partners = bulletin.members[1..].iter().map(|member| &member.person).filter(|other| {
            let needed = works(me) && has_role(other.id) || works(other.id) && has_role(me);
            needed && other.id != me && !self.parted.contains(&other.id)
        });
        self.mesh.pinned = partners.map(|person| (person.id, person.key)).collect();
        for (id, key) in self.mesh.pinned.clone() {
            if me < id {
                self.mesh.call(id, key);
            }
        }
    }
}
