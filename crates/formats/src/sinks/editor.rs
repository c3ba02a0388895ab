//! Applies the user's renamings and recodings to one file, and tells what came of each.

use std::borrow::Cow;

use polyshare_exact::Number;
use polyshare_text::{counted, name_key, quoted};

use super::block::is_level;
use crate::basics::calendar::respelt;
use crate::basics::cell::{has_telling_zeros, is_missing, tidy, truth};
use crate::basics::column::Column;
use crate::basics::edits::Recode;
use crate::basics::field::Value;
use crate::basics::options::AllOptions;

pub(crate) struct Editor<'a> {
    options: &'a AllOptions,
    /// For each recoding: its old value, if that is a number, and what has come of it.
    recodings: Vec<(Option<Number>, Outcome)>,
}

#[derive(Clone, Copy)]
enum Outcome {
    NoColumn,
    /// The job does not read the column.
    Unread,
    Changed(usize),
}

/// The recodings of one column, as indices into the options'. The last that was given comes first.
#[derive(Clone, Default)]
pub(crate) struct Recoding(Vec<usize>);

impl Recoding {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// The number that a new value is, unless its zeros show that it is a code.
pub(crate) fn plain_number(text: &str) -> Option<Number> {
    Number::parse(text).filter(|_| !has_telling_zeros(text))
}

impl<'a> Editor<'a> {
    pub(crate) fn new(options: &'a AllOptions) -> Self {
        let begin = |recode: &Recode| (plain_number(&recode.old), Outcome::NoColumn);
        Self { options, recodings: options.recodes.iter().map(begin).collect() }
    }

    pub(crate) fn new_name(&self, column: &Column) -> Option<String> {
        let mut renames = self.options.renames.iter();
        renames
            .rfind(|rename| name_key(&rename.old) == name_key(&column.variable()))
            .map(|rename| tidy(&rename.new))
    }

    /// Gives notices.
    pub(crate) fn rename(&self, columns: &mut [Column]) -> Vec<String> {
        let has = |name: &str| {
            columns.iter().any(|column| name_key(&column.variable()) == name_key(name))
        };
        let notices = self.options.renames.iter().filter_map(|rename| {
            match (has(&rename.old), has(&rename.new)) {
                (true, _) => {
                    Some(format!("Renamed {} to {}.", quoted(&rename.old), quoted(&rename.new)))
                }
                (false, false) => {
                    Some(format!("There is no column {} to rename.", quoted(&rename.old)))
                }
                (false, true) => None,
            }
        });
        let notices = notices.collect();
        for column in columns {
            column.name = self.new_name(column).unwrap_or(std::mem::take(&mut column.name));
        }
        notices
    }

    /// One for each of these columns, which have their old names. A recoding may use either name.
    pub(crate) fn recodings(
        &mut self,
        columns: &[Column],
        is_read: impl Fn(&Column) -> bool,
    ) -> Vec<Recoding> {
        let mut found = vec![Recoding::default(); columns.len()];
        for (index, recode) in self.options.recodes.iter().enumerate().rev() {
            let is_it = |name: String| name_key(&name) == name_key(&recode.column);
            let by_new = columns
                .iter()
                .position(|column| is_it(self.new_name(column).unwrap_or(column.variable())));
            if let Some(at) =
                by_new.or_else(|| columns.iter().position(|column| is_it(column.variable())))
            {
                self.recodings[index].1 =
                    if is_read(&columns[at]) { Outcome::Changed(0) } else { Outcome::Unread };
                found[at].0.push(index);
            }
        }
        found
    }

    fn find(
        &self,
        recoding: &Recoding,
        text: Option<&str>,
        number: Option<&Number>,
    ) -> Option<usize> {
        let text = text.map(|text| respelt(text).map_or(Cow::Borrowed(text), Cow::Owned));
        let by_text = |&&index: &&usize| {
            text.as_ref().is_some_and(|text| is_level(text, &self.options.recodes[index].old))
        };
        let by_number = |&&index: &&usize| {
            self.recodings[index]
                .0
                .as_ref()
                .zip(number)
                .is_some_and(|(old, number)| old.equals(number))
        };
        recoding.0.iter().find(by_text).or_else(|| recoding.0.iter().find(by_number)).copied()
    }

    /// What takes the place of a cell with this text, or this number or code.
    pub(crate) fn new_text(
        &mut self,
        recoding: &Recoding,
        text: Option<&str>,
        number: Option<&Number>,
    ) -> Option<&'a str> {
        let index = self.find(recoding, text, number)?;
        if let Outcome::Changed(count) = &mut self.recodings[index].1 {
            *count += 1;
        }
        Some(self.options.recodes[index].new.trim())
    }

    /// The same for a declared level, which is no cell.
    pub(crate) fn new_level(&self, recoding: &Recoding, level: String) -> String {
        let index = self.find(recoding, Some(&level), plain_number(&level).as_ref());
        index.map_or(level, |index| tidy(&self.options.recodes[index].new))
    }

    pub(crate) fn recode<'v>(&mut self, recoding: &Recoding, value: Value<'v>) -> Value<'v>
    where
        'a: 'v,
    {
        let Some(new) = self.new_text(recoding, value.text(), value.number()) else { return value };
        match (plain_number(new), truth(new), value) {
            // Digits that the file stores as text stay text.
            (Some(_), _, Value::Text(old)) if Number::parse(&old).is_some() => {
                Value::Text(new.into())
            }
            (Some(number), ..) => Value::Number(number),
            (_, Some(is_true), _) => Value::Truth(is_true),
            _ if new.is_empty()
                || new == "NA"
                || is_missing(new) && !new.contains(char::is_alphabetic) =>
            {
                Value::Missing
            }
            (.., Value::Word(_, code)) => Value::Word(new.into(), code),
            _ => Value::Text(new.into()),
        }
    }

    pub(crate) fn notices(&self) -> impl Iterator<Item = String> {
        self.options.recodes.iter().zip(&self.recodings).filter_map(|(recode, (_, outcome))| {
            let [column, old, new] =
                [&recode.column, &recode.old, &recode.new].map(|part| quoted(part));
            let new = if recode.new.trim().is_empty() { "no value".into() } else { new };
            Some(match *outcome {
                Outcome::NoColumn => format!("There is no column {column} to recode."),
                Outcome::Unread => return None,
                Outcome::Changed(0) => {
                    format!("No row has {old} in {column}, so there is none to recode.")
                }
                Outcome::Changed(rows) => {
                    format!("Recoded {old} to {new} in {} of {column}.", counted(rows, "row"))
                }
            })
        })
    }
}
