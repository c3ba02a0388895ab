//! Workbooks: `.xlsx`, `.xls` and `.ods`.
//!
//! Cells are streamed from the XML. General spreadsheet readers build a dense grid first, which a
//! file of a few hundred bytes can make gigabytes large.

mod concealed;
mod dates;
mod ods;
mod package;
pub(crate) mod xls;
mod xls_text;
mod xlsx;

use crate::cell::{Class, classify};
use crate::error::{ReadError, Setting};
use crate::output::Output;
use crate::row::Row;
use crate::table::TableReader;
use concealed::Concealed;
use package::{Flow, damaged, oversized};
pub(crate) use package::{Package, most_unpacked};
use polyshare_text::{name_key, quoted, quoted_list};

const MAX_SHEETS: usize = 1000;
/// How far down a sheet the first number is looked for.
const SEARCHED_ROWS: usize = 200;

struct Sheet {
    name: String,
    is_hidden: bool,
}

trait Workbook {
    fn sheets(&self) -> &[Sheet];
    fn concealed(&mut self, sheet: usize) -> Result<Concealed, ReadError>;
    /// Gives the rows of a sheet from the top. Empty ones may be left out.
    fn rows(
        &mut self,
        sheet: usize,
        take: &mut dyn FnMut(&mut Row) -> Flow,
    ) -> Result<(), ReadError>;
}

fn open(bytes: &[u8]) -> Result<Box<dyn Workbook + '_>, ReadError> {
    if bytes.starts_with(xls::MAGIC) {
        return Ok(Box::new(xls::Xls::open(bytes)?));
    }
    let mut package = Package::open(bytes)?;
    let main = xlsx::main_part(&mut package)?;
    Ok(if let Some(main) = main {
        Box::new(xlsx::Xlsx::open(package, &main)?)
    } else if package.has(ods::CONTENT) {
        Box::new(ods::Ods::open(package)?)
    } else {
        let remedy = "Unpack it, or save the table as .xlsx, .ods, .npy or CSV";
        return Err(ReadError::new("this zip archive is not an .xlsx or .ods workbook", remedy));
    })
}

pub(crate) fn read(bytes: &[u8], output: &mut Output) -> Result<(), ReadError> {
    let mut workbook = open(bytes)?;
    let names: Vec<String> = workbook.sheets().iter().map(|sheet| sheet.name.clone()).collect();
    output.account.detected.sheets.clone_from(&names);
    let chosen = match &output.options.sheet {
        Some(wanted) => by_name(&names, wanted)?,
        None => first_with_numbers(&mut *workbook)?,
    };
    let name = names.get(chosen).ok_or_else(damaged)?;
    output.account.detected.sheet = Some(name.clone());
    if names.len() > 1 {
        let others = names.iter().filter(|other| *other != name);
        output.notice(format!("Read the sheet {}, and not {}.", quoted(name), quoted_list(others)));
    }
    let (mut concealed, skip_hidden) = (workbook.concealed(chosen)?, output.options.skip_hidden);
    concealed.prepare(output.options.skip_last > 0);
    let mut table = TableReader::new(output);
    workbook.rows(chosen, &mut |row| {
        let line = row.line;
        if concealed.apply(row, skip_hidden) {
            table.push(row, line)?;
        } else {
            table.pass_over(line);
        }
        Ok(true)
    })?;
    table.finish()?;
    concealed.announce(output);
    Ok(())
}

pub(crate) fn by_name(names: &[String], wanted: &str) -> Result<usize, ReadError> {
    let numbered = wanted.trim().parse::<usize>().ok().filter(|n| (1..=names.len()).contains(n));
    let named = names.iter().position(|name| name_key(name) == name_key(wanted));
    named.or(numbered.map(|number| number - 1)).ok_or_else(|| {
        let cause = format!("there is no sheet {}", quoted(wanted));
        ReadError::new(cause, format!("Choose from {}", quoted_list(names)))
            .fixed_by(Setting::Sheet)
    })
}

/// The first visible sheet with several numbers, which passes over a cover sheet that gives a year.
fn first_with_numbers(workbook: &mut dyn Workbook) -> Result<usize, ReadError> {
    let sheets = workbook.sheets();
    let visible: Vec<usize> = (0..sheets.len()).filter(|&at| !sheets[at].is_hidden).collect();
    let mut best = (0, visible.first().copied().unwrap_or(0));
    // Each search may unpack the whole workbook again.
    for &sheet in visible.iter().take(if visible.len() > 1 { 10 } else { 0 }) {
        let (mut rows, mut numbers) = (0, 0);
        workbook.rows(sheet, &mut |row| {
            numbers += row.cells().filter(|&cell| classify(cell) == Class::Number).count();
            rows += 1;
            Ok(numbers < 2 && rows < SEARCHED_ROWS)
        })?;
        if numbers > 1 {
            return Ok(sheet);
        }
        best = if numbers > best.0 { (numbers, sheet) } else { best };
    }
    Ok(best.1)
}

fn add_sheet(sheets: &mut Vec<Sheet>, name: &str, is_hidden: bool) -> Result<(), ReadError> {
    sheets.push(Sheet { name: name.chars().take(200).collect(), is_hidden });
    if sheets.len() > MAX_SHEETS { Err(oversized()) } else { Ok(()) }
}

/// A spreadsheet's number is a binary float, however many digits the file gives it.
fn shortest(stored: &str) -> Result<String, ReadError> {
    stored.trim().parse().map(digits).map_err(|_| damaged())
}

fn digits(float: f64) -> String {
    if float.abs() < 1e16 { float.to_string() } else { format!("{float:e}") }
}
