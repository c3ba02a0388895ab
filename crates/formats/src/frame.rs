//! A table's columns by name, with their words and gaps, as statistics need them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;

use polyshare_exact::MAX_ENTRIES;
use polyshare_text::{name_key, quoted, quoted_list};

use crate::AllOptions;
use crate::cell::truth;
use crate::collect::{Column, Sink, too_many_entries};
use crate::error::{ReadError, Setting};
use crate::number::Number;
use crate::output::Output;
use crate::preview::{PREVIEW_COLUMNS, PREVIEW_ROWS, Preview};
use crate::read::stream;
use crate::row::Cell;

/// In place of an exponent. The units are then an index into the words or the long numbers.
const MISSING: i8 = i8::MIN;
const WORD: i8 = i8::MIN + 1;
const LONG: i8 = i8::MIN + 2;
/// No statistic could be shared of longer numbers.
const MOST_DIGITS: u32 = 400;
const MOST_COLUMNS: usize = 2000;

/// Which columns to read.
#[derive(Clone, Default)]
pub struct Wanted {
    pub columns: Vec<String>,
    /// All the others too.
    pub others: bool,
    /// A file need not have them all.
    pub are_optional: bool,
    /// One that is kept as it is written, even where that is a number.
    pub identifier: Option<String>,
    /// Those that are known to hold categories, each with any levels that are listed for it.
    pub categories: Vec<(String, Vec<String>)>,
}

/// It is as private as its file.
#[derive(Clone)]
pub struct Frame {
    /// In the file's order.
    pub columns: Vec<FrameColumn>,
    pub rows: usize,
    pub preview: Preview,
}

#[derive(Clone, Default)]
pub struct FrameColumn {
    pub name: String,
    units: Vec<i64>,
    exponents: Vec<i8>,
    /// Each with the number that it also stands for, as a labelled code does.
    words: Vec<(String, Option<Number>)>,
    long: Vec<Number>,
    has_numbers: bool,
    /// About its first cell that is neither a number nor missing.
    fault: Option<ReadError>,
}

impl FrameColumn {
    /// Whether it has words, and nothing that is meant as a number.
    pub fn is_text(&self) -> bool {
        !self.has_numbers && !self.words.is_empty()
    }

    /// Whether its words, if it has any, all stand for numbers.
    pub fn has_codes(&self) -> bool {
        self.words.iter().all(|word| word.1.is_some())
    }

    pub fn is_blank(&self) -> bool {
        self.exponents.iter().all(|&exponent| exponent == MISSING)
    }

    /// Whether a [label](Self::label) is this level. Programs spell truth in several ways.
    pub fn is_level(label: &str, level: &str) -> bool {
        label == level
            || truth(level).is_some_and(|is_true| {
                truth(label) == Some(is_true) || label == if is_true { "1" } else { "0" }
            })
    }

    /// Refuses these columns, all in one message, unless every cell is a number or is missing.
    pub fn check_numbers<'a>(columns: impl IntoIterator<Item = &'a Self>) -> Result<(), ReadError> {
        let mut faulty = columns.into_iter().filter(|column| column.fault.is_some());
        let Some(first) = faulty.next().and_then(|column| column.fault.clone()) else {
            return Ok(());
        };
        Err(match quoted_list(faulty.map(|column| &column.name)) {
            others if others.is_empty() => first,
            others => first.and_also(&format!("there is text in {others} too")),
        })
    }

    #[inline]
    pub fn number(&self, row: usize) -> Option<Number> {
        match self.exponents[row] {
            MISSING => None,
            WORD => self.words[self.units[row] as usize].1.clone(),
            LONG => Some(self.long[self.units[row] as usize].clone()),
            exponent => {
                Some(Number::Short { units: self.units[row].into(), exponent: exponent.into() })
            }
        }
    }

    pub fn has(&self, row: usize) -> bool {
        self.exponents[row] != MISSING
    }

    /// A word, or a number in plain digits.
    pub fn label(&self, row: usize) -> Option<Cow<'_, str>> {
        match self.exponents[row] {
            WORD => Some(self.words[self.units[row] as usize].0.as_str().into()),
            0 if self.is_text() => Some(if self.units[row] == 0 { "FALSE" } else { "TRUE" }.into()),
            0 => Some(self.units[row].to_string().into()),
            _ => Some(self.number(row)?.to_decimal().to_string().into()),
        }
    }
}

