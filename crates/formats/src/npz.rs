//! NumPy's archive of arrays. Its arrays are chosen as a workbook's sheets are.

use crate::error::{ReadError, Setting};
use crate::npy::{self, MAGIC};
use crate::output::Output;
use crate::sheets::{Package, by_name};
use crate::typed::vectors;

/// False for another kind of archive.
pub(crate) async fn read(bytes: &[u8], output: &mut Output<'_>) -> Result<bool, ReadError> {
    let mut package = Package::open(bytes)?;
    let names: Option<Vec<String>> =
        package.names().map(|name| Some(name.strip_suffix(".npy")?.into())).collect();
    let Some(names) = names.filter(|names| (1..=1000).contains(&names.len())) else {
        return Ok(false);
    };
    if ["format", "shape", "data"].iter().all(|part| names.iter().any(|name| name == part)) {
        return Err(ReadError::new(
            "this archive holds a SciPy sparse matrix",
            "Save it with scipy.io.mmwrite",
        ));
    }
    output.account.detected.sheets.clone_from(&names);
    let mut unpack = |name: &str| {
        let array =
            Some(package.unpack(&format!("{name}.npy"))?).filter(|array| array.starts_with(MAGIC));
        array.ok_or_else(|| ReadError::new("this array is damaged", "Save it again"))
    };
    let is_for_statistics = output.sink.frame().is_some();
    let chosen = match &output.options.sheet {
        Some(wanted) => by_name(&names, wanted)?,
        None if names.len() == 1 => 0,
        None if is_for_statistics => return vectors::read(&names, unpack, output).map(|()| true),
        None => {
            return Err(ReadError::new("this archive holds several arrays", "Choose one")
                .fixed_by(Setting::Sheet));
        }
    };
    output.account.detected.sheet = Some(names[chosen].clone());
    npy::read(&unpack(&names[chosen])?, &mut std::io::empty(), output).await.map(|()| true)
}
