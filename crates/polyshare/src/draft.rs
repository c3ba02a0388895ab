//! A file that is written in full before it takes another's name.

use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

/// In the same folder, so that renaming it is one step. It is readable by its owner alone.
pub(crate) fn beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    // The draft's own name would only confuse.
    NamedTempFile::new_in(folder.unwrap_or(Path::new("."))).map_err(|error| error.kind().into())
}
