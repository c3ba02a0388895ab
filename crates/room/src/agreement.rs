//! A proposal that this participant has checked and planned for itself.

use std::sync::Arc;

use polyshare_formats::regression::{agree_terms, disclosure};
use polyshare_plan::{Job, Options, Party, Plan};
use polyshare_signaling::PeerId;
use sha2::{Digest, Sha256};

use crate::messages::{Cast, Person, Proposal, are_distinct};
use crate::{Brief, MAX_SEATS, Published, text, wire};

/// One run as it is put to the sources: the job, and who plays which part.
#[derive(Debug)]
pub struct Agreement {
    pub(crate) proposal: Arc<Proposal>,
    plan: Plan,
    terms: Vec<String>,
}

/// Someone with a part in a run.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Participant {
    pub id: PeerId,
    pub name: String,
    pub parties: Vec<Party>,
}

impl Cast {
    /// The plan, and a regression's terms.
    pub(crate) fn plan(&self) -> Result<(Plan, Vec<String>), String> {
        let outline = self.brief.outline().map_err(|error| error.to_string())?;
        let spares = self.seats.len().checked_sub(outline.workers).ok_or("too few workers")?;
        let mut terms = Vec::new();
        if let Some(model) = self.brief.model() {
            let name = |id| self.person(id).map_or("", |person| &person.name);
            let labels: Vec<String> = (self.sources.iter())
                .map(|(id, input)| format!("{} ({})", name(*id), input.spec.name))
                .collect();
            let tables = labels.iter().zip(&self.sources);
            let tables: Vec<_> =
                tables.map(|(label, (_, input))| (&**label, &*input.columns)).collect();
            terms = agree_terms(model, &tables).map_err(|error| error.to_string())?;
        }
        let job = Job {
            formula: self.brief.formula(),
            inputs: self.sources.iter().map(|(_, input)| input.spec.clone()).collect(),
            options: Options { spares, ..self.brief.options.clone() },
        };
        Ok((Plan::new(&job).map_err(|error| error.to_string())?, terms))
    }

    pub(crate) fn person(&self, id: PeerId) -> Option<&Person> {
        self.people.iter().find(|person| person.id == id)
    }

    pub(crate) fn seats_of(&self, id: PeerId) -> usize {
        self.seats.iter().filter(|holder| **holder == id).count()
    }

    pub(crate) fn inputs_of(&self, id: PeerId) -> impl Iterator<Item = &Published> {
        self.sources.iter().filter(move |(holder, _)| *holder == id).map(|(_, input)| input)
    }

    pub(crate) fn is_source(&self, id: PeerId) -> bool {
        self.inputs_of(id).next().is_some()
    }

    pub(crate) fn holder(&self, party: Party) -> Option<&Person> {
        self.person(match party {
            Party::Source(input) => self.sources.get(usize::from(input))?.0,
            Party::Worker(seat) => *self.seats.get(usize::from(seat))?,
            Party::Master => self.people.first()?.id,
        })
    }

    fn all_parties(&self) -> impl Iterator<Item = Party> + use<> {
        let sources = (0..self.sources.len() as u16).map(Party::Source);
        sources.chain((0..self.seats.len() as u16).map(Party::Worker)).chain([Party::Master])
    }

    pub(crate) fn parties_of(&self, id: PeerId) -> Vec<Party> {
        let held = |party: &Party| self.holder(*party).is_some_and(|person| person.id == id);
        self.all_parties().filter(held).collect()
    }

    /// The others with whom `id` exchanges shares or steps. Two mere sources have none.
    pub(crate) fn partners_of(&self, id: PeerId) -> impl Iterator<Item = &Person> {
        let is_hub = move |id| self.seats.contains(&id) || self.people[0].id == id;
        let others = self.people.iter().filter(move |person| person.id != id);
        others.filter(move |person| is_hub(id) || is_hub(person.id))
    }
}

