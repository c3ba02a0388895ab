//! One participant's room: the calls that a driver and a user make.

mod following;
mod hosting;
mod liveness;
mod receiving;
mod showing;
#[cfg(test)]
mod tests;
mod transfer;

use std::collections::BTreeSet;
use std::time::Duration;

use polyshare_plan::Outline;
use polyshare_signaling::{Entry, PeerId, Token};

use self::following::Proposed;
use self::hosting::Hosting;
use self::transfer::Transfer;
use crate::engine::{Command, Order};
use crate::keys::{KeyPair, Secret, random};
use crate::link::lanes::Lane;
use crate::link::record::Credentials;
use crate::mesh::Mesh;
use crate::messages::{Bulletin, Offer, Request, Standing};
use crate::refusal::Farewell;
use crate::socket::Socket;
use crate::{
    Brief, BriefError, Closed, Contribution, Ended, Invitation, MAX_SEATS, Output, Progress,
    Published, Seal, text, wire,
};

/// One participant in one room. The crate's front page has the driver's contract.
pub struct Room {
    mesh: Mesh,
    invitation: Invitation,
    hosting: Option<Hosting>,
    closed: Option<Closed>,
    /// The driver's clock at the last call.
    wall: Option<Duration>,
    offer: Offer,
    /// What the host was last told.
    standing: Option<Standing>,
    bulletin: Option<(Bulletin, Outline)>,
    proposed: Option<Proposed>,
    /// The highest proposal number seen. None is considered twice.
    latest_proposal: u64,
    engine_is_preparing: bool,
    transfer: Option<Transfer>,
    progress: Progress,
    ended: Option<Ended>,
    /// Why the last run gave the master no result, where that is for the master alone.
    private_failure: Option<String>,
    contribution: Contribution,
    /// Guests whose link ended. A new one would not resume a run, so none is made during it.
    parted: BTreeSet<PeerId>,
    /// Something happened that may call for new control messages.
    unsettled: bool,
    changed: bool,
    shown: showing::Shown,
}

impl Room {
    /// Opens a room on the server that serves `page`, an `http://` or `https://` address.
    pub fn host(page: &str, brief: Brief) -> Result<Self, BriefError> {
        let hosting = Hosting::new(brief)?;
        let (token, keys) = (Token(random()), KeyPair::generate());
        let invitation = Invitation {
            page: page.split('#').next().unwrap_or(page).to_owned(),
            room: token.room_id(),
            secret: Secret::new(random()),
            host: keys.public,
        };
        Ok(Self::new(invitation, token, keys, Some(hosting)))
    }

    /// Enters a room as an onlooker, who may then volunteer or publish.
    pub fn join(invitation: Invitation) -> Self {
        Self::new(invitation, Token(random()), KeyPair::generate(), None)
    }

    /// A guest's new visit, under a new key, with the same name, workers and inputs on offer.
    pub fn rejoin(&self) -> Self {
        let (offer, contribution) = (self.offer.clone(), self.contribution);
        Self { offer, contribution, ..Self::join(self.invitation.clone()) }
    }

    fn new(invitation: Invitation, token: Token, keys: KeyPair, hosting: Option<Hosting>) -> Self {
        let (id, room) = (token.peer_id(), invitation.room);
        let entry = if hosting.is_some() { Entry::Create } else { Entry::Join(room) };
        let me = Credentials { id, keys, room, secret: invitation.secret.clone() };
        let socket = Socket::new(invitation.socket_url(), token, entry);
        Self {
            mesh: Mesh::new(me, socket, hosting.as_ref().map(|_| id)),
            invitation,
            hosting,
            closed: None,
            wall: None,
            offer: Offer::default(),
            standing: None,
            bulletin: None,
            proposed: None,
            latest_proposal: 0,
            engine_is_preparing: false,
            transfer: None,
            progress: Progress::default(),
            ended: None,
            private_failure: None,
            contribution: Contribution::default(),
            parted: BTreeSet::new(),
            unsettled: true,
            changed: true,
            shown: showing::Shown::default(),
        }
    }

    /// The next thing to do.
    pub fn poll(&mut self) -> Option<Output> {
        if self.mesh.socket.outputs.is_empty() && self.closed.is_none() {
            while std::mem::take(&mut self.unsettled) && self.closed.is_none() {
                self.settle();
            }
            self.mesh.flush();
            self.allow_more();
        }
        self.mesh.socket.outputs.pop_front()
    }

    /// Kept out of [`Self::poll`], which runs for every record, so that a browser need not optimise it.
    #[inline(never)]
    fn settle(&mut self) {
        self.changed = true;
        self.settle_as_participant();
        self.settle_as_host();
    }

    /// An empty name leaves the choice to the host, who also numbers names that are taken.
    pub fn set_name(&mut self, name: &str) {
        self.offer.name = text::name(name);
        self.unsettled = true;
    }

    /// Offers so many workers, within so many bytes of memory in all, from the next run on.
    pub fn volunteer(&mut self, workers: usize, memory_cap: Option<u64>) {
        (self.offer.seats, self.offer.memory_cap) = (workers.min(MAX_SEATS) as u16, memory_cap);
        self.unsettled = true;
    }

    /// Tells the room the shape and bounds of an input that the engine holds. It voids this
    /// participant's approval. Of two who publish the same input, the first supplies it.
    pub fn publish(&mut self, input: Published) {
        self.withdraw(&input.spec.name);
        self.offer.inputs.push(input);
    }

    /// Takes back an input.
    pub fn withdraw(&mut self, name: &str) {
        self.offer.inputs.retain(|input| input.spec.name != name);
        self.revoke();
    }

    /// Lets this participant's inputs be shared in the one run that has this seal. Pass the seal
    /// that the user saw: if the proposal has changed since, nothing is approved.
    pub fn approve(&mut self, seal: Seal) {
        if self.may_approve() == Some(seal) {
            self.set_approved(true);
        }
    }

    /// Takes back an approval, unless its run has begun.
    pub fn revoke(&mut self) {
        self.set_approved(false);
    }

    /// Whether everyone has received all that this participant had for them. A program that has
    /// finished waits for this before it [leaves](Self::leave).
    pub fn is_flushed(&self) -> bool {
        !self.unsettled
            && self.hosting.as_ref().is_none_or(Hosting::has_told_all)
            && self.mesh.links().all(|(_, link)| link.is_flushed())
    }

    /// Says goodbye to everyone. When the host leaves, the room closes.
    pub fn leave(&mut self) {
        self.close(Closed::Left, Farewell::Left);
    }

    fn close(&mut self, why: Closed, farewell: Farewell) {
        if self.closed.is_none() {
            self.mesh.contacts().into_iter().for_each(|id| self.mesh.close(id, Some(farewell)));
            self.mesh.socket.stop();
            self.order(Order::Stop);
            (self.closed, self.transfer, self.proposed) = (Some(why), None, None);
            (self.changed, self.unsettled) = (true, false);
        }
    }

    fn me(&self) -> PeerId {
        self.mesh.me.id
    }

    fn order(&mut self, order: Order) {
        self.mesh.socket.outputs.push_back(Output::Engine(Command(order)));
    }

    /// Tells the host, which may be this participant.
    fn request(&mut self, request: Request) {
        if self.hosting.is_some() {
            self.serve(self.me(), self.mesh.me.keys.public, request);
        } else if let Some(host) = self.mesh.host {
            self.mesh.send(host, Lane::Control, wire::encode(&request));
        }
    }
}
