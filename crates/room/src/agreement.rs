//! A proposal that this participant has planned for itself.

use std::sync::Arc;

use polyshare_analysis::Fact;
use polyshare_plan::{Party, Plan};
use polyshare_signaling::PeerId;
use serde::{Deserialize, Serialize};

use crate::assignment::{Assignment, Person};
use crate::messages::Proposal;
use crate::{JobSpec, Place, Warning};

/// One run as it is put to the sources: the job, and who plays which part.
#[derive(Debug)]
pub struct Agreement {
    pub(crate) proposal: Arc<Proposal>,
    pub(crate) findings: Findings,
    pub(crate) place: Place,
}

/// What the engine works out from a proposal.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub(crate) plan: Arc<Plan>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) warnings: Vec<Warning>,
    /// For each of the job's inputs: what was skipped or left out, if its file was read here.
    pub(crate) reading_notes: Vec<Vec<String>>,
}

/// The rest follows from the proposal.
impl PartialEq for Agreement {
    fn eq(&self, other: &Self) -> bool {
        self.proposal == other.proposal
    }
}

impl Agreement {
    pub(crate) fn assignment(&self) -> &Assignment {
        &self.proposal.assignment
    }

    /// The others with whom `id` may exchange shares or steps, whoever is lost.
    pub(crate) fn partners_of(&self, id: PeerId) -> impl Iterator<Item = &Person> {
        let (assignment, plan) = (self.assignment(), self.plan());
        let dealers =
            &assignment.seats[..(plan.dealers() + plan.job().options.spares).min(plan.seats())];
        let sends = move |from, to| {
            from == assignment.master()
                || assignment.seats.contains(&to)
                    && (assignment.is_source(from) || dealers.contains(&from))
        };
        assignment
            .people
            .iter()
            .filter(move |other| other.id != id && (sends(id, other.id) || sends(other.id, id)))
    }

    /// It rises with each proposal in a room.
    pub fn number(&self) -> u64 {
        self.proposal.number
    }

    pub fn job(&self) -> &JobSpec {
        &self.assignment().job
    }

    /// Its job has the published shapes and bounds, and the real number of spares.
    pub fn plan(&self) -> &Arc<Plan> {
        &self.findings.plan
    }

    /// This participant's part in it.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// The name of whoever plays a party.
    pub fn name_of(&self, party: Party) -> &str {
        self.assignment().name_of(party)
    }

    /// What is risky about this run in particular.
    pub fn warnings(&self) -> &[Warning] {
        &self.findings.warnings
    }
}
