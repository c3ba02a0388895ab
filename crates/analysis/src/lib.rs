//! What users ask for: a formula over matrices, statistics over tables, or a poll.
//!
//! Each is an [`Analysis`], which says how a source's file becomes the matrix that it shares, what
//! the workers compute, what that discloses, and how the result is labelled. The command line, the
//! library, rooms and lessons know analyses only through that trait and [`Study`].

mod categories;
mod distributions;
mod error;
mod interface;
mod labelled;
pub mod names;
pub mod pairing;
mod pooling;
mod schema;
mod solve;
mod statistics;
mod study;

pub use error::AnalysisError;
pub use interface::{
    Analysis, Answer, Audience, Conclusion, Disclosure, Fact, File, InputKind, Parts, PrivateInput,
    Reading, Run, Source,
};
pub use labelled::{Labelled, Labels, corner};
pub use schema::{Category, Schema, Terms};
use serde::{Deserialize, Serialize};
pub use statistics::{Figure, Statistics};
pub use study::{LocalStudy, Study};

macro_rules! register {
    ($($module:ident::$name:ident,)*) => {
        $(pub use $module::$name;)*

        /// One analysis with its settings. It is public, and the same for everyone in a room.
        #[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Task {
            $($name($name),)*
        }

        impl Task {
            /// See [`Analysis::read`].
            pub fn read(&self, file: File) -> Result<Box<dyn PrivateInput>, polyshare_formats::ReadError> {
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
