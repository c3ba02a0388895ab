//! The half of a participant that plans, holds matrices and does arithmetic. It has no keys and no
//! links.

pub(crate) mod messages;
pub(crate) mod seating;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use polyshare_analysis::formula::WholeMatrix;
use polyshare_analysis::{AnalysisError, Conclusion, Labelled, PrivateInput, Reading};
use polyshare_exact::{Data, Matrix};
use polyshare_plan::{InputSpec, Party};
use polyshare_protocol::{Event, JobError, LocalParties, Setup};

pub use self::messages::{Command, Report};
use self::messages::{CommandKind, Failure, Letter, Prepared, ReportKind, Step};
use crate::agreement::Findings;
use crate::keys::random;
use crate::messages::Proposal;
use crate::news::{Shortfall, StopReason};
use crate::{Published, Seal, summary};

struct Input {
    private: Box<dyn PrivateInput>,
    load: [u8; 16],
}

/// A proposal whose points have been checked.
struct Ready {
    proposal: Arc<Proposal>,
    parties: Vec<Party>,
    terms: Vec<String>,
    setup: Arc<Setup>,
    seal: Seal,
}

struct Running {
    ready: Ready,
    parties: LocalParties,
    produced: u64,
    allowed: u64,
}

/// One participant's inputs, its parties' state and, at the host, the result.
#[derive(Default)]
pub struct Engine {
    inputs: BTreeMap<String, Input>,
    ready: Option<Ready>,
    running: Option<Running>,
    result: Option<Labelled>,
    reports: VecDeque<ReportKind>,
}

impl Engine {
    /// Keeps a matrix for every later run. Give the answer to [`Room::publish`](crate::Room::publish).
    pub fn load(&mut self, name: &str, matrix: impl Into<Arc<Matrix>>) -> Published {
        let matrix = matrix.into();
        let spec = InputSpec::describe(name, &matrix);
        self.keep(spec, Reading::default(), Box::new(WholeMatrix::new(matrix)))
    }

    /// The same for what an analysis made of a file, under the settings `reading`.
    pub fn load_input(
        &mut self,
        name: &str,
        reading: Reading,
        input: Box<dyn PrivateInput>,
    ) -> Result<Published, AnalysisError> {
        Ok(self.keep(input.describe(name)?, reading, input))
    }

    fn keep(
        &mut self,
        spec: InputSpec,
        reading: Reading,
        private: Box<dyn PrivateInput>,
    ) -> Published {
        let published =
            Published { spec, columns: private.columns().into(), reading, load: random() };
        self.inputs.insert(published.spec.name.clone(), Input { private, load: published.load });
        published
    }

    pub fn unload(&mut self, name: &str) {
        self.inputs.remove(name);
    }

    /// At the host, the last run's result. It is here before the room shows that run as ended.
    pub fn result(&self) -> Option<&Labelled> {
        self.result.as_ref()
    }

    /// It may take as long as a round's multiplications.
    pub fn handle(&mut self, Command(command): Command) {
        match command {
            CommandKind::Seat(offers) => {
                self.reports.push_back(ReportKind::Seated(offers.seat().into()))
            }
            CommandKind::Prepare { proposal, parties } => {
                let run = proposal.number;
                let prepared = self.prepare(proposal, parties).map(Box::new);
                self.reports.push_back(ReportKind::Prepared { run, prepared });
            }
            CommandKind::Start(seal) => self.start(seal),
            CommandKind::Deliver { peer, charge, letter } => {
                self.step(|parties| parties.handle_message(letter.from, letter.to, &letter.bytes));
                self.reports.push_back(ReportKind::Used { peer, charge });
            }
            CommandKind::Lost(party) => drop(self.step(|parties| parties.handle_lost(party))),
            CommandKind::LeaveOut(seats) => drop(self.step(|parties| parties.leave_out(&seats))),
            CommandKind::Hurry => {
                if let (Some(seats), Some(run)) = (self.step(LocalParties::hurry), &self.running) {
                    self.reports.push_back(run.ready.report(Step::Lagging(seats)));
                }
            }
            CommandKind::Allow(bytes) => {
                self.running.iter_mut().for_each(|run| run.allowed = bytes)
            }
            CommandKind::Stop => self.running = None,
        }
    }

    /// The data behind `published`, unless its file has been loaded again since.
    fn input(&self, published: &Published) -> Option<&dyn PrivateInput> {
        let input = self.inputs.get(&published.spec.name)?;
        (input.load == published.load).then_some(&*input.private)
    }

