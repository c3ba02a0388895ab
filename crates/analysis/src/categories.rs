//! Columns of categories: their levels at one source, and over all.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use polyshare_exact::Decimal;
use polyshare_formats::{FrameColumn, ReadError};
use polyshare_text::{counted, name_key, quoted, quoted_list};
use serde::{Deserialize, Serialize};

use crate::{AnalysisError, Category, Fact, Probing, Schema, Source};

pub(crate) const MOST_LEVELS: usize = 1000;
/// A cell of fewer rows, or a table of fewer, gets a warning.
pub const SMALL_CELL: usize = 5;
pub(crate) const FEW_ROWS: usize = 10;
/// Of the warnings about one table.
pub(crate) const MOST_CAUTIONS: usize = 8;
/// In bytes, which is more than any file's name or level has. A peer's could be copied a million times.
const LONGEST_NAME: usize = 1000;
const NO_LEVEL: u32 = u32::MAX;
/// What an owner's rare levels are called once it has pooled them.
pub const POOLED_LEVEL: &str = "other";

/// How many rows of one table have each level of a category. The counts are for its owner's eyes.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LevelCounts {
    pub column: String,
    /// The levels come from the host's arithmetic, and are not written in the file.
    pub is_computed: bool,
    pub is_pooled: bool,
    pub counts: Vec<(String, usize)>,
}

impl LevelCounts {
    /// Whether any level has few rows, even the one that others were pooled into.
    pub fn has_small_level(&self) -> bool {
        self.counts.iter().any(|(_, rows)| *rows < SMALL_CELL)
    }

    /// Whether naming a level would tell of a few rows. Pooled ones have lost their names.
    pub fn has_rare_level(&self) -> bool {
        let is_named = |level| !self.is_pooled || level != POOLED_LEVEL;
        self.counts.iter().any(|(level, rows)| *rows < SMALL_CELL && is_named(level))
    }
}

/// One source's column.
pub(crate) struct Levels {
    name: String,
    /// In the order of the rows, which is private.
    pub(crate) found: Vec<String>,
    is_listed: bool,
    is_pooled: bool,
    codes: Vec<u32>,
}

/// The levels that the host lists for a column, if it does.
pub(crate) fn listed<'a>(lists: &'a [Category], column: &str) -> Option<&'a [String]> {
    lists.iter().find(|list| name_key(&list.name) == name_key(column)).map(|list| &*list.levels)
}

/// For [`Wanted`](polyshare_formats::Wanted): these columns, and all whose levels are listed.
pub(crate) fn wanted<'a>(
    columns: impl IntoIterator<Item = &'a String>,
    lists: &[Category],
) -> Vec<(String, Vec<String>)> {
    let listed = lists.iter().map(|list| (list.name.clone(), list.levels.clone()));
    columns.into_iter().map(|name| (name.clone(), Vec::new())).chain(listed).collect()
}

pub(crate) fn check_lists(lists: &[Category]) -> Result<(), AnalysisError> {
    for Category { name, levels } in lists {
        let distinct = BTreeSet::from_iter(
            levels.iter().filter(|level| (1..=LONGEST_NAME).contains(&level.len())),
        );
        if distinct.len() != levels.len()
            || !(1..=MOST_LEVELS).contains(&levels.len())
            || lists.len() > MOST_LEVELS
        {
            return Err(AnalysisError::Settings(format!(
                "list from 1 to {MOST_LEVELS} different levels for {}",
                quoted(name)
            )));
        }
    }
    Ok(())
}

/// What of the lists decides how a file is read.
pub(crate) fn reading(lists: &[Category]) -> impl Iterator<Item = String> {
    lists.iter().map(|list| format!("{list:?}"))
}

pub(crate) fn probing(lists: &[Category]) -> Probing {
    if lists.is_empty() { Probing::Nothing } else { Probing::Values }
}

impl Schema {
    /// Adds categories by their names alone.
    pub(crate) fn with_bare_categories<'a>(self, names: impl Iterator<Item = &'a String>) -> Self {
        let bare = |name: &String| Category { name: name.clone(), levels: Vec::new() };
        Self { categories: names.map(bare).collect(), ..self }
    }

    /// Adds categories, with the levels of those that the host does not list.
    pub(crate) fn with_levels<'a>(mut self, columns: impl Iterator<Item = &'a Levels>) -> Self {
        for Levels { name, found, is_listed, is_pooled, .. } in columns {
            let levels = if *is_listed { Vec::new() } else { sorted(found.iter().collect()) };
            self.categories.push(Category { name: name.clone(), levels });
            self.pooled.extend(is_pooled.then(|| name.clone()));
        }
        self
    }
}

