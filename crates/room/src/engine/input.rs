//! A file that has been read, with what its owner asks of any job that it is dealt for.

use std::sync::Arc;

use polyshare_analysis::{PrivateInput, Terms, Thresholds};

pub(super) struct Input {
    pub(super) private: Arc<dyn PrivateInput>,
    pub(super) load: [u8; 16],
    pub(super) insists_on: Option<Thresholds>,
    pub(super) refuses_small: bool,
    /// Judging goes over the table, and a host can propose the same terms again and again.
    judged: Option<(Terms, Option<String>)>,
}

impl Input {
    pub(super) fn new(private: Arc<dyn PrivateInput>, load: [u8; 16]) -> Self {
        Self { private, load, insists_on: None, refuses_small: false, judged: None }
    }

    /// For an owner who refuses small cells: why its own rows fail, where the pooled rows are not tested.
    pub(super) fn failure_alone(&mut self, terms: &Terms) -> Option<String> {
        if !self.refuses_small || Thresholds::guard_small_cells(terms.thresholds) {
            return None;
        }
        self.judged.take_if(|(judged, _)| judged != terms);
        let judge = || (terms.clone(), self.private.judged_alone(terms));
        self.judged.get_or_insert_with(judge).1.clone()
    }
}
