use polyshare_learn::show::{Show, Step, Trace};

/// A run that can be played.
pub(super) struct Run {
    pub(super) show: Show,
    pub(super) trace: Trace,
}

impl Run {
    /// Those who fail in this step's round are among them, so that a switch shows at once.
    pub(super) fn switched_off(&self, step: &Step) -> Vec<u16> {
        let due =
            self.show.outages.iter().filter(|outage| Some(outage.attempt) == step.attempt_ahead());
        step.off.iter().copied().chain(due.map(|outage| outage.worker)).collect()
    }
}

impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        self.show == other.show
    }
}
