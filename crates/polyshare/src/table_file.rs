//! A source's table on disk.

use std::path::PathBuf;

use polyshare_analysis::File;
use polyshare_formats::{AllOptions, Contents, Recode, Rename};

use crate::ReadOptions;

/// A file, or a folder of Parquet files, with how to read it. It is read in pieces, however long it is.
///
/// ```
/// let south = polyshare::TableFile::new("south.csv").rename("gender", "sex").recode("sex", "M", "male");
/// let fit = polyshare::Fit::new("y ~ sex").file(&south);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct TableFile {
    path: PathBuf,
    pub(crate) name: String,
    options: AllOptions,
}

impl TableFile {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string(), path, options: AllOptions::default() }
    }

    /// Overrules what the reader detects.
    pub fn options(mut self, options: &ReadOptions) -> Self {
        self.options.basic = options.clone();
        self
    }

    /// Gives a column another name, by which the job and every other option then know it.
    pub fn rename(mut self, old: impl Into<String>, new: impl Into<String>) -> Self {
        self.options.renames.push(Rename { old: old.into(), new: new.into() });
        self
    }

    /// Reads one value of a column as another. An empty `new` is no value.
    pub fn recode(
        mut self,
        column: impl Into<String>,
        old: impl Into<String>,
        new: impl Into<String>,
    ) -> Self {
        self.options.recodes.push(Recode {
            column: column.into(),
            old: old.into(),
            new: new.into(),
        });
        self
    }

    /// Skips so many rows directly under the header.
    pub fn skip_below_header(mut self, rows: usize) -> Self {
        self.options.skip_below_header = rows;
        self
    }

    pub(crate) fn open(&self) -> std::io::Result<File<'_>> {
        Ok(File::new(&self.name, Contents::of_path(&self.path)?, self.options.clone()))
    }
}
