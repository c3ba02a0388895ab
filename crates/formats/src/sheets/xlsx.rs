//! Office Open XML workbooks.

use std::collections::HashMap;

use super::dates::{is_date_format, written};
use super::package::{Attributes, Flow, Package, XmlEvent, append, damaged, oversized};
use super::{Sheet, Workbook, add_sheet, shortest};
use crate::error::ReadError;
use crate::row::{Origin, Row};

pub(super) const WORKBOOK: &str = "xl/workbook.xml";
const RELATIONS: &str = "xl/_rels/workbook.xml.rels";
const MAX_COLUMNS: usize = 1 << 14;
const MAX_ROWS: usize = 1 << 30;
/// Bounds the memory of each table that cells refer to.
const MAX_LOOKUP_BYTES: usize = 1 << 27;

pub(super) struct Xlsx<'a> {
    package: Package<'a>,
    sheets: Vec<Sheet>,
    /// The part that holds each sheet.
    parts: Vec<String>,
    lookup: Lookup,
}

#[derive(Default)]
struct Lookup {
    /// The shared strings end to end, and where each ends.
    strings: String,
    string_ends: Vec<u32>,
    /// Whether each cell style shows a date.
    date_styles: Vec<bool>,
    from_1904: bool,
    /// Set by libraries that compute no formula and store 0 for each.
    is_stale: bool,
}

impl<'a> Xlsx<'a> {
    pub(super) fn open(mut package: Package<'a>) -> Result<Self, ReadError> {
        let (mut lookup, mut sheets, mut ids) = (Lookup::default(), Vec::new(), Vec::new());
        package.walk(WORKBOOK, |node| {
            match node {
                XmlEvent::Open("workbookPr", tag) => lookup.from_1904 |= is_set(tag, "date1904"),
                XmlEvent::Open("calcPr", tag) => lookup.is_stale = is_set(tag, "fullCalcOnLoad"),
                XmlEvent::Open("sheet", tag) => {
                    let is_hidden = tag.get("state").is_some_and(|state| state != "visible");
                    add_sheet(&mut sheets, &tag.get("name").ok_or_else(damaged)?, is_hidden)?;
                    ids.push(
                        tag.get("id").filter(|id| id.len() < 256).ok_or_else(damaged)?.into_owned(),
                    );
                }
                _ => {}
            }
            Ok(true)
        })?;
        let (mut parts, mut strings, mut styles) = (vec![String::new(); ids.len()], None, None);
        package.walk(RELATIONS, |node| {
            if let XmlEvent::Open("Relationship", tag) = node {
                let [id, kind, target] =
                    ["Id", "Type", "Target"].map(|name| tag.get(name).unwrap_or_default());
                let part = target.strip_prefix('/').map_or(format!("xl/{target}"), String::from);
                match ids.iter().position(|known| *known == id) {
                    _ if part.len() > 1024 => {}
                    Some(sheet) => parts[sheet] = part,
                    None if kind.ends_with("/sharedStrings") => strings = Some(part),
                    None if kind.ends_with("/styles") => styles = Some(part),
                    None => {}
                }
            }
            Ok(true)
        })?;
        if let Some(part) = strings.filter(|part| package.has(part)) {
            lookup.read_strings(&mut package, &part)?;
        }
        if let Some(part) = styles.filter(|part| package.has(part)) {
            lookup.read_styles(&mut package, &part)?;
        }
        Ok(Self { package, sheets, parts, lookup })
    }
}

fn is_set(tag: Attributes, name: &str) -> bool {
    matches!(tag.get(name).as_deref(), Some("1" | "true"))
}

/// Gathers the text of `<t>` and `<v>`, leaving out the phonetic guides of Japanese text.
#[derive(Default)]
struct Text {
    text: String,
    is_open: bool,
    is_guide: bool,
}

impl Text {
    fn follow(&mut self, node: &XmlEvent) -> Result<(), ReadError> {
        match node {
            XmlEvent::Open("t" | "v", _) => self.is_open = true,
            XmlEvent::Close("t" | "v") => self.is_open = false,
            XmlEvent::Open("rPh", _) => self.is_guide = true,
            XmlEvent::Close("rPh") => self.is_guide = false,
            XmlEvent::Text(piece) if self.is_open && !self.is_guide => {
                append(&mut self.text, piece)?
            }
            _ => {}
        }
        Ok(())
    }
}

impl Lookup {
    fn read_strings(&mut self, package: &mut Package, part: &str) -> Result<(), ReadError> {
        let mut item = Text::default();
        package.walk(part, |node| {
            item.follow(&node)?;
            if let XmlEvent::Close("si") = node {
                self.strings.push_str(&std::mem::take(&mut item.text));
                self.string_ends.push(self.strings.len() as u32);
            }
            let bytes = self.strings.len() + 4 * self.string_ends.len();
            if bytes > MAX_LOOKUP_BYTES { Err(oversized()) } else { Ok(true) }
        })
    }