/// The memory that so many of a plan's workers need on one device.
pub(crate) fn memory_for(plan: &Plan, seats: usize) -> u128 {
    plan.cost().table_memory + seats as u128 * plan.cost().worker.peak_memory
}

impl Agreement {
    /// `None` if an honest host would not have proposed this.
    pub(crate) fn new(proposal: Arc<Proposal>, host: &Person) -> Option<Self> {
        let cast = &proposal.cast;
        let master = cast.people.first()?;
        let sound = (master.id, master.key) == (host.id, host.key)
            && cast.seats.len() <= MAX_SEATS
            && are_distinct(&cast.people.iter().collect::<Vec<_>>())
            && (cast.sources.iter().map(|(_, input)| &input.spec.name)).eq(&cast
                .brief
                .outline()
                .ok()?
                .inputs)
            && cast.sources.iter().all(|(_, input)| input.suits(&cast.brief))
            && cast.all_parties().all(|party| cast.holder(party).is_some());
        let (plan, terms) = sound.then(|| cast.plan().ok())??;
        Some(Self { proposal, plan, terms })
    }

    pub(crate) fn cast(&self) -> &Cast {
        &self.proposal.cast
    }

    pub(crate) fn hash(&self) -> [u8; 32] {
        Sha256::digest(wire::encode(&self.proposal)).into()
    }

    /// It rises with each proposal in a room.
    pub fn number(&self) -> u64 {
        self.proposal.number
    }

    pub fn brief(&self) -> &Brief {
        &self.cast().brief
    }

    /// Its job has the published shapes and bounds, and the real number of spares.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// A regression's terms, in the order of the result's rows. Empty for a formula.
    pub fn terms(&self) -> &[String] {
        &self.terms
    }

    /// The name of whoever plays a party.
    pub fn name_of(&self, party: Party) -> &str {
        self.cast().holder(party).map_or("", |person| &person.name)
    }

    /// The master is first.
    pub fn participants(&self) -> Vec<Participant> {
        let describe = |Person { id, name, .. }: &Person| Participant {
            id: *id,
            name: name.clone(),
            parties: self.cast().parties_of(*id),
        };
        self.cast().people.iter().map(describe).collect()
    }

    /// What is risky about this run in particular. A source must see it before approving.
    pub fn warnings(&self) -> Vec<String> {
        let (cast, t) = (self.cast(), self.plan.job().options.t);
        let colluding = cast.people.iter().filter_map(|Person { id, name, .. }| {
            let seats = Some(cast.seats_of(*id)).filter(|seats| *seats > 1)?;
            let effect = if seats >= t {
                format!("That reaches t = {t}, so {name} can learn the inputs.")
            } else {
                format!("They count as {seats} of the {} who may safely collude.", t - 1)
            };
            Some(format!("{name} runs {seats} workers on one device: they are colluding. {effect}"))
        });
        let mut warnings: Vec<String> = colluding.collect();
        if cast.brief.model().is_some() {
            let tables = cast.people.iter().filter(|person| cast.is_source(person.id)).count();
            warnings.extend(self.plan.notices_with(disclosure(tables)));
        } else {
            warnings.extend(self.plan.notices());
        }
        warnings.iter().map(|warning| text::sentence(warning)).collect()
    }

    /// What no run protects against.
    pub fn limits(&self) -> Vec<String> {
        let (t, master) = (self.plan.job().options.t, self.name_of(Party::Master));
        vec![
            format!(
                "One person in {t} of the worker seats, or {t} workers together, can learn the \
                 inputs. Only your knowledge of who is on this roster prevents that."
            ),
            format!(
                "{master} learns the exact result. A formula can itself reveal an input, and so \
                 can the difference between two runs."
            ),
            "Whoever serves the page, or built the program, supplies the code that sees your file."
                .into(),
            "Workers are assumed to follow the protocol. Nobody has audited this software.".into(),
        ]
    }
}