impl Levels {
    /// `labels` has one item for each row of the file, and `None` for a row that does not count.
    pub(crate) fn new<'a>(
        name: &str,
        labels: impl Iterator<Item = Option<Cow<'a, str>>>,
        list: Option<&[String]>,
        pools_rare: bool,
    ) -> Result<Self, ReadError> {
        let (mut found, mut known, mut codes) = (Vec::<String>::new(), HashMap::new(), Vec::new());
        for label in labels {
            codes.push(label.map_or(NO_LEVEL, |label| {
                *known.entry(label).or_insert_with_key(|label| {
                    let listed = list
                        .into_iter()
                        .flatten()
                        .find(|level| FrameColumn::is_level(label, level));
                    let level = listed.map_or(&**label, String::as_str);
                    found.iter().position(|known| known == level).unwrap_or_else(|| {
                        found.push(level.into());
                        found.len() - 1
                    }) as u32
                })
            }));
            if found.len() > MOST_LEVELS {
                break;
            }
        }
        let rows = codes.iter().filter(|&&code| code != NO_LEVEL).count();
        let is_distinct = found.len() > 5 && 10 * found.len() > 9 * rows
            || found.len() > 20 && 2 * found.len() > rows;
        if found.len() > MOST_LEVELS || is_distinct && list.is_none() {
            let cause = format!(
                "{} looks like a column of identifiers or measurements: few of its values repeat, and as categories they would be published",
                quoted(name)
            );
            return Err(ReadError::new(
                cause,
                "Leave it out, or have the host list its levels. For numbers that are stored as text, write I() around it",
            ));
        }
        let unlisted =
            list.map_or(0, |list| found.iter().filter(|level| !list.contains(level)).count());
        if unlisted > 0 {
            let cause = format!(
                "{} has {} that the host did not list",
                quoted(name),
                counted(unlisted, "level")
            );
            return Err(ReadError::new(
                cause,
                format!("Spell each as one of {}", quoted_list(list.unwrap_or_default())),
            ));
        }
        let is_listed = list.is_some();
        let mut levels = Self { name: name.into(), found, is_listed, is_pooled: false, codes };
        if pools_rare && !is_listed {
            levels.pool_rare();
        }
        Ok(levels)
    }

    /// One count for each level that was found.
    fn rows(&self) -> Vec<usize> {
        let mut rows = vec![0; self.found.len()];
        (0..self.codes.len()).filter_map(|row| self.code(row)).for_each(|code| rows[code] += 1);
        rows
    }

    fn pool_rare(&mut self) {
        let rows = self.rows();
        let mut recoded = Vec::new();
        for (level, rows) in std::mem::take(&mut self.found).into_iter().zip(rows) {
            self.is_pooled |= rows < SMALL_CELL;
            let level = if rows < SMALL_CELL { POOLED_LEVEL.into() } else { level };
            recoded.push(self.code_of(&level).unwrap_or(self.found.len()) as u32);
            self.found.extend(self.code_of(&level).is_none().then_some(level));
        }
        for code in self.codes.iter_mut().filter(|code| **code != NO_LEVEL) {
            *code = recoded[*code as usize];
        }
    }

    /// An index into `found`.
    #[inline]
    pub(crate) fn code(&self, row: usize) -> Option<usize> {
        Some(self.codes[row]).filter(|&code| code != NO_LEVEL).map(|code| code as usize)
    }

    pub(crate) fn code_of(&self, level: &str) -> Option<usize> {
        self.found.iter().position(|found| found == level)
    }

    /// `None` where the host lists the levels, so that none is published.
    pub(crate) fn counts(&self, is_computed: bool) -> Option<LevelCounts> {
        let rows = Some(self).filter(|_| !self.is_listed)?.rows();
        let rows = HashMap::<_, _>::from_iter(self.found.iter().zip(rows));
        let counted = |level: String| (level.clone(), rows[&level]);
        let counts = sorted(self.found.iter().collect()).into_iter().map(counted).collect();
        Some(LevelCounts {
            column: self.name.clone(),
            is_computed,
            is_pooled: self.is_pooled,
            counts,
        })
    }
}

/// By value if all are numbers, and otherwise by code point.
fn sorted(levels: BTreeSet<&String>) -> Vec<String> {
    let value = |level: &String| {
        Some(level)
            .filter(|level| level.len() < 100)?
            .parse::<f64>()
            .ok()
            .filter(|_| level.parse::<Decimal>().is_ok())
    };
    let mut levels: Vec<String> = levels.into_iter().cloned().collect();
    if levels.iter().all(|level| value(level).is_some()) {
        levels.sort_by(|a, b| a.parse::<f64>().unwrap_or(0.0).total_cmp(&b.parse().unwrap_or(0.0)));
    }
    levels
}

