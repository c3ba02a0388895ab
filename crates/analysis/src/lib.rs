//! What users ask for: a formula over matrices, statistics over tables, or a poll.
//!
//! Each is an [`Analysis`], which says how a source's file becomes the matrix that it shares, what
//! the workers compute, what that discloses, and how the result is labelled. The command line, the
//! library, rooms and lessons know analyses only through that trait and [`Agreed`].

mod agreed;
mod answer;
mod categories;
mod cautions;
mod codings;
mod columns;
mod course;
mod coverage;
mod distributions;
mod error;
mod file;
mod input;
mod interface;
mod labelled;
mod levels;
pub mod names;
pub mod pairing;
#[cfg(feature = "cluster")]
mod partition;
mod passes;
mod pooling;
mod scale;
mod schema;
mod solve;
mod statistics;
mod sums;
mod thresholds;
mod value;

pub use agreed::{Agreed, LocalAnalysis, of_step};
pub use answer::{Answer, AnswerKind};
pub use course::{Course, Turn};
pub use coverage::Coverage;
pub use error::AnalysisError;
#[cfg(feature = "cluster")]
pub use file::Cluster;
pub use file::File;
pub use input::PrivateInput;
pub use interface::{
    Analysis, Audience, Conclusion, Disclosure, Fact, InputKind, Parts, PlainWords, Probing,
    Reading, Run, Source, Suppliers, Workforce,
};
pub use labelled::{Labelled, Labels, corner};
pub use levels::{LevelCounts, POOLED_LEVEL, SMALL_CELL};
#[cfg(feature = "cluster")]
pub use partition::sum_partition;
use polyshare_formats::ReadError;
pub use pooling::is_name_of_a_table;
pub use scale::Scale;
pub use schema::{Category, Schema, Terms};
use serde::{Deserialize, Serialize};
pub use statistics::{Figure, Row, Statistics};
pub use thresholds::Thresholds;
pub use value::Value;

macro_rules! register {
    ($($module:ident::$name:ident,)*) => {
        $(pub use $module::$name;)*

        /// One analysis with its settings. It is public, and the same for everyone in a room.
        #[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Task {
            $($name($name),)*
        }

        impl Task {
            /// Asking through the trait would put every analysis and the planner into the lessons' page.
            pub fn input_kind(&self) -> InputKind {
                match self {
                    $(Self::$name(analysis) => analysis.input_kind(),)*
                }
            }

            /// See [`Analysis::read`].
            pub fn read_leniently(&self, mut file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
                file.may_be_tested |= self.thresholds().is_some();
                match self {
                    $(Self::$name(analysis) => analysis.read(file),)*
                }
            }
        }

        impl std::ops::Deref for Task {
            type Target = dyn Analysis;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$name(analysis) => analysis,)*
                }
            }
        }

        $(impl From<$name> for Task {
            fn from(analysis: $name) -> Self {
                Self::$name(analysis)
            }
        })*
    };
}

impl Task {
    /// Reads one source's file, and refuses it if its values do not suit.
    pub fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
        let input = self.read_leniently(file)?;
        input.fault().cloned().map_or(Ok(input), Err)
    }

    /// The same job with other thresholds. A formula stays as it is.
    pub fn with_thresholds(mut self, thresholds: Option<Thresholds>) -> Self {
        match &mut self {
            Self::Formula(_) => {}
            Self::Regression(asked) => asked.thresholds = thresholds,
            Self::Fit(asked) => asked.thresholds = thresholds,
            Self::Describe(asked) => asked.thresholds = thresholds,
            Self::Crosstab(asked) => asked.thresholds = thresholds,
            Self::Poll(asked) => asked.thresholds = thresholds,
        }
        self
    }

    /// The same, unless it cannot have them.
    pub fn asking_for(self, thresholds: Option<Thresholds>) -> Result<Self, AnalysisError> {
        thresholds.map_or(Ok(()), |thresholds| self.check_thresholds(thresholds))?;
        Ok(self.with_thresholds(thresholds))
    }

    /// What a form begins with, if the job can have any: no cell rests on one source, where there are others.
    pub fn usual_thresholds(&self) -> Option<Thresholds> {
        let of_two = Thresholds { min_sources: 2, ..Thresholds::USUAL };
        let choices = [of_two, Thresholds::USUAL]
            .into_iter()
            .skip((self.input_kind() == InputKind::Secret).into());
        choices.into_iter().find(|&thresholds| self.check_thresholds(thresholds).is_ok())
    }

    /// Whether its result can have some cells hidden and others shown.
    pub fn hides_cells(&self) -> bool {
        matches!(self, Self::Describe(_) | Self::Crosstab(_)) && self.thresholds().is_some()
    }

    /// Whether the two differ in their thresholds at most.
    pub fn asks_the_same_as(&self, other: &Self) -> bool {
        self.clone().with_thresholds(other.thresholds()) == *other
    }

    /// The warnings about an owner's own rows, unless the pooled rows are tested instead.
    pub fn cautions<'a>(&self, input: &'a dyn PrivateInput) -> &'a [String] {
        if Thresholds::guard_small_cells(self.thresholds()) { &[] } else { input.cautions() }
    }
}

pub mod crosstab;
pub mod describe;
pub mod fit;
pub mod formula;
pub mod poll;
pub mod regression;

register! {
    formula::Formula,
    regression::Regression,
    fit::Fit,
    describe::Describe,
    crosstab::Crosstab,
    poll::Poll,
}
