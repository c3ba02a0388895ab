//! Who the sources of earlier runs were. Two results that differ by a source reveal that source.

use serde::{Deserialize, Serialize};

use crate::assignment::Assignment;
use crate::keys::PublicKey;
use crate::messages::Proposal;
use crate::text::Name;
use crate::{MAX_MEMBERS, Warning};

/// Of the different sets of sources that are kept. A host can start runs that a participant only
/// watches as often as it likes, so those never push out one that it dealt in.
const MOST_DEALT: usize = 256;
const MOST_WATCHED: usize = 16;
const MOST_ANNOUNCED: usize = 4;

type Sources = Vec<(PublicKey, Name)>;

/// What one participant has seen for itself. It outlives a reload, its own or the host's.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct History {
    dealt: Vec<Sources>,
    watched: Vec<Sources>,
    last_run: Option<u64>,
}

/// The host's word on its latest runs, for those who came after them.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PastSources(Vec<Vec<Name>>);

fn sources(assignment: &Assignment) -> Sources {
    let adds_rows = |id| assignment.inputs_of(id).any(|input| !input.schema.adds_no_row);
    let people = assignment.people.iter().filter(|person| adds_rows(person.id));
    people.map(|person| (person.key, person.name.clone())).collect()
}

fn remember<T: PartialEq>(all: &mut Vec<T>, latest: T, most: usize) {
    all.retain(|known| *known != latest);
    all.push(latest);
    all.drain(..all.len().saturating_sub(most));
}

/// A warning of those who are in only one of two runs, if someone else is in both.
fn difference<K: PartialEq>(earlier: &[(K, Name)], next: &[(K, Name)]) -> Option<Warning> {
    let is_in = |run: &[(K, Name)], key: &K| run.iter().any(|source| source.0 == *key);
    let mut names = Vec::new();
    for (key, name) in earlier.iter().chain(next) {
        if is_in(earlier, key) != is_in(next, key) && !names.contains(&name.to_string()) {
            names.push(name.to_string());
        }
    }
    let overlaps = next.iter().any(|source| is_in(earlier, &source.0));
    let has = |run: &[(K, Name)], name: &String| run.iter().any(|source| *source.1 == **name);
    let are_namesakes = names.iter().all(|name| has(earlier, name) && has(next, name));
    let warning = if are_namesakes { Warning::Rejoined } else { Warning::Rerun };
    (overlaps && !names.is_empty()).then(|| warning(names))
}

impl PastSources {
    pub(crate) fn note(&mut self, assignment: &Assignment) {
        let names = sources(assignment).into_iter().map(|source| source.1).collect();
        remember(&mut self.0, names, MOST_ANNOUNCED);
    }

    pub(crate) fn is_short(&self) -> bool {
        self.0.len() <= MOST_ANNOUNCED && self.0.iter().all(|names| names.len() <= MAX_MEMBERS)
    }
}

impl History {
    pub(crate) fn note(&mut self, proposal: &Proposal, has_dealt: bool) {
        let sources = sources(&proposal.assignment);
        if has_dealt {
            remember(&mut self.dealt, sources, MOST_DEALT);
        } else {
            remember(&mut self.watched, sources, MOST_WATCHED);
        }
        self.last_run = Some(proposal.number);
    }

    /// `last_ended` is the number of the run that the host says was its last.
    pub(crate) fn warnings(
        &self,
        next: &Assignment,
        announced: &PastSources,
        last_ended: Option<u64>,
    ) -> Vec<Warning> {
        let has_missed = match last_ended {
            Some(run) => self.last_run != Some(run),
            None => self.last_run.is_none() && !announced.0.is_empty(),
        };
        // By key, since a name is anyone's to take.
        let next = sources(next);
        let seen = self.dealt.iter().chain(&self.watched).filter_map(|run| difference(run, &next));
        let by_name = |name: &Name| (name.clone(), name.clone());
        let next_names = Vec::from_iter(next.iter().map(|source| by_name(&source.1)));
        let heard_of = announced.0.iter().filter(|_| has_missed).filter_map(|names| {
            difference(&Vec::from_iter(names.iter().map(by_name)), &next_names)
        });
        // The fewer people a difference has, the more it tells of each.
        let concern = |warning: &Warning| match warning {
            Warning::Rerun(names) => names.len(),
            _ => usize::MAX,
        };
        let rerun = seen.rev().min_by_key(concern).or_else(|| heard_of.rev().min_by_key(concern));
        rerun.into_iter().chain(has_missed.then_some(Warning::MissedRun)).collect()
    }
}
