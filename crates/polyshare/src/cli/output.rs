//! Results on standard output, and files that appear whole or not at all.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::{Format, Matrix};
use anyhow::{Context, Result, bail};
use tempfile::NamedTempFile;

/// A reader that has seen enough, such as `head`, is no failure.
pub(crate) fn print(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// A path that was found writable before the job began, so that no finished job is wasted.
pub(crate) struct OutputFile(PathBuf);

impl OutputFile {
    pub(crate) fn check(path: &Path) -> Result<Self> {
        if path.is_dir() {
            bail!("cannot write {}: it is a folder; name a file in it", path.display());
        }
        let file = Self(path.into());
        if !file.is_stream() {
            file.draft().with_context(|| file.failure())?;
        }
        Ok(file)
    }

    pub(crate) fn write(&self, bytes: &[u8]) -> Result<()> {
        let replace = || -> io::Result<()> {
            let mut draft = self.draft()?;
            draft.as_file_mut().write_all(bytes)?;
            draft.persist(self.target()).map(drop).map_err(|failed| failed.error)
        };
        let written = if self.is_stream() { std::fs::write(&self.0, bytes) } else { replace() };
        written.with_context(|| self.failure())
    }

    /// A pipe or a device, which must be written to and not replaced.
    fn is_stream(&self) -> bool {
        self.0.metadata().is_ok_and(|found| !found.is_file())
    }

    /// The file itself, past any links to it.
    fn target(&self) -> PathBuf {
        self.0.canonicalize().unwrap_or_else(|_| self.0.clone())
    }

    /// It is readable by its owner alone, unless it will replace a file that allowed more.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let target = self.target();
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
        // The draft's own name would only confuse.
        let draft = NamedTempFile::new_in(folder.unwrap_or(Path::new(".")))
            .map_err(|error| io::Error::from(error.kind()))?;
        if let Ok(old) = target.metadata() {
            draft.as_file().set_permissions(old.permissions())?;
        }
        Ok(draft)
    }

    fn failure(&self) -> String {
        let folder = self.0.parent().filter(|folder| !folder.as_os_str().is_empty());
        match folder.filter(|folder| !folder.exists()) {
            Some(folder) => {
                format!("cannot write {}; create the folder {}", self.0.display(), folder.display())
            }
            None => format!("cannot write {}", self.0.display()),
        }
    }
}

/// Where a result goes: `--out`, in the format of its extension, or standard output as CSV.
pub(crate) struct Destination(Option<(OutputFile, Format)>);

impl Destination {
    pub(crate) fn check(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self(None)) };
        let extension = path.extension().and_then(|extension| extension.to_str());
        let Some(format) = extension.and_then(Format::from_extension) else {
            let known: Vec<_> = Format::ALL.iter().map(|f| format!(".{}", f.extension())).collect();
            bail!("cannot tell a format from {}; end it in {}", path.display(), known.join(", "));
        };
        Ok(Self(Some((OutputFile::check(path)?, format))))
    }

    fn format(&self) -> Format {
        self.0.as_ref().map_or(Format::Csv, |(_, format)| *format)
    }

    pub(crate) fn is_csv(&self) -> bool {
        self.format() == Format::Csv
    }

    pub(crate) fn write(&self, matrix: &Matrix) -> Result<()> {
        self.write_bytes(&crate::write(matrix, self.format())?)
    }

    pub(crate) fn write_bytes(&self, bytes: &[u8]) -> Result<()> {
        self.0.as_ref().map_or_else(|| print(bytes), |(file, _)| file.write(bytes))
    }
}

pub(crate) fn json(value: &impl serde::Serialize) -> Result<Vec<u8>> {
    let mut text = serde_json::to_vec_pretty(value)?;
    text.push(b'\n');
    Ok(text)
}
