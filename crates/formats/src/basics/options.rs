//! What the user can overrule, and what the reader chose where they did not.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::edits::{Recode, Rename};

/// Overrules for the reader. The default detects everything.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ReadOptions {
    /// Whether the table begins with a row of column names.
    pub header: Option<bool>,
    /// How many leading columns hold labels. Empty columns do not count.
    pub label_columns: Option<usize>,
    /// Lines to skip at the top, as an editor or a spreadsheet numbers them.
    pub skip_rows: usize,
    /// Rows to skip at the bottom. Empty rows and comments do not count.
    pub skip_last: usize,
    pub delimiter: Option<Delimiter>,
    pub decimal_mark: Option<DecimalMark>,
    /// A sheet's name, or its number from 1.
    pub sheet: Option<String>,
    /// A label from the WHATWG Encoding Standard, such as `shift_jis`.
    pub encoding: Option<String>,
    /// Columns to leave out: names in any case, or numbers from 1.
    pub ignore: Vec<String>,
    /// Leave out each row that has a missing cell, instead of refusing the file.
    pub drop_missing: bool,
    /// Round every number to this many places, ties to even.
    pub decimals: Option<u32>,
}

/// [`ReadOptions`], which callers build field by field and so cannot grow, and the other overrules.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct AllOptions {
    pub basic: ReadOptions,
    /// If any are given, only these columns are read, in this order.
    pub columns: Vec<String>,
    /// Numbers or words that stand for a missing value.
    pub missing: Vec<String>,
    /// Leave out the rows and columns that a workbook hides.
    pub skip_hidden: bool,
    /// Round every fraction to this many significant digits, ties to even. Whole numbers stay.
    pub digits: Option<u32>,
    /// In statistics, count the levels that have few rows as one.
    #[serde(default)]
    pub pool_rare: bool,
    /// Someone else named the wanted columns, and may have named a cell to make its row the header.
    #[serde(default)]
    pub distrusts_names: bool,
    /// Rows to skip directly under the header, such as a survey's wording of its questions.
    #[serde(default)]
    pub skip_below_header: usize,
    /// Every other option knows a column by its new name.
    #[serde(default)]
    pub renames: Vec<Rename>,
    #[serde(default)]
    pub recodes: Vec<Recode>,
}

impl From<ReadOptions> for AllOptions {
    fn from(basic: ReadOptions) -> Self {
        Self { basic, ..Self::default() }
    }
}

impl Deref for AllOptions {
    type Target = ReadOptions;

    fn deref(&self) -> &ReadOptions {
        &self.basic
    }
}

impl DerefMut for AllOptions {
    fn deref_mut(&mut self) -> &mut ReadOptions {
        &mut self.basic
    }
}

/// The choices in force for a file, detected or given.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Detected {
    pub header: bool,
    pub label_columns: usize,
    /// `None` unless the file is delimited text.
    pub delimiter: Option<Delimiter>,
    /// `None` if no cell depended on it.
    pub decimal_mark: Option<DecimalMark>,
    pub encoding: Option<String>,
    pub sheet: Option<String>,
    /// Every sheet of a workbook.
    pub sheets: Vec<String>,
}

/// What separates the cells of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Delimiter {
    Tab,
    Semicolon,
    Bar,
    Comma,
    /// Any run of spaces and tabs.
    Space,
}

impl Delimiter {
    /// In the order that detection prefers them.
    pub const ALL: [Self; 5] = [Self::Tab, Self::Semicolon, Self::Bar, Self::Comma, Self::Space];

    pub(crate) fn symbol(self) -> char {
        match self {
            Self::Tab => '\t',
            Self::Semicolon => ';',
            Self::Bar => '|',
            Self::Comma => ',',
            Self::Space => ' ',
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Tab => "tab",
            Self::Semicolon => "semicolon",
            Self::Bar => "bar",
            Self::Comma => "comma",
            Self::Space => "space",
        })
    }
}

impl FromStr for Delimiter {
    type Err = UnknownChoice;

    /// Reads a name, or the character itself.
    fn from_str(text: &str) -> Result<Self, UnknownChoice> {
        let text = if text == "\\t" { "\t" } else { text };
        Self::ALL
            .into_iter()
            .find(|d| text.eq_ignore_ascii_case(&d.to_string()) || text.chars().eq([d.symbol()]))
            .ok_or(UnknownChoice("comma, semicolon, tab, bar or space"))
    }
}

/// What stands before a number's fraction. The other mark may then group thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub const ALL: [Self; 2] = [Self::Point, Self::Comma];
}

impl fmt::Display for DecimalMark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Point => "point",
            Self::Comma => "comma",
        })
    }
}

impl FromStr for DecimalMark {
    type Err = UnknownChoice;

    /// Reads a name, or the character itself.
    fn from_str(text: &str) -> Result<Self, UnknownChoice> {
        match text.to_ascii_lowercase().as_str() {
            "point" | "dot" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(UnknownChoice("point or comma")),
        }
    }
}

/// Text that names none of a setting's choices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct UnknownChoice(&'static str);
