//! A source's table or matrix, before it is read.

#[cfg(feature = "cluster")]
use std::sync::Arc;

#[cfg(feature = "cluster")]
use polyshare_formats::Heading;
use polyshare_formats::{AllOptions, Contents, LoadRequest, ReadError};

use crate::passes::HELD_CELLS;
use crate::selection::Selection;

pub struct File<'a> {
    /// It only improves a refusal, and may be empty.
    pub name: &'a str,
    pub(crate) location: Location<'a>,
    pub options: AllOptions,
    /// The job has thresholds, or may yet be given some. The table can then be gone over again, and its
    /// figures bound the squares of all its columns.
    pub may_be_tested: bool,
    pub(crate) selection: Selection,
    /// Of a table that can be read again, no more are kept in memory.
    pub(crate) held_cells: usize,
}

pub(crate) enum Location<'a> {
    Here(Contents<'a>),
    #[cfg(feature = "cluster")]
    Cluster(Arc<dyn Cluster>),
}

/// A table in partitions, on its owner's own machines.
#[cfg(feature = "cluster")]
pub trait Cluster: Send + Sync {
    fn headings(&self) -> &[Heading];
    /// What [`sum_partition`](crate::sum_partition) gives for `order`, on these columns of each partition.
    fn map(&self, order: &str, columns: &[usize]) -> Result<Vec<String>, ReadError>;
}

impl<'a> File<'a> {
    fn at(name: &'a str, location: Location<'a>, options: AllOptions) -> Self {
        let selection = Selection::default();
        Self { name, location, options, may_be_tested: false, selection, held_cells: HELD_CELLS }
    }

    pub fn new(name: &'a str, contents: Contents<'a>, options: AllOptions) -> Self {
        Self::at(name, Location::Here(contents), options)
    }

    #[cfg(feature = "cluster")]
    pub fn on_cluster(name: &'a str, cluster: Arc<dyn Cluster>) -> Self {
        Self::at(name, Location::Cluster(cluster), AllOptions::default())
    }

    pub(crate) fn filtered(mut self, filter: &Option<String>) -> Self {
        self.selection.filter.clone_from(filter);
        self
    }

    /// For a job whose own settings choose the columns.
    pub(crate) fn without_chosen_columns(mut self) -> Self {
        self.options.columns.clear();
        self
    }

    pub(crate) fn is_on_a_cluster(&self) -> bool {
        !matches!(self.location, Location::Here(_))
    }

    /// So many of the same file, which share its memory. One that can be read only once is held whole.
    pub(crate) fn copies(self, count: usize) -> Result<Vec<Self>, ReadError> {
        let locations: Vec<Location> = match self.location {
            #[cfg(feature = "cluster")]
            Location::Cluster(cluster) => {
                (0..count).map(|_| Location::Cluster(cluster.clone())).collect()
            }
            Location::Here(contents) => {
                let again = contents.repeatable()?;
                (0..count).map(|_| Location::Here(again.contents())).collect()
            }
        };
        let copy = |location| Self {
            may_be_tested: self.may_be_tested,
            held_cells: self.held_cells / count,
            ..Self::at(self.name, location, self.options.clone())
        };
        Ok(locations.into_iter().map(copy).collect())
    }

    /// For a job that takes more of a table than sums by name.
    pub fn contents(self) -> Result<Contents<'a>, ReadError> {
        match self.location {
            Location::Here(contents) => Ok(contents),
            #[cfg(feature = "cluster")]
            Location::Cluster(_) => Err(ReadError::new(
                "this job needs the table's rows, and only sums leave its cluster",
                "Compute the frame first, and pass the result",
            )),
        }
    }
}

impl<'a> From<&'a LoadRequest> for File<'a> {
    fn from(request: &'a LoadRequest) -> Self {
        Self::new(&request.name, Contents::once(&request.bytes[..]), request.options.clone())
    }
}
