//! From the members' offers to the assignment of a run.

use std::sync::Arc;

use polyshare_protocol::Setup;
use polyshare_signaling::PeerId;
use serde::{Deserialize, Serialize};

use crate::assignment::{Assignment, Person, memory_for};
use crate::{JobSpec, Problem, Published, wire};

/// Half of what a guest accepts in one message.
const MAX_ASSIGNMENT_BYTES: usize = 2 << 20;
/// The sources choose the shapes, so a host who sets no cap still gets one.
const MASTER_MEMORY: u64 = 2 << 30;

/// Enough workers, and every input.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Offers {
    pub(crate) job: JobSpec,
    /// The workers and the spares that the job asks for.
    pub(crate) needed: usize,
    /// The host is first, and the rest are in the order in which they came.
    pub(crate) volunteers: Vec<Volunteer>,
    pub(crate) sources: Vec<(PeerId, Arc<Published>)>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Volunteer {
    pub(crate) person: Person,
    /// The lowest get the first seats, which have the most to do.
    pub(crate) slowness: u32,
    pub(crate) seats: usize,
    pub(crate) memory_cap: Option<u64>,
}

impl Offers {
    pub(crate) fn seats(&self) -> usize {
        self.volunteers.iter().map(|volunteer| volunteer.seats).sum()
    }

    pub(super) fn seat(mut self) -> Result<Assignment, Problem> {
        // Or one guest could read a whole class's answers, by offering many seats or claiming speed.
        if self.job.seats_a_few()
            && self.volunteers.iter().filter(|volunteer| volunteer.seats > 0).count() >= self.needed
        {
            for volunteer in &mut self.volunteers {
                (volunteer.seats, volunteer.slowness) =
                    (volunteer.seats.min(1), (volunteer.slowness == u32::MAX).into());
            }
        }
        let most = self.job.most_seats(self.needed);
        let mut extra = self.seats().min(most).saturating_sub(self.needed);
        loop {
            match self.clone().seat_at_most(self.needed + extra) {
                // There may be too few points for every volunteer, or too little memory at the master.
                Err(_) if extra > 0 => extra /= 4,
                seated => return seated,
            }
        }
    }

    fn seat_at_most(mut self, limit: usize) -> Result<Assignment, Problem> {
        let master_cap = self.volunteers[0].memory_cap.unwrap_or(MASTER_MEMORY).into();
        loop {
            let mut assignment = self.assignment(limit);
            let (plans, study) = assignment.plan().map_err(Problem::Planning)?;
            assignment.parts = study.owners;
            if memory_for(&plans, 0, true) > master_cap {
                return Err(Problem::MasterMemory {
                    needed: memory_for(&plans, 0, true),
                    cap: master_cap,
                });
            }
            let mut capped = Vec::new();
            // Those who wait are tried too, or each could cost another round of planning.
            for (at, Volunteer { person, seats, memory_cap, .. }) in
                self.volunteers.iter_mut().enumerate()
            {
                let cap = memory_cap.map_or(u128::MAX, u128::from);
                let fitting =
                    (1..=*seats).take_while(|&n| memory_for(&plans, n, at == 0) <= cap).count();
                if fitting < assignment.seats_of(person.id) {
                    capped.push(person.name.clone());
                }
                *seats = fitting;
            }
            if self.seats() < self.needed {
                return Err(Problem::WorkerMemory { needed: memory_for(&plans, 1, false), capped });
            }
            if !capped.is_empty() {
                continue;
            }
            if wire::encode(&assignment).len() > MAX_ASSIGNMENT_BYTES {
                return Err(Problem::LongColumnNames);
            }
            let draw_points =
                |plan| Setup::within_budget(Arc::unwrap_or_clone(plan), [0; 16]).map(drop);
            return plans
                .into_iter()
                .try_for_each(draw_points)
                .map(|()| assignment)
                .map_err(|error| Problem::Planning(error.to_string().into()));
        }
    }

    fn assignment(&self, limit: usize) -> Assignment {
        let mut fastest_first = Vec::from_iter(&self.volunteers);
        fastest_first.sort_by_key(|volunteer| volunteer.slowness);
        let offered = fastest_first.iter().flat_map(|v| std::iter::repeat_n(v.person.id, v.seats));
        let seats: Vec<PeerId> = offered.take(limit).collect();
        let has_part =
            |id| seats.contains(&id) || self.sources.iter().any(|(source, _)| *source == id);
        let people = self.volunteers.iter().map(|volunteer| &volunteer.person).enumerate();
        let people = people.filter(|(at, person)| *at == 0 || has_part(person.id));
        let people = people.map(|(_, person)| person.clone()).collect();
        Assignment {
            job: self.job.clone(),
            people,
            seats,
            sources: self.sources.clone(),
            parts: Vec::new(),
        }
    }
}
