//! What the host asks for, and what a source publishes in answer.

use polyshare_analysis::{AnalysisError, InputKind, Reading, Task};
use polyshare_plan::{InputSpec, Options, Outline, PlanError, Scheme, outline, quick_outline};
use serde::{Deserialize, Serialize};

use crate::MAX_SEATS;

/// The job, as far as it is known before any source has loaded a file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct JobSpec {
    pub task: Task,
    /// `spares` is how many to wait for. Further volunteers become spares too.
    pub options: Options,
}

/// Why a room cannot be opened for a job.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum JobSpecError {
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Analysis(#[from] AnalysisError),
    #[error("this job takes {0} workers, and a room seats {MAX_SEATS}; lower k, t or the spares")]
    TooManyWorkers(usize),
    #[error("a room takes from 1 to {MAX_SEATS} tables")]
    TooManyTables,
    #[error("split-bgw runs in one process only; choose another scheme for a room")]
    Baseline,
    #[error("an analysis of several runs works in one process only")]
    SeveralRuns,
}

impl JobSpec {
    /// The inputs' names and the number of workers, if a room can run this.
    pub fn outline(&self) -> Result<Outline, JobSpecError> {
        let quick = self.quick_outline()?;
        match self.options.prime {
            Some(_) => Ok(outline(&self.task.formula(), &self.options)?),
            None => Ok(quick),
        }
    }

    /// The same, leaving a chosen prime for the engine to try.
    pub fn quick_outline(&self) -> Result<Outline, JobSpecError> {
        self.task.check(&self.options)?;
        if self.options.scheme == Scheme::SplitBgw {
            return Err(JobSpecError::Baseline);
        }
        if self.task.most_runs() > 1 {
            return Err(JobSpecError::SeveralRuns);
        }
        let outline = quick_outline(&self.task.formula(), &self.options)?;
        if self.task.input_kind() == InputKind::Table && outline.inputs.len() > MAX_SEATS {
            return Err(JobSpecError::TooManyTables);
        }
        match outline.workers + self.options.spares {
            seats if seats > MAX_SEATS => Err(JobSpecError::TooManyWorkers(seats)),
            _ => Ok(outline),
        }
    }
}

/// All that a source tells the room about one input. [`Engine`](crate::Engine) gives the least.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Published {
    /// The source may replace it with [`InputSpec::raised`].
    pub spec: InputSpec,
    /// A table's columns.
    pub columns: Vec<String>,
    pub(crate) reading: Reading,
    /// Drawn at random when the file was loaded. It puts that very data under the seal.
    pub(crate) load: [u8; 16],
}

impl Published {
    /// Whether the file was read as `task` asks.
    pub fn suits(&self, task: &Task) -> bool {
        self.reading == task.reading()
    }
}
