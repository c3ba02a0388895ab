//! One source's matrix or table.

use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use polyshare_analysis::formula::WholeMatrix;
use polyshare_analysis::{File, InputKind, PrivateInput};
use polyshare_exact::{Data, Matrix};
use polyshare_formats::{AllOptions, Names, reopener, scan_named};
use polyshare_room::{FileFault, ReadOrder};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

use crate::errors::Failure;

#[derive(Clone)]
enum Contents {
    Integers(Arc<Matrix>),
    Bytes(Arc<[u8]>),
    Path(PathBuf),
}

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub(crate) struct Input {
    /// What messages call it.
    label: String,
    contents: Contents,
    options: AllOptions,
    /// In place of any that its file has.
    names: Option<Names>,
}

fn options(json: &str) -> Result<AllOptions, Failure> {
    serde_json::from_str(json).map_err(Failure::options)
}

#[pymethods]
impl Input {
    #[staticmethod]
    fn of_integers(
        py: Python,
        label: String,
        array: PyBuffer<i64>,
        names: Names,
    ) -> PyResult<Self> {
        let &[rows, cols] = array.shape() else {
            return Err(Failure::options("an array has two dimensions here").into());
        };
        let mut entries = polyshare_field::zeros(array.item_count());
        array.copy_to_slice(py, &mut entries)?;
        let matrix = Matrix::from_integers(rows, cols, entries)
            .map_err(|why| Failure("InputsError", format!("{label}: {why}")))?;
        Ok(Self {
            label,
            contents: Contents::Integers(matrix.into()),
            options: AllOptions::default(),
            names: Some(names),
        })
    }

    #[staticmethod]
    fn of_bytes(
        label: String,
        bytes: &[u8],
        reading: &str,
        names: Option<Names>,
    ) -> PyResult<Self> {
        Ok(Self {
            label,
            contents: Contents::Bytes(bytes.into()),
            options: options(reading)?,
            names,
        })
    }

    #[staticmethod]
    fn of_path(path: PathBuf, reading: &str) -> PyResult<Self> {
        Ok(Self {
            label: path.display().to_string(),
            contents: Contents::Path(path),
            options: options(reading)?,
            names: None,
        })
    }
}

/// Fails once its flag is set, so that Ctrl-C ends the reading of a long file.
struct Stoppable<R>(R, Arc<AtomicBool>);

impl<R: Read> Read for Stoppable<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.load(Ordering::Relaxed) {
            Err(io::Error::other("interrupted"))
        } else {
            self.0.read(buffer)
        }
    }
}

impl Input {
    pub(crate) fn file(&self, stop: &Arc<AtomicBool>) -> Result<File<'_>> {
        let (contents, again): (Box<dyn Read>, _) = match &self.contents {
            Contents::Integers(matrix) => (Box::new(Cursor::new(matrix.to_string())), None),
            Contents::Bytes(bytes) => (Box::new(&bytes[..]), None),
            Contents::Path(path) => (
                Box::new(
                    std::fs::File::open(path)
                        .with_context(|| format!("cannot read {}", self.label))?,
                ),
                reopener(path),
            ),
        };
        Ok(File {
            name: &self.label,
            contents: Box::new(Stoppable(contents, stop.clone())),
            again,
            options: self.options.clone(),
        })
    }

    /// With its names, and what was skipped in a file.
    pub(crate) fn matrix(&self, stop: &Arc<AtomicBool>) -> Result<(Data, Names, Vec<String>)> {
        if let Contents::Integers(matrix) = &self.contents {
            return Ok((matrix.clone().into(), self.names.clone().unwrap_or_default(), Vec::new()));
        }
        let File { name, contents, again, options } = self.file(stop)?;
        let (data, preview, names) =
            scan_named(name, contents, again, &options).with_context(|| name.to_owned())?;
        let notices = preview.notices.iter().map(|notice| format!("{name}: {notice}"));
        Ok((data, self.names.clone().unwrap_or(names), notices.collect()))
    }

    pub(crate) fn read_for(&self, order: &ReadOrder) -> Result<Box<dyn PrivateInput>, FileFault> {
        let fault = |why: anyhow::Error| FileFault::CannotOpen(format!("{why:#}"));
        if self.names.is_none() || order.task().input_kind() != InputKind::Matrix {
            return Ok(order.read(self.file(&Arc::default()).map_err(fault)?)?);
        }
        let (data, names, _) = self.matrix(&Arc::default()).map_err(fault)?;
        Ok(Box::new(WholeMatrix::new(data.whole().map_err(FileFault::Other)?, names)))
    }
}
