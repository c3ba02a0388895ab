//! NumPy's archive of arrays. Its arrays are chosen as a workbook's sheets are.

use crate::error::{ReadError, Setting};
use crate::npy::MAGIC;
use crate::output::Output;
use crate::sheets::{Package, by_name};

/// The `.npy` file that is meant, or `None` for another kind of archive.
pub(crate) fn unpack(bytes: &[u8], output: &mut Output) -> Result<Option<Vec<u8>>, ReadError> {
    let mut package = Package::open(bytes)?;
    let names: Option<Vec<String>> =
        package.names().map(|name| Some(name.strip_suffix(".npy")?.into())).collect();
    let Some(names) = names.filter(|names| (1..=1000).contains(&names.len())) else {
        return Ok(None);
    };
    if ["format", "shape", "data"].iter().all(|part| names.iter().any(|name| name == part)) {
        return Err(ReadError::new(
            "this archive holds a SciPy sparse matrix",
            "Save it with scipy.io.mmwrite",
        ));
    }
    output.account.detected.sheets.clone_from(&names);
    let chosen = match &output.options.sheet {
        Some(wanted) => by_name(&names, wanted)?,
        None if names.len() == 1 => 0,
        None => {
            return Err(ReadError::new("this archive holds several arrays", "Choose one")
                .fixed_by(Setting::Sheet));
        }
    };
    output.account.detected.sheet = Some(names[chosen].clone());
    let array = package.unpack(&format!("{}.npy", names[chosen]))?;
    if array.starts_with(MAGIC) {
        Ok(Some(array))
    } else {
        Err(ReadError::new("this array is damaged", "Save it again"))
    }
}
