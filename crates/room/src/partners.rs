//! Links a guest to the others whom it may have to exchange shares with, ahead of any run.

use std::collections::BTreeSet;

use polyshare_signaling::PeerId;

use crate::fault::Farewell;
use crate::mesh::Mesh;
use crate::messages::RoomSnapshot;

#[derive(Default)]
pub(crate) struct Partners {
    /// Guests whose link ended. A new one would not resume a run, so none is made during it.
    parted: BTreeSet<PeerId>,
}

impl Partners {
    pub(crate) fn part(&mut self, mesh: &mut Mesh, peer: PeerId, farewell: Option<Farewell>) {
        mesh.close(peer, farewell);
        self.parted.insert(peer);
    }

    pub(crate) fn link_up(&mut self, mesh: &mut Mesh, snapshot: &RoomSnapshot, is_running: bool) {
        let me = mesh.id();
        for id in mesh.contacts() {
            if snapshot.member(id).is_none() {
                mesh.close(id, Some(Farewell::Left));
            }
        }
        self.parted.retain(|id| is_running && snapshot.member(*id).is_some());
        let works = |id| snapshot.member(id).is_some_and(|member| member.seats > 0);
        let has_role = |id| works(id) || snapshot.supplied.iter().any(|input| input.0 == id);
        let partners = snapshot.members[1..].iter().map(|member| &member.person).filter(|other| {
            let needed = works(me) && has_role(other.id) || works(other.id) && has_role(me);
            needed && other.id != me && !self.parted.contains(&other.id)
        });
        mesh.link_with(partners.map(|person| (person.id, person.key)).collect());
    }
}
