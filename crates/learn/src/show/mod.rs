//! A job as a lesson runs it: from the matrices as they were typed to a recording of every message.

mod inspect;
mod record;
mod samples;
mod worksheet;

use std::sync::Arc;

use polyshare_exact::Matrix;
use polyshare_formats::regression::{Model, agree_terms};
use polyshare_formats::{LoadRequest, Preview, ReadError};
use polyshare_plan::{InputSpec, Job, Options, Plan, outline};
use polyshare_text::{byte_size, grouped};
use serde::{Deserialize, Serialize};

pub use inspect::{Focus, Inspection, Panel};
pub(crate) use record::Recording;
pub use record::{Step, Trace, Verdict};

use crate::script::MOST_SEATS;

/// Every message is kept and the result is checked by schoolbook arithmetic, which bounds a lesson.
pub const MOST_ROWS: usize = 256;
const MOST_BYTES: u128 = 96 << 20;
const MOST_ROUNDS: usize = 60;
const MOST_SOURCES: usize = 8;

/// All that decides a run.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Show {
    pub formula: String,
    pub options: Options,
    /// It may hold names that the formula no longer uses, so that editing it loses no matrix.
    pub inputs: Vec<Input>,
    /// Set where each input is a table, of which only a regression's sums are shared.
    pub model: Option<Model>,
    pub seed: u32,
    pub outages: Vec<Outage>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    pub request: Option<LoadRequest>,
}

/// A worker to switch off when it has sent half its messages of a [`Step::wave`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outage {
    pub worker: u16,
    pub wave: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Performance {
    /// How each loaded input was read.
    pub previews: Vec<(String, Result<Preview, ReadError>)>,
    pub trace: Result<Trace, String>,
}

impl Show {
    /// The inputs that the formula uses, unless it has a fault.
    pub fn names(&self) -> Option<Vec<String>> {
        let names = outline(&self.formula, &Options::default()).ok()?.inputs;
        (names.len() <= MOST_SOURCES).then_some(names)
    }

    /// Sets the formula, and draws a matrix for each name that is new.
    pub fn set_formula(&mut self, formula: &str) {
        self.formula = formula.into();
        for name in self.names().unwrap_or_default() {
            if self.inputs.iter().all(|input| input.name != name) {
                let seed = self.seed.wrapping_add(self.inputs.len() as u32);
                self.draw(&name, (4, 4), seed);
            }
        }
    }

    pub fn load(&mut self, name: &str, request: Option<LoadRequest>) {
        match self.inputs.iter_mut().find(|input| input.name == name) {
            Some(input) => input.request = request,
            None => self.inputs.push(Input { name: name.into(), request }),
        }
    }

    /// Gives an input random entries, or for a regression a synthetic table.
    pub fn draw(&mut self, name: &str, shape: (usize, usize), seed: u32) {
        let text = match self.model {
            Some(_) => samples::patients(seed),
            None => samples::matrix(shape, self.options.prime, seed),
        };
        self.load(name, Some(LoadRequest::typed(&text)));
    }

    pub(crate) fn perform(&self) -> (Performance, Option<Recording>) {
        let mut previews = Vec::new();
        let recording = self.read(&mut previews).and_then(|(inputs, terms)| {
            let describe = |(name, matrix): &(String, Matrix)| InputSpec::describe(name, matrix);
            let (formula, options) = (self.formula.clone(), self.options.clone());
            let job = Job { formula, inputs: inputs.iter().map(describe).collect(), options };
            let inputs = inputs.into_iter().map(|(_, matrix)| Arc::new(matrix)).collect();
            Recording::make(self, &job, inputs, terms)
        });
        let trace =
            recording.as_ref().map(|recording| recording.trace.clone()).map_err(String::clone);
        (Performance { previews, trace }, recording.ok())
    }

    /// The named matrices, and a regression's terms.
    fn read(
        &self,
        previews: &mut Vec<(String, Result<Preview, ReadError>)>,
    ) -> Result<Read, String> {
        let (mut matrices, mut tables) = (Vec::new(), Vec::new());
        let names = self.names();
        for Input { name, request } in &self.inputs {
            let used = names.as_ref().is_none_or(|names| names.contains(name));
            let Some(request) = request.as_ref().filter(|_| used) else { continue };
            let preview = match &self.model {
                Some(model) => request.sums(model).map(|(sums, preview)| {
                    tables.push((name.clone(), sums));
                    preview
                }),
                None => request.matrix().map(|(matrix, preview)| {
                    matrices.push((name.clone(), matrix));
                    preview
                }),
            };
            previews.push((name.clone(), preview));
        }
        let names = outline(&self.formula, &self.options).map_err(|why| why.to_string())?.inputs;
        if names.len() > MOST_SOURCES {
            return Err(format!(
                "the stage has room for {MOST_SOURCES} sources, not {}",
                names.len()
            ));
        }
        let is_read = |name: &&String| previews.iter().any(|(n, read)| n == *name && read.is_ok());
        if let Some(name) = names.iter().find(|name| !is_read(name)) {
            return Err(format!("{name} has no matrix yet; type, load or draw one"));
        }
        let mut terms = Vec::new();
        if let Some(model) = &self.model {
            let columns: Vec<_> =
                tables.iter().map(|(name, sums)| (&**name, sums.columns())).collect();
            terms = agree_terms(model, &columns).map_err(|why| why.to_string())?;
            for (index, (name, sums)) in tables.iter().enumerate() {
                let matrix = sums.arrange(&terms, index == 0).map_err(|why| why.to_string())?;
                matrices.push((name.clone(), matrix));
            }
        }
        matrices.sort_by_key(|(name, _)| names.iter().position(|used| used == name));
        Ok((matrices, terms))
    }
}

type Read = (Vec<(String, Matrix)>, Vec<String>);

/// Plans a job, unless it is too large to watch.
fn affordable(job: &Job) -> Result<Plan, String> {
    let plan = Plan::new(job).map_err(|why| why.to_string())?;
    let longest = plan.program().slots.iter().map(|slot| slot.rows.max(slot.cols)).max();
    let (seats, rounds, bytes) = (plan.seats(), plan.rounds().len(), plan.cost().bytes);
    let (excess, remedy) = if seats > MOST_SEATS {
        let seats = grouped(seats as u128);
        (format!("takes {seats} workers, and the stage seats {MOST_SEATS}"), "lower k or t")
    } else if longest > Some(MOST_ROWS) {
        (format!("has a matrix of more than {MOST_ROWS} rows or columns"), "use smaller matrices")
    } else if rounds > MOST_ROUNDS {
        (format!("takes {rounds} rounds, and a lesson shows {MOST_ROUNDS}"), "shorten the formula")
    } else if bytes > MOST_BYTES {
        let (bytes, most) = (byte_size(bytes), byte_size(MOST_BYTES));
        (format!("sends {bytes}, and a lesson keeps {most}"), "use smaller matrices")
    } else {
        return Ok(plan);
    };
    Err(format!("this job {excess}; {remedy}, or run it with `polyshare run`"))
}