    fn prepare(&mut self, proposal: Arc<Proposal>, parties: Vec<Party>) -> Option<Prepared> {
        self.ready = None;
        let assignment = &proposal.assignment;
        let (plan, terms) = assignment.plan().ok()?;
        let notes = |published| self.input(published).map(|input| input.preview().notices.clone());
        let findings = Findings {
            facts: assignment.job.task.facts(&terms),
            warnings: summary::warnings(assignment, &plan),
            reading_notes: assignment
                .sources
                .iter()
                .map(|(_, input)| notes(input).unwrap_or_default())
                .collect(),
            plan: Arc::new(plan.clone()),
        };
        let seal = (!parties.is_empty()).then(|| {
            let hash = proposal.hash();
            let setup = Setup::within_budget(plan, std::array::from_fn(|at| hash[at]));
            let setup = setup.map_err(|error| error.to_string())?;
            let seal = Seal::new(hash, &setup.description());
            self.ready = Some(Ready { proposal, parties, terms, setup, seal });
            Ok(seal)
        });
        Some(Prepared { findings, seal })
    }

    fn start(&mut self, seal: Seal) {
        let Some(ready) = self.ready.take_if(|ready| ready.seal == seal) else { return };
        self.result = None;
        let started = self.matrices(&ready).ok_or(Failure::Public(StopReason::InputChanged));
        let started = started.and_then(|matrices| {
            let parties = LocalParties::new(ready.setup.clone(), &ready.parties, matrices);
            parties.map_err(|error| ready.failure(&error))
        });
        match started {
            Ok(parties) => self.running = Some(Running { ready, parties, produced: 0, allowed: 0 }),
            Err(failure) => self.reports.push_back(ready.report(Step::Failed(failure))),
        }
    }

    /// What this participant's sources deal: the very data that the proposal names, or nothing.
    fn matrices(&self, ready: &Ready) -> Option<Vec<(u16, Data)>> {
        let sources = (0..).zip(&ready.proposal.assignment.sources);
        let own = sources.filter(|(index, _)| ready.parties.contains(&Party::Source(*index)));
        own.map(|(index, (_, published))| {
            Some((index, self.input(published)?.matrix(&ready.terms, &[]).ok()?))
        })
        .collect()
    }

    /// Acts on the parties, then reports their events and any failure.
    fn step<T>(
        &mut self,
        action: impl FnOnce(&mut LocalParties) -> Result<T, JobError>,
    ) -> Option<T> {
        let Running { ready, parties, .. } = self.running.as_mut()?;
        let outcome = action(parties);
        if let Some(opened) = parties.take_outcome() {
            let task = &ready.proposal.assignment.job.task;
            if let Conclusion::Done(result) =
                task.conclude(&ready.terms, &[opened.into_matrix().into()])
            {
                self.result = Some(result);
            }
        }
        let mut sent = 0;
        let mut steps = Vec::new();
        while let Some(event) = parties.poll_event() {
            match event {
                Event::Sent { bytes, .. } => sent += bytes,
                event => steps.push(Step::Event(event)),
            }
        }
        steps.extend(outcome.as_ref().err().map(|error| Step::Failed(ready.failure(error))));
        let steps = (sent > 0).then_some(Step::Sent(sent)).into_iter().chain(steps);
        self.reports.extend(steps.map(|step| ready.report(step)));
        if outcome.is_err() {
            self.running = None;
        }
        outcome.ok()
    }

    /// The next report. Shares are made here, as far as the room has space for them.
    pub fn poll(&mut self) -> Option<Report> {
        let has_space = self.running.as_ref().is_some_and(|run| run.produced < run.allowed);
        if self.reports.is_empty()
            && has_space
            && let Some(Some(envelope)) = self.step(LocalParties::poll_message)
            && let Some(running) = &mut self.running
        {
            running.produced += envelope.bytes.len() as u64;
            let letter = Letter { from: envelope.from, to: envelope.to, bytes: envelope.bytes };
            self.reports.push_back(running.ready.report(Step::Send(letter)));
        }
        self.reports.pop_front().map(Report)
    }
}

impl Ready {
    fn report(&self, step: Step) -> ReportKind {
        ReportKind::Run(self.proposal.number, step)
    }

    fn failure(&self, error: &JobError) -> Failure {
        let assignment = &self.proposal.assignment;
        match *error {
            JobError::Left(_) => Failure::Losses(Shortfall::Shares),
            JobError::TooFewWorkers { remaining, needed, .. } => {
                Failure::Losses(Shortfall::Workers { remaining, needed })
            }
            JobError::Unsolvable { .. } => Failure::Losses(Shortfall::Points),
            // Its words may hold a path.
            JobError::Unreadable { .. } => Failure::Public(StopReason::FileChanged),
            JobError::Uncorrectable => Failure::Uncorrectable,
            JobError::Singular { ref columns } => {
                let explained = assignment.job.task.explain_dependence(&self.terms, columns);
                Failure::Private(explained.map_or(error.to_string(), |why| why.to_string()).into())
            }
            JobError::SingularModulo { .. } | JobError::TooFewPrimes => {
                Failure::Private(error.to_string().into())
            }
            _ => Failure::Public(StopReason::protocol(error, |party| {
                assignment.name_of(party).into()
            })),
        }
    }
}
