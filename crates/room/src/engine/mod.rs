//! The half of a participant that plans, holds matrices and does arithmetic. It has no keys and no
//! links.

mod comparing;
mod equality;
pub(crate) mod messages;
mod running;
pub(crate) mod seating;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use polyshare_analysis::formula::WholeMatrix;
use polyshare_analysis::{AnalysisError, Answer, PrivateInput, Reading, Study};
use polyshare_exact::{Data, Matrix};
use polyshare_plan::{InputSpec, Party};
use polyshare_protocol::{Fractions, Setup};

pub use self::messages::{Command, Report};
use self::messages::{CommandKind, Failure, Prepared, ReportKind, Step};
use self::running::Running;
use crate::agreement::Findings;
use crate::job_spec::MOST_PUBLIC_BYTES;
use crate::keys::random;
use crate::messages::Proposal;
use crate::news::StopReason;
use crate::summary::Earlier;
use crate::{Published, Seal};

struct Input {
    private: Arc<dyn PrivateInput>,
    load: [u8; 16],
}

/// A proposal whose points have been checked.
struct Ready {
    proposal: Arc<Proposal>,
    parties: Vec<Party>,
    study: Study,
    public: Vec<(u16, Data)>,
    setup: Arc<Setup>,
    seal: Seal,
}

/// One participant's inputs, its parties' state and any result that it is opened.
#[derive(Default)]
pub struct Engine {
    inputs: BTreeMap<String, Input>,
    /// Stands for every answer to a poll, or the room could count the keys that were pressed.
    unseen_load: Option<[u8; 16]>,
    ready: Option<Ready>,
    running: Option<Running>,

    result: Option<Answer>,
    fractions: Option<Fractions>,
    reports: VecDeque<ReportKind>,
}

impl Engine {
    /// Keeps a matrix for every later run. Give the answer to [`Room::publish`](crate::Room::publish).
    pub fn load(&mut self, name: &str, matrix: impl Into<Arc<Matrix>>) -> Published {
        let matrix = matrix.into();
        let spec = InputSpec::describe(name, &matrix);
        self.keep(spec, Reading::default(), Box::new(WholeMatrix::new(matrix, Default::default())))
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
        let load = if private.changes_unseen() {
            *self.unseen_load.get_or_insert_with(random)
        } else {
            random()
        };
        let published = Published { spec, schema: private.schema(), values: None, reading, load };
        self.inputs.insert(
            published.spec.name.clone(),
            Input { private: private.into(), load: published.load },
        );
        published
    }

    /// A matrix's column names, for its source to publish if it chooses.
    pub fn column_names(&self, published: &Published) -> Vec<String> {
        self.input(published).and_then(|input| Some(input.names()?[1].clone())).unwrap_or_default()
    }

    /// For the host's public input: the same with all its numbers.
    pub fn with_values(&self, published: Published) -> Result<Published, AnalysisError> {
        let data = self
            .input(&published)
            .and_then(|input| input.matrices(&Default::default(), 0, &[]).ok()?.pop());
        let held = data
            .as_ref()
            .and_then(Data::held)
            .filter(|matrix| matrix.rows() * matrix.cols() <= MOST_PUBLIC_BYTES);
        let values =
            held.map(ToString::to_string).filter(|values| values.len() <= MOST_PUBLIC_BYTES);
        let public = Published { values, ..published };
        match public.public_matrix() {
            Some(_) => Ok(public),
            None => Err(AnalysisError::Inputs("a room passes on a public input of up to 1 MiB as CSV, with 100 digits to a number; supply a larger one as a private input".into())),
        }
    }

    pub fn unload(&mut self, name: &str) {
        self.inputs.remove(name);
    }

    /// The last run's result, if it was opened to this participant. It is here before the room shows
    /// that run as ended.
    pub fn result(&self) -> Option<&Answer> {
        self.result.as_ref()
    }

    /// What that result was rounded from, if it was.
    pub fn fractions(&self) -> Option<&Fractions> {
        self.result.as_ref().and(self.fractions.as_ref())
    }

