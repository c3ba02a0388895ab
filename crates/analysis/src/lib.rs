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
mod expression;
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
mod selection;
mod solve;
mod statistics;
mod sums;
mod thresholds;
mod value;

pub use agreed::{Agreed, LocalAnalysis};
pub use answer::{Answer, AnswerKind};
pub use course::{Course, Turn};
pub use coverage::Coverage;
pub use error::AnalysisError;
#[cfg(feature = "cluster")]
pub use file::Cluster;
pub use file::File;
pub use input::{Contribution, PrivateInput};
pub use interface::{
    Analysis, Audience, Conclusion, Disclosure, Fact, InputKind, Next, Parts, PlainWords, Probing,
    Reading, Run, Source, Suppliers, Workforce,
};
pub use labelled::{Labelled, Labels, corner};
pub use levels::{LevelCounts, POOLED_LEVEL, SMALL_CELL};
#[cfg(feature = "cluster")]
pub use partition::sum_partition;
use polyshare_formats::ReadError;
pub use pooling::is_name_of_a_table;
pub use scale::Scale;
pub use schema::{Category, Declared, Schema, Terms};
pub use selection::{both_conditions, columns_behind};
use serde::{Deserialize, Serialize};
pub use statistics::{Figure, Row, Statistics, TableKind, Test, WARNING};
pub use study::StudyResults;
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
            Self::Survival(asked) => asked.thresholds = thresholds,
            Self::Study(asked) => asked.thresholds = thresholds,
        }
        self
    }

    /// The same, unless it cannot have them.
    pub fn asking_for(self, thresholds: Option<Thresholds>) -> Result<Self, AnalysisError> {
        thresholds.map_or(Ok(()), |thresholds| self.check_thresholds(thresholds))?;
        Ok(self.with_thresholds(thresholds))
    }

    /// Why a source who insists on these could not have the job raised to them.
    pub fn check_demand(&self, thresholds: Thresholds) -> Result<(), AnalysisError> {
        if matches!(self, Self::Study(study) if study.must_begin_with_thresholds()) {
            return Err(AnalysisError::Settings(
                "this study has none, and only its host can add them".into(),
            ));
        }
        self.check_thresholds(thresholds)
    }

    /// The names of a study's analyses.
    pub fn analyses(&self) -> Vec<String> {
        if let Self::Study(study) = self { study.names() } else { Vec::new() }
    }

    /// Whether [`Self::named_columns`] are all that it reads.
    pub fn reads_only_named_columns(&self) -> bool {
        match self {
            Self::Formula(_) | Self::Regression(_) => false,
            Self::Fit(fit) => !fit.has_dot(),
            Self::Describe(asked) => !asked.columns.is_empty(),
            Self::Crosstab(_) | Self::Poll(_) | Self::Survival(_) | Self::Study(_) => true,
        }
    }

    /// What a form begins with, if the job can have any: no cell rests on one source, where there are others.
    pub fn usual_thresholds(&self) -> Option<Thresholds> {
        let of_two = Thresholds { min_sources: 2, ..Thresholds::USUAL };
        let choices = [of_two, Thresholds::USUAL]
            .into_iter()
            .skip((self.input_kind() == InputKind::Secret).into());
        choices.into_iter().find(|&thresholds| self.check_thresholds(thresholds).is_ok())
    }

    /// The file's columns that its settings name.
    pub fn named_columns(&self) -> Vec<String> {
        let of_a_model = match self {
            Self::Fit(fit) => fit.written_columns(),
            Self::Describe(asked) => {
                asked.as_fit().map(|fit| fit.written_columns()).unwrap_or_default()
            }
            _ => Vec::new(),
        };
        of_a_model
            .iter()
            .flat_map(|name| columns_behind(name))
            .chain(self.other_columns())
            .collect()
    }

    /// Whether its result can have some cells hidden and others shown.
    pub fn hides_cells(&self) -> bool {
        matches!(self, Self::Describe(_) | Self::Crosstab(_) | Self::Survival(_) | Self::Study(_))
            && self.thresholds().is_some()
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

pub mod collected;
pub mod crosstab;
pub mod describe;
pub mod fit;
pub mod formula;
pub mod poll;
pub mod presentation;
pub mod regression;
pub mod study;
pub mod survival;

register! {
    formula::Formula,
    regression::Regression,
    fit::Fit,
    describe::Describe,
    crosstab::Crosstab,
    poll::Poll,
    survival::Survival,
    study::Study,
}
