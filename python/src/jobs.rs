//! Jobs and their options, from the Python half's values.

use polyshare_analysis::Task;
use polyshare_plan::Options;
use polyshare_room::JobSpec;
use pyo3::prelude::*;

use crate::errors::Failure;

/// `polyshare.jobs.Settings`.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    k: Option<usize>,
    t: Option<usize>,
    mode: String,
    scheme: String,
    row_blocks: usize,
    spares: usize,
    check: bool,
    prime: Option<u32>,
    public: Vec<String>,
    result_to: String,
    sort_by_name: bool,
    wait: Option<u64>,
}

impl Settings {
    /// `task` is JSON.
    pub(crate) fn job(self, task: &str) -> Result<JobSpec, Failure> {
        let task: Task = serde_json::from_str(task).map_err(Failure::options)?;
        let Self { k, t, row_blocks, spares, check, prime, public, .. } = self;
        let (mode, scheme, result_to, usual) =
            (self.mode.parse()?, self.scheme.parse()?, self.result_to.parse()?, Options::default());
        let options =
            Options { mode, scheme, row_blocks, spares, check, prime, public, result_to, ..usual };
        Ok(JobSpec {
            sorts_by_name: self.sort_by_name,
            wait: self.wait.map_or(polyshare_room::USUAL_WAIT, std::time::Duration::from_secs),
            ..JobSpec::with_thresholds(task, options, k, t)
        })
    }
}
