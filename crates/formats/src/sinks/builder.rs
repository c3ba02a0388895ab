//! Gathers the wanted columns of a table into blocks, and hands each on.

use foldhash::{HashMap, HashSet};
use polyshare_exact::Number;
use polyshare_text::{name_key, quoted_list};

use super::block::{Block, Cells};
use super::facts::ColumnFacts;
use crate::basics::calendar::respelt;
use crate::basics::cell::{may_be_a_level, tidy};
use crate::basics::column::Column;
use crate::basics::error::{ReadError, Setting};
use crate::basics::field::Value;
use crate::basics::preview::{PREVIEW_COLUMNS, PREVIEW_ROWS};
use crate::basics::wanted::Wanted;

/// No statistic could be shared of longer numbers.
const MOST_DIGITS: u32 = 400;
const MOST_COLUMNS: usize = 2000;
/// What R and its packages call the column of row names that they write.
const ROW_NAMES: [&str; 5] = ["rownames", "row.names", "row_names", "rowname", "...1"];

/// It is given each block, with the facts of all rows up to that block's last.
pub type TakeBlock<'a> = &'a mut dyn FnMut(Block, &[ColumnFacts]) -> Result<(), ReadError>;

pub(crate) struct Builder<'a> {
    pub(crate) wanted: &'a Wanted,
    take: TakeBlock<'a>,
    pub(crate) places: Vec<Place>,
    pub(crate) facts: Vec<ColumnFacts>,
    /// The file of a folder that is being read.
    pub(crate) part: Option<String>,
    growing: Vec<Growing>,
    rows: usize,
    pub(crate) corner: Vec<Vec<String>>,
}

/// A column that is read.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) column: Column,
    pub(crate) is_identifier: bool,
    /// `Some` for a column of categories.
    pub(crate) levels: Option<Vec<String>>,
}

struct Growing {
    cells: Cells,
    known: HashMap<String, usize>,
}

fn is_too_long(number: &Number) -> bool {
    number.places().max(number.whole_digits()) > MOST_DIGITS
}

impl<'a> Builder<'a> {
    pub(crate) fn new(wanted: &'a Wanted, take: TakeBlock<'a>) -> Self {
        let (places, facts, part, growing, corner) = Default::default();
        Self { wanted, take, places, facts, part, growing, rows: 0, corner }
    }

    /// Takes the wanted ones among a file's columns. Gives the names of those that it passed over for
    /// naming the rows, of which `indices` has any that the file declares.
    pub(crate) fn choose(
        &mut self,
        all: &[Column],
        indices: &[usize],
    ) -> Result<Vec<String>, ReadError> {
        let keys = Vec::from_iter(all.iter().map(|column| name_key(&column.variable())));
        let Wanted { columns, others, are_optional, identifier, categories, .. } = self.wanted;
        let required = columns.iter().filter(|_| !are_optional).chain(identifier);
        let absent = Vec::from_iter(required.filter(|name| !keys.contains(&name_key(name))));
        if !absent.is_empty() || all.is_empty() {
            let is_cut = |key: &String| {
                key.contains(',') && absent.iter().any(|name| key.contains(&name_key(name)))
            };
            let hint = if keys.iter().any(is_cut) {
                "Put a name that has a comma in backticks. "
            } else {
                ""
            };
            let cause = format!("there is no column {}", quoted_list(&absent));
            return Err(ReadError::new(cause, format!("{hint}The table has"))
                .offering(all.iter().map(Column::variable)));
        }
        let named = HashSet::from_iter(self.wanted.names().map(|name| name_key(name)));
        let (mut taken, mut passed) = (HashSet::default(), Vec::new());
        for (column, key) in
            all.iter().zip(&keys).filter(|(_, key)| *others || named.contains(*key))
        {
            let is_index = indices.contains(&column.index)
                || self.wanted.skips_row_names && ROW_NAMES.contains(&&**key);
            if is_index && !named.contains(key) {
                passed.push(column.variable());
                continue;
            } else if self.places.len() == MOST_COLUMNS {
                let cause = format!("the table has more than {MOST_COLUMNS} columns");
                return Err(ReadError::new(cause, "Name those that are wanted"));
            } else if !taken.insert(key) {
                return Err(ReadError::same_name(column));
            }
            let lists = categories.iter().filter(|(name, _)| name_key(name) == *key);
            self.places.push(Place {
                column: column.clone(),
                is_identifier: identifier.as_ref().is_some_and(|name| name_key(name) == *key),
                levels: lists.map(|(_, levels)| levels.clone()).max_by_key(Vec::len),
            });
            self.facts.push(ColumnFacts::named(column.variable()));
            self.growing.push(Growing { cells: Cells::new(), known: HashMap::default() });
        }
        Ok(passed)
    }

