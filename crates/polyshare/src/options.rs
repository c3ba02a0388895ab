//! The options that several builders have in common.

/// Setters for a builder whose `options` method gives its `Options`.
macro_rules! sharing_options {
    () => {
        /// A worker holds 1/k of each matrix.
        pub fn k(mut self, k: usize) -> Self {
            self.options().k = k;
            self
        }

        /// Any t − 1 workers together learn nothing.
        pub fn t(mut self, t: usize) -> Self {
            self.options().t = t;
            self
        }

        pub fn mode(mut self, mode: $crate::Mode) -> Self {
            self.options().mode = mode;
            self
        }

        pub fn scheme(mut self, scheme: $crate::Scheme) -> Self {
            self.options().scheme = scheme;
            self
        }

        /// Into how many blocks the entangled scheme also cuts the rows.
        pub fn row_blocks(mut self, row_blocks: usize) -> Self {
            self.options().row_blocks = row_blocks;
            self
        }

        /// Extra workers; this many may be lost.
        pub fn spares(mut self, spares: usize) -> Self {
            self.options().spares = spares;
            self
        }

        /// Catches up to t − 1 workers who lie, and takes that many more.
        pub fn check(mut self, check: bool) -> Self {
            self.options().check = check;
            self
        }
    };
}
pub(crate) use sharing_options;

/// Setters for a builder whose `thresholds` method gives its `Option<Thresholds>`.
macro_rules! threshold_options {
    () => {
        /// No cell or level is opened that has fewer rows, over all sources together, or one value that stands
        /// alone. The usual number is 5. A source that gives it takes part in no job with less.
        pub fn min_cell(mut self, rows: u16) -> Self {
            let thresholds = self.thresholds();
            *thresholds = polyshare_analysis::Thresholds::asked(
                Some(rows),
                thresholds.map(|now| now.min_sources),
            );
            self
        }

        /// The same for the number of sources that have rows in a cell. It implies the usual
        /// [`min_cell`](Self::min_cell), unless that is given.
        pub fn min_sources(mut self, sources: u16) -> Self {
            let thresholds = self.thresholds();
            *thresholds = polyshare_analysis::Thresholds::asked(
                thresholds.map(|now| now.min_cell),
                Some(sources),
            );
            self
        }
    };
}

pub(crate) use threshold_options;
