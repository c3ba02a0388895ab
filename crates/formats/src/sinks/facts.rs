//! What is true of a column as a whole, over as much of it as has been read.

use polyshare_text::quoted_list;
use serde::{Deserialize, Serialize};

use crate::basics::error::ReadError;
use crate::basics::order::merged_order;

/// Of a table in many parts, each with its own.
const MOST_ORDERS: usize = 64;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ColumnFacts {
    pub name: String,
    /// Or anything that is meant as one.
    pub(super) has_numbers: bool,
    pub(super) has_truths: bool,
    pub(super) has_words: bool,
    /// Words that stand for no number.
    pub(super) has_plain_words: bool,
    /// The orders in which its file, or its parts, declare its levels.
    orders: Vec<Vec<String>>,
    /// The order of the codes that its owner gave names to. It counts where the file declares none.
    pub(crate) order_of_codes: Vec<String>,
    /// About its first cell that is neither a number nor missing.
    pub(crate) fault: Option<ReadError>,
}

impl ColumnFacts {
    pub(super) fn named(name: String) -> Self {
        Self { name, ..Self::default() }
    }

    /// Of a column that was worked out.
    pub fn of_numbers(name: &str) -> Self {
        Self { has_numbers: true, ..Self::named(name.into()) }
    }

    /// The same for levels, which may stand for numbers.
    pub fn of_levels(name: &str, have_codes: bool) -> Self {
        let fault = (!have_codes).then(|| {
            let cause =
                format!("{} is a category, and has no numbers", polyshare_text::quoted(name));
            ReadError::new(cause, "Use it as a group, or as a term by itself")
        });
        Self { has_words: true, has_plain_words: !have_codes, fault, ..Self::named(name.into()) }
    }

    /// Whether it has words, and nothing that is meant as a number.
    pub fn is_text(&self) -> bool {
        self.has_words && !self.has_numbers
    }

    /// Whether it has true or false, and nothing else.
    pub fn is_truths(&self) -> bool {
        self.has_truths && !self.has_numbers && !self.has_words
    }

    pub fn is_blank(&self) -> bool {
        !(self.has_numbers || self.has_truths || self.has_words)
    }

    /// Whether its words, if it has any, all stand for numbers.
    pub fn has_codes(&self) -> bool {
        !self.has_plain_words
    }

    /// Whether no later row can make it another kind of column, other than a faulty one.
    pub fn is_settled(&self) -> bool {
        self.has_numbers || self.fault.is_some()
    }

    /// Its levels in their declared order, whether or not any row has them.
    pub fn declared_order(&self) -> Option<Vec<String>> {
        let orders = if self.orders.is_empty() {
            std::slice::from_ref(&self.order_of_codes)
        } else {
            &self.orders
        };
        let merged = merged_order(orders.iter().map(Vec::as_slice))?;
        Some(merged.levels).filter(|levels| !levels.is_empty())
    }

    pub(crate) fn declare(&mut self, order: Vec<String>) {
        if self.orders.len() < MOST_ORDERS && !self.orders.contains(&order) {
            self.orders.push(order);
        }
    }

    /// Takes in a later part of the same column.
    pub fn merge(&mut self, later: Self) {
        self.has_numbers |= later.has_numbers;
        self.has_truths |= later.has_truths;
        self.has_words |= later.has_words;
        self.has_plain_words |= later.has_plain_words;
        self.fault = self.fault.take().or(later.fault);
        later.orders.into_iter().for_each(|order| self.declare(order));
    }

    /// Refuses these columns, all in one message, unless every cell is a number or is missing.
    pub fn check_numbers<'a>(columns: impl IntoIterator<Item = &'a Self>) -> Result<(), ReadError> {
        let mut faulty = columns.into_iter().filter(|column| column.fault.is_some());
        let Some(first) = faulty.next().and_then(|column| column.fault.clone()) else {
            return Ok(());
        };
        Err(match quoted_list(faulty.map(|column| &column.name)) {
            others if others.is_empty() => first,
            others => first.with_other_columns(others),
        })
    }

    /// Says in any refusal which part of the table this is.
    pub fn in_part(mut self, part: &str) -> Self {
        self.fault = self.fault.map(|fault| fault.in_part(part));
        self
    }
}
