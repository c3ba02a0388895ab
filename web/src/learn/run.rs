use polyshare_learn::show::{Show, Trace};

/// A run that can be played.
pub(super) struct Run {
    pub(super) show: Show,
    pub(super) trace: Trace,
}

impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        self.show == other.show
    }
}
