//! The results that this participant has been opened.

use std::sync::Arc;

use crate::RunResult;

/// Of those before the last run's.
const MOST_EARLIER: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Results {
    /// The last run's, if it was opened here.
    pub(crate) latest: Option<Arc<RunResult>>,
    /// Oldest first.
    pub(crate) earlier: Vec<Arc<RunResult>>,
}

impl Results {
    /// Makes the latest an earlier one.
    pub(super) fn put_away(&mut self) {
        self.earlier.extend(self.latest.take());
    }

    /// Only a run that this participant agreed to be opened can cost it a result.
    pub(super) fn begin_run(&mut self, is_opened_here: bool) {
        self.put_away();
        if is_opened_here {
            self.earlier.retain(|result| !result.is_large());
        }
    }

    pub(super) fn add(&mut self, result: Arc<RunResult>) {
        self.latest = Some(result);
        self.earlier.drain(..self.earlier.len().saturating_sub(MOST_EARLIER));
    }
}