    #[inline]
    pub(crate) fn push(&mut self, at: usize, value: Value, line: usize) -> Result<(), ReadError> {
        let (cells, facts) = (&mut self.growing[at].cells, &mut self.facts[at]);
        match value {
            Value::Missing => cells.push_missing(),
            Value::Truth(is_true) => {
                facts.has_truths = true;
                cells.push_truth(is_true);
            }
            Value::Number(number) => {
                facts.has_numbers = true;
                if !cells.push_short(&number) {
                    return self.push_long(at, number, line);
                }
            }
            word => self.push_word(at, &word, line),
        }
        Ok(())
    }

    fn push_long(&mut self, at: usize, number: Number, line: usize) -> Result<(), ReadError> {
        if is_too_long(&number) {
            let cause = format!("this number has over {MOST_DIGITS} digits");
            let error = ReadError::new(cause, "Correct it, or round to fewer decimals");
            return Err(error.at(line, &self.places[at].column).fixed_by(Setting::Decimals));
        }
        self.growing[at].cells.push_long(number);
        Ok(())
    }

    fn push_word(&mut self, at: usize, word: &Value, line: usize) {
        let (Growing { cells, known }, facts) = (&mut self.growing[at], &mut self.facts[at]);
        let text = word.text().unwrap_or_default();
        // Two codes may have one label.
        let has_its_code = |&index: &usize| {
            word.number().is_none_or(|code| cells.words[index].1.as_ref() == Some(code))
        };
        if let Some(index) = known.get(text).copied().filter(has_its_code) {
            return cells.push_word(index);
        }
        let code =
            if let Value::Text(text) = word { Number::parse(text) } else { word.number().cloned() };
        let code = code.filter(|code| !is_too_long(code));
        facts.has_words = true;
        facts.has_plain_words |= code.is_none();
        facts.has_numbers |= matches!(word, Value::Unreadable(..) | Value::Spelt(..));
        if facts.fault.is_none() && code.is_none() && !may_be_a_level(text) {
            let remedy = "Correct it, give it as a code for no value, or leave the column out; in a model, write factor() around categories";
            let fault = match word {
                Value::Unreadable(_, why) => why.clone(),
                _ => ReadError::new("this is not a number", remedy),
            };
            facts.fault = Some(
                self.part.iter().fold(fault.at(line, &self.places[at].column), ReadError::in_part),
            );
        }
        known.insert(text.into(), cells.words.len());
        cells.push_word(cells.words.len());
        cells.words.push((respelt(text).unwrap_or_else(|| tidy(text)), code));
    }

    #[inline]
    pub(crate) fn end_row(&mut self) -> Result<(), ReadError> {
        self.rows += 1;
        if self.rows == Block::ROWS { self.flush() } else { Ok(()) }
    }

    pub(crate) fn flush(&mut self) -> Result<(), ReadError> {
        let take = |growing: &mut Growing| {
            growing.known.clear();
            std::mem::replace(&mut growing.cells, Cells::new())
        };
        let block = Block {
            rows: std::mem::take(&mut self.rows),
            columns: self.growing.iter_mut().map(take).collect(),
        };
        if self.corner.is_empty() {
            let cell = |cells: &Cells, row| {
                cells.label(row).unwrap_or_default().chars().take(48).collect()
            };
            let line = |row| {
                block.columns.iter().take(PREVIEW_COLUMNS).map(|cells| cell(cells, row)).collect()
            };
            self.corner = (0..block.rows.min(PREVIEW_ROWS)).map(line).collect();
        }
        if block.rows == 0 { Ok(()) } else { (self.take)(block, &self.facts) }
    }
}