impl Frame {
    pub fn read(
        name: &str,
        file: &mut dyn Read,
        options: &AllOptions,
        wanted: Wanted,
    ) -> Result<Self, ReadError> {
        let mut builder = Builder { wanted, ..Builder::default() };
        let account = stream(name, file, options, &[], &mut builder)?;
        let columns: Vec<FrameColumn> =
            builder.columns.into_iter().map(|growing| growing.column).collect();
        let (rows, shown) = (columns[0].units.len(), || columns.iter().take(PREVIEW_COLUMNS));
        let cell = |column: &FrameColumn, row| {
            column.label(row).unwrap_or_default().chars().take(48).collect()
        };
        let preview = Preview {
            rows,
            cols: columns.len(),
            column_names: shown().map(|column| column.name.clone()).collect(),
            row_labels: Vec::new(),
            column_numbers: Vec::new(),
            cells: (0..rows.min(PREVIEW_ROWS))
                .map(|row| shown().map(|column| cell(column, row)).collect())
                .collect(),
            notices: account.notices,
            detected: account.detected,
        };
        Ok(Self { columns, rows, preview })
    }

    /// Where the column with this name is, in any case.
    pub fn find(&self, name: &str) -> Option<usize> {
        let key = name_key(name);
        self.columns.iter().position(|column| name_key(&column.name) == key)
    }
}

pub(crate) enum Entry<'a> {
    Missing,
    Number(Number),
    Truth(bool),
    /// With any number that it also stands for.
    Word(Cell<'a>, Option<Number>),
    /// Meant as a number, as `$5` is, and why it is not read as one.
    Unreadable(Cell<'a>, ReadError),
}

impl Entry<'_> {
    /// Among numbers these words mean that there is no value, and among words they are one.
    pub(crate) fn may_be_a_level(text: &str) -> bool {
        ["none", "nil", "nat"].iter().any(|word| text.eq_ignore_ascii_case(word))
    }
}

#[derive(Default)]
pub(crate) struct Builder {
    pub(crate) wanted: Wanted,
    columns: Vec<Growing>,
    /// For an array: where each column is among those that it gives.
    places: Vec<usize>,
}

pub(crate) struct Place {
    pub(crate) index: usize,
    pub(crate) is_identifier: bool,
    /// `Some` for a column of categories.
    pub(crate) levels: Option<Vec<String>>,
}

struct Growing {
    column: FrameColumn,
    in_file: Column,
    known: HashMap<String, i64>,
}

impl Builder {
    /// Takes the wanted ones among a file's columns. Gives where each is, and how to read it.
    pub(crate) fn choose(&mut self, all: &[Column]) -> Result<Vec<Place>, ReadError> {
        let title = |column: &Column| {
            if column.name.is_empty() {
                format!("V{}", column.index + 1)
            } else {
                column.name.clone()
            }
        };
        let keys: Vec<String> = all.iter().map(|column| name_key(&title(column))).collect();
        let Wanted { columns, others, are_optional, identifier, categories } = &self.wanted;
        let required = columns.iter().filter(|_| !are_optional).chain(identifier);
        let absent = quoted_list(required.filter(|name| !keys.contains(&name_key(name))));
        if !absent.is_empty() || all.is_empty() {
            return Err(ReadError::new(
                format!("there is no column {absent}"),
                format!("The table has {}", quoted_list(all.iter().map(title))),
            ));
        }
        let wanted: Vec<String> =
            columns.iter().chain(identifier).map(|name| name_key(name)).collect();
        let mut places = Vec::new();
        for (at, column) in
            all.iter().enumerate().filter(|(at, _)| *others || wanted.contains(&keys[*at]))
        {
            if self.columns.len() == MOST_COLUMNS {
                return Err(ReadError::new(
                    format!("the table has more than {MOST_COLUMNS} columns"),
                    "Name those that are wanted",
                ));
            } else if self.places.iter().any(|&earlier| keys[earlier] == keys[at]) {
                let error = ReadError::new(
                    format!("an earlier column is called {} too", quoted(&column.name)),
                    "Columns are matched by name in any case, so rename or ignore one",
                );
                return Err(error
                    .in_column(column.index, None)
                    .fixed_by(Setting::Ignore((column.index + 1).to_string())));
            }
            let named = FrameColumn { name: title(column), ..FrameColumn::default() };
            self.columns.push(Growing {
                column: named,
                in_file: column.clone(),
                known: HashMap::new(),
            });
            self.places.push(at);
            let levels = categories
                .iter()
                .filter(|(name, _)| name_key(name) == keys[at])
                .map(|(_, levels)| levels.clone());
            places.push(Place {
                index: column.index,
                is_identifier: identifier.as_ref().is_some_and(|name| name_key(name) == keys[at]),
                levels: levels.max_by_key(Vec::len),
            });
        }
        Ok(places)
    }

