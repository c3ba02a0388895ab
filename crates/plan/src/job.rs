//! The public description of a job.

use std::fmt;
use std::str::FromStr;

use polyshare_exact::{Figures, Matrix};
use serde::{Deserialize, Serialize};

use crate::{PlanError, Proved};

/// Everything that all participants know about a job.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Job {
    pub formula: String,
    pub inputs: Vec<InputSpec>,
    pub options: Options,
}

impl Job {
    pub fn is_public(&self, input: u16) -> bool {
        self.options.public.contains(&self.inputs[usize::from(input)].name)
    }

    /// What this input is proved to be, if it is dealt as bits.
    pub fn proof_of(&self, input: u16) -> Option<&Proved> {
        self.options.proved.as_ref().filter(|_| !self.is_public(input))
    }

    pub fn proved_inputs(&self) -> Vec<u16> {
        (0..self.inputs.len() as u16).filter(|&input| self.proof_of(input).is_some()).collect()
    }

    /// The shape of what an input's source deals: its matrix, or a column of bits.
    pub fn dealt_shape(&self, input: u16) -> (usize, usize) {
        let InputSpec { rows, cols, .. } = self.inputs[usize::from(input)];
        self.proof_of(input).map_or((rows, cols), |proved| (proved.bits(rows), 1))
    }

    /// The inputs whose sources are opened the result, as the master is.
    pub fn receivers(&self) -> Vec<u16> {
        let Options { result_to, receiving_inputs, .. } = &self.options;
        let receives = |input: &u16| {
            *result_to == ResultTo::Sources
                && !self.is_public(*input)
                && (receiving_inputs.is_empty() || receiving_inputs.contains(input))
        };
        (0..self.inputs.len() as u16).filter(receives).collect()
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.inputs.iter().map(|input| &*input.name).collect()
    }
}

/// What a source publishes about its matrix. Nothing else about it leaves the source unmasked.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputSpec {
    pub name: String,
    pub rows: usize,
    pub cols: usize,
    /// Entries are whole multiples of `10^-places`.
    pub places: u32,
    /// Those multiples are below `256^magnitude_bytes` in size.
    pub magnitude_bytes: u32,
}

impl InputSpec {
    /// The least that can be published about `matrix`.
    pub fn describe(name: impl Into<String>, matrix: &Matrix) -> Self {
        Self::of(name, matrix.figures())
    }

    pub fn of(
        name: impl Into<String>,
        Figures { rows, cols, places, magnitude_bytes }: Figures,
    ) -> Self {
        Self { name: name.into(), rows, cols, places, magnitude_bytes }
    }

    /// The same with at least these figures, to say less about the data. More places raise the
    /// magnitude too.
    pub fn raised(&self, places: u32, magnitude_bytes: u32) -> Self {
        let places = places.max(self.places);
        // A decimal digit is a little under 5/12 of a byte.
        let more = (places - self.places).saturating_mul(5).div_ceil(12);
        let magnitude_bytes = magnitude_bytes.max(self.magnitude_bytes.saturating_add(more));
        Self { places, magnitude_bytes, ..self.clone() }
    }

    /// Whether what is published here is true of a matrix with these figures.
    pub fn covers(&self, figures: Figures) -> bool {
        *self == Self::of(&self.name, figures).raised(self.places, self.magnitude_bytes)
    }
}

/// How a job is run. Start from `Options::default()`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Options {
    /// A worker holds 1/k of each matrix.
    pub k: usize,
    /// Any t − 1 workers together learn nothing.
    pub t: usize,
    pub mode: Mode,
    pub scheme: Scheme,
    /// How many times the entangled scheme also cuts the rows.
    pub row_blocks: usize,
    /// Extra workers; this many may be lost.
    pub spares: usize,
    /// Compute modulo this prime instead of exactly.
    pub prime: Option<u32>,
    /// Catch workers who lie, with t − 1 more of them.
    #[serde(default)]
    pub check: bool,
    /// Send every share, as a lesson does, even where `fast` mode could send a seed.
    #[serde(default)]
    pub whole_shares: bool,
    /// The names of the inputs that are no secret. Every worker holds those whole.
    #[serde(default)]
    pub public: Vec<String>,
    #[serde(default)]
    pub result_to: ResultTo,
    /// Where one owner supplies several inputs: those that stand for their owners as the result is
    /// opened to the sources. Empty for all.
    #[serde(default)]
    pub receiving_inputs: Vec<u16>,
    /// What every private input is proved to be, in a checked job.
    #[serde(default)]
    pub proved: Option<Proved>,
    /// It never travels, so no host can give a room's job one.
    #[serde(skip)]
    pub held: Option<Held>,
}