    fn read_styles(&mut self, package: &mut Package, part: &str) -> Result<(), ReadError> {
        let (mut custom, mut in_cell_styles) = (HashMap::new(), false);
        let id = |tag: Attributes| tag.get("numFmtId").and_then(|id| id.parse().ok()).unwrap_or(0);
        package.walk(part, |node| {
            match node {
                XmlEvent::Open("numFmt", tag) => {
                    custom
                        .insert(id(tag), is_date_format(id(tag), tag.get("formatCode").as_deref()));
                }
                XmlEvent::Open("cellXfs", _) => in_cell_styles = true,
                XmlEvent::Close("cellXfs") => return Ok(false),
                XmlEvent::Open("xf", tag) if in_cell_styles => {
                    let is_date = custom.get(&id(tag)).copied();
                    self.date_styles.push(is_date.unwrap_or(is_date_format(id(tag), None)));
                }
                _ => {}
            }
            let bytes = 16 * custom.len() + self.date_styles.len();
            if bytes > MAX_LOOKUP_BYTES { Err(oversized()) } else { Ok(true) }
        })
    }

    fn string(&self, index: &str) -> Option<&str> {
        let index: usize = index.trim().parse().ok()?;
        let end = *self.string_ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.string_ends[before]);
        Some(&self.strings[start as usize..end as usize])
    }

    fn push(&self, row: &mut Row, cell: &OpenCell, text: &str) -> Result<(), ReadError> {
        let mut push = |text: &str, origin| row.push(cell.column, text, origin);
        match cell.kind.as_str() {
            "str" | "inlineStr" | "e" | "d" => push(text, Origin::Bare),
            _ if cell.has_formula && (text.is_empty() || (self.is_stale && text == "0")) => {
                push("=", Origin::Uncomputed)
            }
            _ if text.is_empty() => Ok(()),
            "s" => push(self.string(text).ok_or_else(damaged)?, Origin::Bare),
            "b" => push(if matches!(text, "0" | "false") { "0" } else { "1" }, Origin::Typed),
            _ if self.date_styles.get(cell.style) == Some(&true) => {
                push(&written(text.parse().map_err(|_| damaged())?, self.from_1904), Origin::Bare)
            }
            _ => push(&shortest(text)?, Origin::Typed),
        }
    }
}

#[derive(Default)]
struct OpenCell {
    column: usize,
    kind: String,
    style: usize,
    has_formula: bool,
}

impl Workbook for Xlsx<'_> {
    fn sheets(&self) -> &[Sheet] {
        &self.sheets
    }

    fn rows(
        &mut self,
        sheet: usize,
        take: &mut dyn FnMut(&mut Row) -> Flow,
    ) -> Result<(), ReadError> {
        let (mut row, mut cell, mut value) = (Row::default(), OpenCell::default(), Text::default());
        let mut next_column = 0;
        self.package.walk(&self.parts[sheet], |node| {
            value.follow(&node)?;
            match node {
                XmlEvent::Open("row", tag) => {
                    let line = tag.get("r").map_or(Some(row.line + 1), |line| line.parse().ok());
                    let line = line.filter(|line| (row.line + 1..MAX_ROWS).contains(line));
                    row.start(line.ok_or_else(damaged)?);
                    next_column = 0;
                }
                XmlEvent::Open("c", tag) => {
                    let column = tag.get("r").map_or(next_column, |name| column_of(&name));
                    if !(next_column..MAX_COLUMNS).contains(&column) {
                        return Err(damaged());
                    }
                    (cell.column, cell.has_formula, next_column) = (column, false, column + 1);
                    cell.style = tag.get("s").and_then(|style| style.parse().ok()).unwrap_or(0);
                    cell.kind.replace_range(.., &tag.get("t").unwrap_or_default());
                    value.text.clear();
                }
                XmlEvent::Open("f", _) => cell.has_formula = true,
                XmlEvent::Close("c") => self.lookup.push(&mut row, &cell, &value.text)?,
                XmlEvent::Close("row") => {
                    // Empty cells at the end of a row are not stored.
                    row.width = MAX_COLUMNS;
                    return take(&mut row);
                }
                _ => {}
            }
            Ok(true)
        })
    }
}

/// `C7` is in column 2. A malformed name gives a column past the last.
fn column_of(name: &str) -> usize {
    let letters = name.bytes().take_while(u8::is_ascii_uppercase).take(4);
    letters.fold(0, |sum: usize, letter| sum * 26 + usize::from(letter - b'A') + 1).wrapping_sub(1)
}
