//! All that a source is shown before it approves, on the page and in a terminal alike.

use std::fmt;

use polyshare_analysis::pairing::Pairing;
use polyshare_analysis::{Audience, Disclosure, Fact, InputKind, Study};
use polyshare_plan::{InputSpec, Notice, Options, Party, Plan, Scheme};
use polyshare_text::{listed_briefly, one_line};
use serde::{Deserialize, Serialize};

use crate::assignment::Assignment;
use crate::{Agreement, Place};

/// Each search may take a tenth of a second.
const MOST_RECEIVERS_SEARCHED: usize = 4;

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
    /// Such as "Ann alone".
    pub receivers: String,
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
    /// Of a public input, as CSV.
    pub values: Option<&'a str>,
}

impl Agreement {
    pub fn summary(&self) -> Summary<'_> {
        let (plan, findings) = (self.plan(), &self.findings);
        let title = self.job().task.title();
        let (assignment, is_whole) =
            (self.assignment(), self.assignment().parts.len() == self.assignment().sources.len());
        let inputs = assignment.sources.iter().zip(&findings.reading_notes).enumerate();
        let inputs = inputs.map(|(place, ((_, input), reading_notes))| InputSummary {
            spec: if is_whole { &plan.job().inputs[place] } else { &input.spec },
            source: assignment.source_name(place),
            reading_notes,
            values: input.values.as_deref(),
        });
        let receivers = self.receivers();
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
            limits: limits(&plan.job().options, &receivers),
            receivers,
            place: &self.place,
            warnings: &findings.warnings,
        }
    }
}

fn limits(Options { t, check, .. }: &Options, receivers: &str) -> Vec<String> {
    vec![
        format!(
            "One person in {t} of the worker seats, or {t} workers together, can learn the \
             inputs. Only your knowledge of who is on this roster prevents that."
        ),
        format!(
            "The exact result goes to {receivers}. A formula can itself reveal an input, and so can \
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
    Colluding {
        name: String,
        seats: usize,
        t: usize,
    },
    Disclosure(Disclosure),
    Plan(Notice),
    /// About this participant's own table, and for its eyes alone.
    FewRows(String),
    /// The last run of this job had other sources: these were in one of the two only.
    Rerun(Vec<String>),
    /// The room ran something before this source came.
    MissedRun,
}

/// What a participant knows of the room's earlier runs.
#[derive(Serialize, Deserialize)]
pub(crate) struct Earlier {
    pub(crate) seen: Option<std::sync::Arc<crate::messages::Proposal>>,
    pub(crate) was_missed: bool,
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
            Self::FewRows(text) => f.write_str(text),
            Self::MissedRun => f.write_str("This room ran a job before you came. If that was this job with the same others, the difference between the results reveals what you give."),
Self::Rerun(names) => write!(
                f,
                "This job has run before, and {} took part in only one of the two runs. The difference between the results reveals what they gave.",
                listed_briefly(names, 6)
            ),
        }
    }
}

pub(crate) fn warnings(assignment: &Assignment, plan: &Plan, earlier: &Earlier) -> Vec<Warning> {
    let Assignment { job, people, parts, sources, .. } = assignment;
    let colluding = people.iter().filter_map(|person| {
        let seats = Some(assignment.seats_of(person.id)).filter(|seats| *seats > 1)?;
        Some(Warning::Colluding { name: person.name.to_string(), seats, t: job.options.t })
    });
    let mut warnings: Vec<Warning> = colluding.collect();
    let owners = people.iter().filter(|person| assignment.is_source(person.id)).count();
    // What a formula gives away depends on what its receiver supplies.
    let others = job.task.input_kind() == InputKind::Matrix && !plan.job().receivers().is_empty();
    let mut receivers = people.iter().filter(|person| {
        person.id == assignment.master() || others && assignment.is_source(person.id)
    });
    for person in receivers.by_ref().take(MOST_RECEIVERS_SEARCHED) {
        let own_inputs: Vec<usize> =
            (0..parts.len()).filter(|&input| sources[parts[input]].0 == person.id).collect();
        for disclosure in job.task.disclosures(
            plan,
            &Audience { receiver: &person.name, own_inputs: &own_inputs, owners },
        ) {
            let warning = Warning::Disclosure(disclosure);
            warnings.extend((!warnings.contains(&warning)).then_some(warning));
        }
    }
    let unsearched = "What the result reveals to each of the other sources was not searched for.";
    warnings.extend(
        receivers.next().map(|_| Warning::Disclosure(Disclosure::ThisRun(unsearched.into()))),
    );
    warnings.extend(earlier.seen.as_ref().and_then(|seen| rerun(&seen.assignment, assignment)));
    warnings.extend((earlier.was_missed && job.task.sources_work()).then_some(Warning::MissedRun));
    // The analysis says in its own words what a solution reveals, and a table's reader what is long in it.
    let is_own = |notice: &Notice| {
        *notice == Notice::NoPrivacy
            || *notice != Notice::ExactSolution && job.task.input_kind() == InputKind::Matrix
    };
    warnings.extend(plan.notices().into_iter().filter(is_own).map(Warning::Plan));
    warnings
}

fn rerun<'a>(earlier: &'a Assignment, next: &'a Assignment) -> Option<Warning> {
    // By key, since whoever comes back has a new id.
    let sources = |run: &'a Assignment| run.people.iter().filter(|person| run.is_source(person.id));
    let only_in = |one, other| {
        let alone =
            sources(one).filter(|person| sources(other).all(|known| known.key != person.key));
        Vec::from_iter(alone.map(|person| person.name.to_string()))
    };
    let names = [only_in(earlier, next), only_in(next, earlier)].concat();
    (!names.is_empty() && earlier.job.task == next.job.task).then_some(Warning::Rerun(names))
}

/// Such as "the rows of X and the rows of y".
pub(crate) fn paired_names(assignment: &Assignment, pairing: &Pairing) -> String {
    let member = |&(place, side): &(usize, usize)| {
        format!("the {} of {}", ["rows", "columns"][side], assignment.sources[place].1.spec.name)
    };
    listed_briefly(&Vec::from_iter(pairing.members.iter().map(member)), 6)
}

/// Of the matrices whose sources chose to publish them.
pub(crate) fn published_names(assignment: &Assignment) -> Vec<Fact> {
    let is_formula = assignment.job.task.input_kind() == InputKind::Matrix;
    let named = assignment
        .sources
        .iter()
        .filter(|(_, input)| is_formula && !input.schema.columns.is_empty());
    let fact = |(_, input): &(_, std::sync::Arc<crate::Published>)| Fact {
        label: "Columns".into(),
        text: format!(
            "of {}: {}",
            input.spec.name,
            polyshare_text::quoted_list(&input.schema.columns)
        ),
    };
    named.map(fact).collect()
}

pub(crate) fn comparisons(assignment: &Assignment, study: &Study) -> Vec<Fact> {
    let whose =
        Vec::from_iter(study.pairings.iter().map(|pairing| paired_names(assignment, pairing)))
            .join("; ");
    let sorting = if assignment.job.sorts_by_name {
        " If only the order differs, each sorts by name."
    } else {
        ""
    };
    let text = format!(
        "compared without being shown: {whose}. Each pair of sources, and the host, learn whether they are the same and in one order, \
         so each partner can test one guess at either.{sorting}"
    );
    Vec::from_iter((!whose.is_empty()).then(|| Fact { label: "Names".into(), text }))
}
