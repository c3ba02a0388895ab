//! A source's table or matrix, before it is read.

#[cfg(feature = "cluster")]
use std::sync::Arc;

#[cfg(feature = "cluster")]
use polyshare_formats::Heading;
use polyshare_formats::{AllOptions, Contents, LoadRequest, ReadError};

pub struct File<'a> {
    /// It only improves a refusal, and may be empty.
    pub name: &'a str,
    pub(crate) location: Location<'a>,
    pub options: AllOptions,
    /// The job has thresholds, or may yet be given some. The table can then be gone over again, and its
    /// figures bound the squares of all its columns.
    pub may_be_tested: bool,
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
    pub fn new(name: &'a str, contents: Contents<'a>, options: AllOptions) -> Self {
        Self { name, location: Location::Here(contents), options, may_be_tested: false }
    }

    #[cfg(feature = "cluster")]
    pub fn on_cluster(name: &'a str, cluster: Arc<dyn Cluster>) -> Self {
        Self {
            name,
            location: Location::Cluster(cluster),
            options: AllOptions::default(),
            may_be_tested: false,
        }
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
