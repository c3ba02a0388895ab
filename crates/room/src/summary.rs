//! All that a source is shown before it approves, on the page and in a terminal alike.

use std::fmt;

use polyshare_analysis::{Audience, Disclosure, Fact};
use polyshare_plan::{InputSpec, Notice, Options, Party, Plan, Scheme};
use polyshare_text::one_line;
use serde::{Deserialize, Serialize};

use crate::assignment::Assignment;
use crate::{Agreement, Place};

/// A front end takes it apart without `..`, so that none can leave a new field out.
pub struct Summary<'a> {
    pub title: String,
    /// What the workers compute, where the title is not that already.
    pub formula: Option<String>,
    pub facts: &'a [Fact],
    /// With the real number of spares.
    pub options: &'a Options,
    /// What `auto` chose.
    pub scheme: Scheme,
    /// Whether the workers are checked, and what that promises.
    pub checking: String,
    pub primes: usize,
    pub bytes: u128,
    pub inputs: Vec<InputSummary<'a>>,
    /// Who holds each seat, spares included.
    pub workers: Vec<&'a str>,
    pub result_shape: (usize, usize),
    pub receiver: &'a str,
    pub place: &'a Place,
    pub warnings: &'a [Warning],
    /// What no run protects against.
    pub limits: Vec<String>,
}

pub struct InputSummary<'a> {
    pub spec: &'a InputSpec,
    pub source: &'a str,
    /// For this participant's own file: the rows and columns that were left out of it.
    pub reading_notes: &'a [String],
}

impl Agreement {
    pub fn summary(&self) -> Summary<'_> {
        let (plan, findings) = (self.plan(), &self.findings);
        let title = self.job().task.title();
        let inputs = (0..).zip(&plan.job().inputs).zip(&findings.reading_notes);
        let inputs = inputs.map(|((index, spec), reading_notes)| InputSummary {
            spec,
            source: self.name_of(Party::Source(index)),
            reading_notes,
        });
        let receiver = self.name_of(Party::Master);
        Summary {
            formula: Some(one_line(&plan.job().formula)).filter(|formula| *formula != title),
            title,
            facts: &findings.facts,
            options: &plan.job().options,
            scheme: plan.sharing().scheme,
            checking: plan.checking(),
            primes: plan.primes().len(),
            bytes: plan.cost().bytes,
            inputs: inputs.collect(),
            workers: (0..plan.seats() as u16)
                .map(|seat| self.name_of(Party::Worker(seat)))
                .collect(),
            result_shape: plan.result_shape(),
            receiver,
            place: &self.place,
            warnings: &findings.warnings,
            limits: limits(&plan.job().options, receiver),
        }
    }
}

fn limits(Options { t, check, .. }: &Options, receiver: &str) -> Vec<String> {
    vec![
        format!(
            "One person in {t} of the worker seats, or {t} workers together, can learn the \
             inputs. Only your knowledge of who is on this roster prevents that."
        ),
        format!(
            "{receiver} learns the exact result. A formula can itself reveal an input, and so can \
             the difference between two runs. Only a few common cases get a warning, so the \
             absence of one proves nothing."
        ),
        "Whoever serves the page, or built the program, supplies the code that sees your file."
            .into(),
        if *check {
            "The check covers the workers alone. A source can still put in what it likes, even past \
             its published bound, which can show the host more than the formula would. Anyone can \
             stop the job."
        } else {
            "Workers are assumed to follow the protocol. One who lies can change the result \
             unnoticed, or make it reveal an input."
        }
        .into(),
        "Nobody has audited this software.".into(),
    ]
}

/// Something risky about one run.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Warning {
    Colluding { name: String, seats: usize, t: usize },
    Disclosure(Disclosure),
    Plan(Notice),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Colluding { name, seats, t } => {
                write!(f, "{name} runs {seats} workers on one device: they are colluding. ")?;
                if seats >= t {
                    write!(f, "That reaches t = {t}, so {name} can learn the inputs.")
                } else {
                    write!(f, "They count as {seats} of the {} who may safely collude.", t - 1)
                }
            }
            Self::Disclosure(disclosure) => disclosure.fmt(f),
            Self::Plan(notice) => notice.fmt(f),
        }
    }
}

pub(crate) fn warnings(assignment: &Assignment, plan: &Plan) -> Vec<Warning> {
    let Assignment { job, people, sources, .. } = assignment;
    let colluding = people.iter().filter_map(|person| {
        let seats = Some(assignment.seats_of(person.id)).filter(|seats| *seats > 1)?;
        Some(Warning::Colluding { name: person.name.to_string(), seats, t: job.options.t })
    });
    let own_inputs: Vec<usize> =
        (0..sources.len()).filter(|&input| sources[input].0 == assignment.master()).collect();
    let audience = Audience {
        receiver: assignment.name_of(Party::Master),
        own_inputs: &own_inputs,
        owners: people.iter().filter(|person| assignment.is_source(person.id)).count(),
    };
    let disclosures = job.task.disclosures(plan, &audience).into_iter().map(Warning::Disclosure);
    // The analysis says in its own words what a solution reveals.
    let notices = plan.notices().into_iter().filter(|notice| *notice != Notice::ExactSolution);
    colluding.chain(disclosures).chain(notices.map(Warning::Plan)).collect()
}