    /// It may take as long as a round's multiplications.
    pub fn handle(&mut self, Command(command): Command) {
        match command {
            CommandKind::Seat(offers) => {
                self.reports.push_back(ReportKind::Seated(offers.seat().into()))
            }
            CommandKind::Prepare { proposal, parties, earlier } => {
                let prepared = self.prepare(proposal, parties, &earlier).map(Box::new);
                self.reports.push_back(ReportKind::Prepared(prepared));
            }
            CommandKind::Start(seal) => self.start(seal),
            CommandKind::Deliver { peer, charge, letter } => {
                self.step(|run| run.deliver(letter));
                self.reports.push_back(ReportKind::Used { peer, charge });
            }
            CommandKind::Lost(party) => self.step(|run| run.lose(party)),
            CommandKind::LeaveOut(seats) => self.step(|run| run.leave_out(&seats)),
            CommandKind::Hurry => self.step(Running::hurry),
            CommandKind::Allow(bytes) => {
                self.running.iter_mut().for_each(|run| run.allowed = bytes)
            }
            CommandKind::Stop => self.running = None,
        }
    }

    /// The data behind `published`, unless its file has been loaded again since.
    fn input(&self, published: &Published) -> Option<&Arc<dyn PrivateInput>> {
        let input = self.inputs.get(&published.spec.name)?;
        (input.load == published.load).then_some(&input.private)
    }

    /// For each of the proposal's sources: its data, if this participant is that source.
    fn own_inputs(
        &self,
        proposal: &Proposal,
        parties: &[Party],
    ) -> Vec<Option<Arc<dyn PrivateInput>>> {
        let sources = proposal.assignment.sources.iter().enumerate();
        sources
            .map(|(place, (_, input))| {
                self.input(input)
                    .filter(|_| parties.contains(&proposal.assignment.party_of(place)))
                    .cloned()
            })
            .collect()
    }

    fn prepare(
        &mut self,
        proposal: Arc<Proposal>,
        parties: Vec<Party>,
        earlier: &Earlier,
    ) -> Option<Prepared> {
        self.ready = None;
        let assignment = &proposal.assignment;
        let (plan, study) =
            assignment.plan().ok().filter(|(_, study)| study.owners == assignment.parts)?;
        let public =
            (0..).zip(&assignment.sources).filter(|(_, (_, input))| input.values.is_some());
        let public = public
            .map(|(index, (_, input))| Some((index, input.public_matrix()?.into())))
            .collect::<Option<_>>()?;

        let findings = Findings::new(
            assignment,
            (&plan, &study),
            &self.own_inputs(&proposal, &parties),
            earlier,
        );
        let seal = (!parties.is_empty()).then(|| {
            let hash = proposal.hash();
            let setup = Setup::within_budget(plan, proposal.id_of_step(0));
            let setup = setup.map_err(|error| error.to_string())?;
            let seal = Seal::new(hash, &setup.description());
            self.ready = Some(Ready { proposal, parties, study, public, setup, seal });
            Ok(seal)
        });
        Some(Prepared { findings, seal })
    }

    /// Its sources deal the very data that the proposal names, or nothing.
    fn start(&mut self, seal: Seal) {
        let Some(ready) = self.ready.take_if(|ready| ready.seal == seal) else { return };
        let (own, assignment) =
            (self.own_inputs(&ready.proposal, &ready.parties), &ready.proposal.assignment);
        self.result = None;
        if (0..own.len()).any(|place| {
            own[place].is_none() && ready.parties.contains(&assignment.party_of(place))
        }) {
            let changed = Step::Failed(Failure::Public(StopReason::InputChanged));
            return self.reports.push_back(ReportKind::Run(ready.proposal.number, changed));
        }
        self.running = Some(Running::new(ready, own));
        self.step(Running::begin);
    }

    /// Acts on the run, then reports what came of it.
    fn step(&mut self, action: impl FnOnce(&mut Running) -> Result<(), Failure>) {
        let Some(run) = &mut self.running else { return };
        let failure = match action(run) {
            Ok(()) => run.follow_up().err(),
            // The events before a failure may name who caused it.
            Err(failure) => {
                run.note_events();
                Some(failure)
            }
        };
        if let Some(answer) = run.answer.take() {
            (self.result, self.fractions) = (Some(answer), run.fractions.take());
        }
        let (number, has_failed) = (run.number(), failure.is_some());
        self.reports.extend(
            run.steps
                .drain(..)
                .chain(failure.map(Step::Failed))
                .map(|step| ReportKind::Run(number, step)),
        );
        self.running.take_if(|_| has_failed);
    }

    /// The next report. Shares are made here, as far as the room has space for them.
    pub fn poll(&mut self) -> Option<Report> {
        if self.reports.is_empty() && self.running.as_ref().is_some_and(Running::has_space) {
            self.step(Running::produce);
        }
        self.reports.pop_front().map(Report)
    }
}
