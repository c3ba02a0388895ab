//! A proposal that this participant has planned for itself.

use std::collections::BTreeSet;
use std::sync::Arc;

use polyshare_analysis::{Fact, PrivateInput, Study};
use polyshare_plan::{Party, Plan};
use polyshare_signaling::PeerId;
use serde::{Deserialize, Serialize};

use crate::assignment::{Assignment, Person};
use crate::messages::Proposal;
use crate::{JobSpec, Place, Warning, summary};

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
    /// For each source: what was skipped or left out, if its file was read here.
    pub(crate) reading_notes: Vec<Vec<String>>,
    /// For each set of names that is compared, its sources' places.
    pub(crate) comparers: Vec<Vec<usize>>,
}

impl Findings {
    /// `own` has the data of each source that is this participant.
    pub(crate) fn new(
        assignment: &Assignment,
        (plan, study): (&Plan, &Study),
        own: &[Option<Arc<dyn PrivateInput>>],
        earlier: &summary::Earlier,
    ) -> Self {
        let mut warnings = summary::warnings(assignment, plan, earlier);
        warnings.extend(
            own.iter().flatten().flat_map(|input| input.cautions()).cloned().map(Warning::FewRows),
        );
        Self {
            plan: Arc::new(plan.clone()),
            facts: [
                assignment.job.task.facts(&study.terms),
                summary::published_names(assignment),
                summary::comparisons(assignment, study),
            ]
            .concat(),
            warnings,
            reading_notes: own
                .iter()
                .map(|input| {
                    input.iter().flat_map(|input| input.preview().notices.clone()).collect()
                })
                .collect(),
            comparers: study
                .pairings
                .iter()
                .map(|pairing| pairing.members.iter().map(|member| member.0).collect())
                .collect(),
        }
    }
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
        let holders =
            self.findings.comparers.iter().map(|places| {
                Vec::from_iter(places.iter().map(|&place| assignment.sources[place].0))
            });
        let comparers: BTreeSet<PeerId> =
            holders.filter(|holders| holders.contains(&id)).flatten().collect();
        let is_partner = move |other| {
            other != id && (sends(id, other) || sends(other, id) || comparers.contains(&other))
        };
        assignment.people.iter().filter(move |other| is_partner(other.id))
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

    /// Whether this participant is opened the result.
    pub fn is_opened_here(&self) -> bool {
        let receivers = self.plan().job().receivers();
        self.place.parties().iter().any(|party| match party {
            Party::Source(input) => receivers.contains(input),
            other => *other == Party::Master,
        })
    }

    /// Such as "Ann alone".
    pub fn receivers(&self) -> String {
        let host = self.name_of(Party::Master);
        if self.plan().job().receivers().is_empty() {
            format!("{host} alone")
        } else {
            format!("{host} and every source")
        }
    }

    /// Whether this participant's own table has so few rows, or so small a cell, that it was warned.
    pub fn has_few_rows(&self) -> bool {
        self.warnings().iter().any(|warning| matches!(warning, Warning::FewRows(_)))
    }

    /// What is risky about this run in particular.
    pub fn warnings(&self) -> &[Warning] {
        &self.findings.warnings
    }
}
