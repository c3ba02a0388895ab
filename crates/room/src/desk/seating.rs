//! From the members' offers to the cast of a run.

use polyshare_signaling::PeerId;
use polyshare_text::byte_size;
use polyshare_text::listed;

use super::Desk;
use crate::agreement::memory_for;
use crate::messages::Cast;
use crate::{MAX_SEATS, Published, wire};

/// Half of what a guest accepts in one message.
const MAX_CAST_BYTES: usize = 2 << 20;

impl Desk {
    /// Gives each input to the first member who offers it, for as long as they do.
    pub(super) fn assign_inputs(&mut self) {
        let supplier = |name: &String| {
            let holder = self.suppliers.iter().find(|(_, input)| input.spec.name == *name);
            let holder = holder.map(|(id, _)| *id);
            let offers = self.members.iter().filter_map(|member| {
                let mut inputs = member.standing.offer.inputs.iter();
                let suits =
                    |input: &&Published| input.spec.name == *name && input.suits(&self.brief);
                Some((member.person.id, inputs.find(suits)?))
            });
            offers.min_by_key(|(id, _)| Some(*id) != holder).map(|(id, input)| (id, input.clone()))
        };
        self.suppliers = self.outline.inputs.iter().filter_map(supplier).collect();
    }

    /// `Ok(None)` while a worker or an input is missing.
    pub(super) fn draft(&self) -> Result<Option<Cast>, String> {
        let needed = self.outline.workers + self.brief.options.spares;
        let mut offers: Vec<(PeerId, usize)> = (self.members.iter())
            .map(|member| (member.person.id, usize::from(member.standing.offer.seats)))
            .collect();
        let offered: usize = offers.iter().map(|offer| offer.1).sum();
        if offered < needed || self.suppliers.len() < self.outline.inputs.len() {
            return Ok(None);
        }
        let mut limit = if self.without_extra_spares { needed } else { MAX_SEATS };
        loop {
            let seats = offers.iter().flat_map(|&(id, seats)| std::iter::repeat_n(id, seats));
            let cast = self.cast(seats.take(limit).collect());
            let plan = match cast.plan() {
                Ok((plan, _)) => plan,
                // A small prime may have too few points for every volunteer.
                Err(_) if cast.seats.len() > needed => {
                    limit = needed;
                    continue;
                }
                Err(problem) => return Err(problem),
            };
            let mut capped = Vec::new();
            for (member, (id, seats)) in self.members.iter().zip(&mut offers) {
                let cap = member.standing.offer.memory_cap.map_or(u128::MAX, u128::from);
                let fitting = (1..=*seats).take_while(|&n| memory_for(&plan, n) <= cap).count();
                if fitting < cast.seats_of(*id) {
                    *seats = fitting;
                    capped.push(&member.person.name);
                }
            }
            if capped.is_empty() && wire::encode(&cast).len() > MAX_CAST_BYTES {
                return Err("the sources' column names are too long to publish".into());
            } else if capped.is_empty() {
                return Ok(Some(cast));
            } else if offers.iter().map(|offer| offer.1).sum::<usize>() < needed {
                return Err(format!(
                    "each worker needs {} of memory, which is past the cap set by {}; raise the \
                     cap, raise k, or find more volunteers",
                    byte_size(memory_for(&plan, 1)),
                    listed(&capped)
                ));
            }
        }
    }

    fn cast(&self, seats: Vec<PeerId>) -> Cast {
        let has_part = |id: PeerId| {
            id == self.members[0].person.id
                || seats.contains(&id)
                || self.suppliers.iter().any(|(supplier, _)| *supplier == id)
        };
        let people = self.members.iter().map(|member| &member.person);
        let people = people.filter(|person| has_part(person.id)).cloned().collect();
        Cast { brief: self.brief.clone(), people, seats, sources: self.suppliers.clone() }
    }

    /// Whether a cast can still run as it was approved, perhaps without some of its spares.
    pub(super) fn still_holds(&self, cast: &Cast) -> bool {
        let keeps_offer = |id: &PeerId| {
            self.member(*id).is_some_and(|member| {
                usize::from(member.standing.offer.seats) >= cast.seats_of(*id)
                    && member.standing.consent.as_ref().is_none_or(|consent| consent.seal.is_ok())
            })
        };
        let staying: Vec<_> = cast.seats.iter().filter(|id| !self.lost.contains(id)).collect();
        (&cast.brief, &cast.sources) == (&self.brief, &self.suppliers)
            && staying.len() >= self.outline.workers
            && staying.into_iter().all(keeps_offer)
    }
}