/// For a checked job at k = 1 whose workers hold shares of every input before it begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Held {
    /// The job takes at least so many primes.
    pub primes: usize,
    /// How many jobs may run on the same shares. Masks and checks are sized for all of them together.
    pub runs: usize,
    /// The result is opened to nobody. The workers keep their shares of it, for another such job.
    pub keeps_result: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            k: 2,
            t: 2,
            mode: Mode::Fast,
            scheme: Scheme::Polynomial,
            row_blocks: 1,
            spares: 0,
            prime: None,
            check: false,
            whole_shares: false,
            public: Vec::new(),
            result_to: ResultTo::Host,
            receiving_inputs: Vec::new(),
            proved: None,
            held: None,
        }
    }
}

impl Options {
    pub fn allows_seeds(&self) -> bool {
        self.mode == Mode::Fast && !self.whole_shares
    }

    pub fn keeps_result(&self) -> bool {
        self.held.is_some_and(|held| held.keeps_result)
    }

    /// How often one step can be taken. A liar who dislikes a challenge can leave, once for each spare.
    pub(crate) fn tries(&self) -> u128 {
        (self.spares as u128 + 1) * self.held.map_or(1, |held| held.runs as u128)
    }
}

/// Who is opened the result.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ResultTo {
    /// The master alone.
    #[default]
    Host,
    /// The master and every source, each by the workers themselves.
    Sources,
}

impl ResultTo {
    pub const ALL: &[Self] = &[Self::Host, Self::Sources];

    pub fn name(self) -> &'static str {
        match self {
            Self::Host => "host",
            Self::Sources => "sources",
        }
    }
}

impl fmt::Display for ResultTo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for ResultTo {
    type Err = PlanError;

    fn from_str(name: &str) -> Result<Self, PlanError> {
        by_name("receiver", Self::ALL, name)
    }
}

/// How a formula becomes rounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mode {
    /// As few bytes as the planner can find.
    Fast,
    /// The paper's algorithm, one gate at a time.
    Paper,
}

impl Mode {
    pub const ALL: &[Self] = &[Self::Fast, Self::Paper];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Paper => "paper",
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Mode {
    type Err = PlanError;
    fn from_str(name: &str) -> Result<Self, PlanError> {
        by_name("mode", Self::ALL, name)
    }
}

/// A way to cut matrices into shares.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheme {
    /// The paper's scheme.
    Polynomial,
    /// The paper's extension, which also cuts rows: a share is 1/(row blocks · k).
    Entangled,
    Gasp,
    Kakar,
    ChangTandon,
    /// The paper's baseline: a separate BGW group for each block of the result.
    SplitBgw,
    /// The fewest workers at this share size, with a product block no larger than a share.
    Auto,
}

impl Scheme {
    pub const ALL: &[Self] = &[
        Self::Polynomial,
        Self::Entangled,
        Self::Gasp,
        Self::Kakar,
        Self::ChangTandon,
        Self::SplitBgw,
        Self::Auto,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Polynomial => "polynomial",
            Self::Entangled => "entangled",
            Self::Gasp => "gasp",
            Self::Kakar => "kakar",
            Self::ChangTandon => "chang-tandon",
            Self::SplitBgw => "split-bgw",
            Self::Auto => "auto",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Scheme {
    type Err = PlanError;
    fn from_str(name: &str) -> Result<Self, PlanError> {
        by_name("scheme", Self::ALL, name)
    }
}

fn by_name<T: Copy + fmt::Display>(what: &str, all: &[T], name: &str) -> Result<T, PlanError> {
    let names: Vec<String> = all.iter().map(T::to_string).collect();
    let found = names.iter().position(|known| known.eq_ignore_ascii_case(name));
    found.map(|at| all[at]).ok_or_else(|| {
        PlanError::Options(format!(
            "there is no {what} {name:?}; choose one of {}",
            names.join(", ")
        ))
    })
}

/// One role in a job. Numbers count from 0 here, and from 1 when shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Party {
    /// The holder of `job.inputs[i]`.
    Source(u16),
    Worker(u16),
    Master,
}

impl Party {
    /// Such as "a worker", where it does not matter which.
    pub fn role(self) -> &'static str {
        match self {
            Self::Source(_) => "a source",
            Self::Worker(_) => "a worker",
            Self::Master => "the master",
        }
    }
}

impl fmt::Display for Party {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Source(i) => write!(f, "source {}", u32::from(i) + 1),
            Self::Worker(i) => write!(f, "worker {}", u32::from(i) + 1),
            Self::Master => f.write_str("the master"),
        }
    }
}