/// One category over these sources, or `None` if it is numbers at each.
pub(crate) fn pooled<'a>(
    name: &str,
    sources: impl Iterator<Item = &'a Source<'a>>,
    list: Option<&[String]>,
) -> Result<Option<Category>, AnalysisError> {
    let (key, mut levels, mut kinds) = (name_key(name), BTreeSet::new(), [None, None]);
    for source in sources.filter(|source| !source.schema.is_blank(name)) {
        let own = source.schema.categories.iter().find(|category| name_key(&category.name) == key);
        levels.extend(own.iter().flat_map(|category| &category.levels));
        kinds[usize::from(own.is_some())] = Some(&source.label);
    }
    let refuse = |why: String| Err(AnalysisError::Inputs(format!("{} {why}", quoted(name))));
    match (kinds, list) {
        (_, Some(list)) => Ok(Some(Category { name: name.into(), levels: list.into() })),
        ([_, None], _) => Ok(None),
        ([Some(numbers), Some(words)], _) => refuse(format!(
            "holds numbers at {numbers} but words at {words}. Correct it, or if they are the same categories write factor() around it"
        )),
        _ if levels.iter().any(|level| level.len() > LONGEST_NAME) => {
            refuse("has a level that is far too long".into())
        }
        _ if !(1..=MOST_LEVELS).contains(&levels.len()) => {
            refuse(format!("must have from 1 to {MOST_LEVELS} levels in all"))
        }
        _ => Ok(Some(Category { name: name.into(), levels: sorted(levels) })),
    }
}

pub(crate) fn facts(categories: &[Category]) -> impl Iterator<Item = Fact> {
    categories.iter().map(|Category { name, levels }| {
        Fact::new("Levels", format!("{name}: {}", levels.join(", ")))
    })
}

/// For levels that may be one, spelt in two ways.
pub(crate) fn notes(categories: &[Category]) -> impl Iterator<Item = String> {
    categories.iter().filter_map(|Category { name, levels }| {
        let key = |level: &String| {
            level.parse::<f64>().map_or_else(
                |_| polyshare_text::appearance(&name_key(level)),
                |number| number.to_string(),
            )
        };
        let mut seen = HashMap::new();
        let (a, b) =
            levels.iter().find_map(|level| Some((seen.insert(key(level), level)?, level)))?;
        Some(format!(
            "{} has both {} and {}, which count as different levels.",
            quoted(name),
            quoted(a),
            quoted(b)
        ))
    })
}

pub(crate) fn few_rows(rows: usize, wanted: usize) -> Option<String> {
    (rows < wanted.max(FEW_ROWS)).then(|| {
        format!(
            "Your table has only {}, so the pooled sums may give one away.",
            counted(rows, "usable row")
        )
    })
}

/// The same for a model with so many terms beside its intercept.
pub(crate) fn few_rows_to_fit(rows: usize, terms: usize) -> Option<String> {
    few_rows(rows, 3 * (terms + 1))
}

/// A warning of a column of numbers that is zero in all but a few rows, or one in all but a few.
pub(crate) fn rare_values(
    column: &str,
    [zeros, others]: [usize; 2],
    is_binary: bool,
) -> Option<String> {
    let is_rare = |count| (1..SMALL_CELL).contains(&count);
    let has_rare = is_rare(others) || is_binary && is_rare(zeros);
    (has_rare && zeros + others >= SMALL_CELL).then(|| {
        format!(
            "In your table {} sets fewer than {SMALL_CELL} rows apart from the rest. If no other \
             source has any like them, the sums describe those few.",
            quoted(column)
        )
    })
}

/// A warning of the combinations of these columns' levels that hold few of these rows.
pub(crate) fn small_cells(
    columns: &[&Levels],
    rows: impl Iterator<Item = usize>,
) -> Option<String> {
    let (mut counts, mut cell) = (BTreeMap::<Vec<usize>, usize>::new(), Vec::new());
    for row in rows {
        cell.clear();
        cell.extend(columns.iter().map_while(|column| column.code(row)));
        match counts.get_mut(&cell) {
            Some(count) => *count += 1,
            None => drop(counts.insert(cell.clone(), 1)),
        }
    }
    let small =
        counts.iter().filter(|(cell, count)| cell.len() == columns.len() && **count < SMALL_CELL);
    let name = |cell: &[usize]| {
        Vec::from_iter(
            columns
                .iter()
                .zip(cell)
                .map(|(column, &code)| format!("{} = {}", column.name, column.found[code])),
        )
        .join(", ")
    };
    let names = quoted_list(small.map(|(cell, _)| name(cell)));
    (!names.is_empty()).then(|| format!("Your table has fewer than {SMALL_CELL} rows with {names}. If no other source has any, the result describes those few."))
}
