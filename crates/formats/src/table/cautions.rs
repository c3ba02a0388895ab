//! Columns that would mislead a regression: categories that are left out, and row counters that are not.

use std::collections::HashSet;

use polyshare_text::name_key;

use super::columns::Part;
use crate::collect::Column;
use crate::output::{Account, described};
use crate::row::Row;

const MOST_CATEGORIES: usize = 20;
const COUNTERS: [&str; 10] =
    ["rownames", "row", "row.names", "index", "id", "no", "no.", "obs", "#", "...1"];

pub(super) fn find(parts: &[(Column, Part)], rows: &[&Row], account: &mut Account) {
    let cells = |index: usize| rows.iter().filter_map(move |row| Some(row.get(index)?.text));
    let caution = |(column, part): &(Column, Part)| match part {
        Part::Label | Part::Words => {
            let levels = cells(column.index).collect::<HashSet<_>>().len();
            (2..=MOST_CATEGORIES.min(rows.len() / 2)).contains(&levels).then(|| {
account.categories.push(column.title());
                format!(
                    "The model leaves out {}, which looks like categories. That can bias the other coefficients.",
                    described(&[column])
                )
            })
        }
        Part::Numbers if rows.len() > 2 && COUNTERS.contains(&&*name_key(&column.name)) => {
            let counts_from = |start: u64| {
                (start..).zip(cells(column.index)).all(|(count, cell)| cell.parse() == Ok(count))
            };
            (counts_from(0) || counts_from(1)).then(|| {
                format!(
                    "The model has {}, which only counts the rows. You may want to ignore it.",
                    described(&[column])
                )
            })
        }
        _ => None,
    };
    account.cautions = parts.iter().filter_map(caution).take(5).collect();
}