    pub(crate) fn column(&self, at: usize) -> &FrameColumn {
        &self.columns[at].column
    }

    #[inline]
    pub(crate) fn push(&mut self, at: usize, entry: Entry, line: usize) -> Result<(), ReadError> {
        let width = self.columns.len();
        let Growing { column, in_file, known } = &mut self.columns[at];
        if column.units.len() * width >= MAX_ENTRIES {
            return Err(too_many_entries("the table goes on").on_line(line));
        }
        let (cell, code, error) = match entry {
            Entry::Missing => return column.push(0, MISSING),
            Entry::Truth(is_true) => return column.push(is_true.into(), 0),
            Entry::Number(number) => {
                column.has_numbers = true;
                if let Number::Short { units, exponent: exponent @ -100..=100 } = number
                    && let Ok(units) = units.try_into()
                {
                    return column.push(units, exponent as i8);
                } else if number.places().max(number.whole_digits()) > MOST_DIGITS {
                    let error = ReadError::new(
                        format!("this number has over {MOST_DIGITS} digits"),
                        "Correct it, or round to fewer decimals",
                    );
                    return Err(error.at(line, in_file).fixed_by(Setting::Decimals));
                }
                column.long.push(number);
                return column.push(column.long.len() as i64 - 1, LONG);
            }
            Entry::Word(cell, code) => (
                cell,
                code.filter(|code| code.places().max(code.whole_digits()) <= MOST_DIGITS),
                None,
            ),
            Entry::Unreadable(cell, error) => (cell, None, Some(error)),
        };
        if let Some(&index) = known.get(cell.text) {
            return column.push(index, WORD);
        }
        column.has_numbers |= error.is_some();
        if column.fault.is_none() && code.is_none() && !Entry::may_be_a_level(cell.text) {
            let remedy = "Correct it, give it as a code for no value, or leave the column out; in a model, write factor() around categories";
            column.fault = Some(
                error
                    .unwrap_or_else(|| ReadError::new("this is not a number", remedy))
                    .at(line, in_file),
            );
        }
        known.insert(cell.text.into(), column.words.len() as i64);
        column.words.push((cell.name(), code));
        column.push(column.words.len() as i64 - 1, WORD)
    }
}

impl FrameColumn {
    fn push(&mut self, units: i64, exponent: i8) -> Result<(), ReadError> {
        let room = self.units.try_reserve(1).and(self.exponents.try_reserve(1));
        room.map_err(|_| {
            ReadError::new("the table does not fit in memory", "Use fewer columns, or split it")
        })?;
        self.units.push(units);
        self.exponents.push(exponent);
        Ok(())
    }
}

/// Adds a row of an array, whose `entry` is asked by the place among its columns.
pub(crate) fn add_numbers(
    output: &mut Output,
    mut entry: impl FnMut(usize) -> Option<Number>,
) -> Result<(), ReadError> {
    output.rows += 1;
    let places = output.sink.frame().map(|builder| builder.places.clone()).unwrap_or_default();
    for (at, place) in places.into_iter().enumerate() {
        let mut number =
            entry(output.order_of(place)).filter(|number| !output.is_missing_code(number));
        number.iter_mut().for_each(|number| output.round(number));
        let line = output.rows;
        output.sink.frame().map_or(Ok(()), |builder| {
            builder.push(at, number.map_or(Entry::Missing, Entry::Number), line)
        })?;
    }
    Ok(())
}

impl Sink for Builder {
    fn frame(&mut self) -> Option<&mut Builder> {
        Some(self)
    }

    fn begin(&mut self, columns: &[Column]) -> Result<(), ReadError> {
        self.choose(columns).map(drop)
    }

    fn row(&mut self, line: usize, numbers: &[Number]) -> Result<(), ReadError> {
        (0..self.places.len())
            .try_for_each(|at| self.push(at, Entry::Number(numbers[self.places[at]].clone()), line))
    }
}
