//! One source's sums for `describe`.

use polyshare_exact::{Data, Decimal};
use polyshare_formats::{Frame, FrameColumn, Gram, Number, Preview, ReadError, Wanted};
use polyshare_plan::InputSpec;
use polyshare_text::{name_key, quoted, quoted_list};

use super::{Describe, groups};
use crate::categories::{self, Levels, SMALL_CELL};
use crate::input::Unsuited;
use crate::{AnalysisError, File, LevelCounts, PrivateInput, Scale, Schema, Terms, Turn, pooling};

/// Where the sums of one group are: its rows, three for each column, and six for each pair.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    columns: usize,
    has_pairs: bool,
}

impl Layout {
    pub(super) fn new(columns: usize, has_pairs: bool) -> Self {
        Self { columns, has_pairs }
    }

    pub(super) fn length(self) -> usize {
        1 + 3 * self.columns * if self.has_pairs { self.columns } else { 1 }
    }

    /// The count, Σx, Σy, Σx², Σy² and Σxy, over the rows that have both.
    pub(super) fn pair(self, x: usize, y: usize) -> [usize; 6] {
        let three =
            |x: usize, y: usize| 1 + 3 * if self.has_pairs { x * self.columns + y } else { x };
        let (own, other) = (three(x, y), three(y, x));
        let products = if x == y { own + 2 } else { own.max(other) };
        [own.min(other), own + 1, other + 1, own + 2, other + 2, products]
    }

    fn pairs(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.columns)
            .flat_map(move |x| (if self.has_pairs { 0 } else { x }..=x).map(move |y| (x, y)))
    }
}

pub(super) struct Sums {
    schema: Schema,
    layout: Layout,
    by: Option<Levels>,
    /// For each of its own groups.
    sums: Vec<Vec<Decimal>>,
    without_group: usize,
    cautions: Vec<String>,
    preview: Preview,
}

fn sums_of(columns: &[&FrameColumn], rows: &[usize], layout: Layout) -> Vec<Decimal> {
    // Each column gives three: whether it has a value, the value, and its square.
    let sets: Vec<&[&FrameColumn]> =
        columns.chunks(if layout.has_pairs { columns.len() } else { 1 }).collect();
    let sum_up = |set: &&[&FrameColumn]| {
        let mut gram = Gram::new(3 * set.len());
        for rows in rows.chunks(Gram::BLOCK_ROWS) {
            let three = |column: &&FrameColumn| {
                let values: Vec<Option<Number>> =
                    rows.iter().map(|&row| column.number(row)).collect();
                let with = |map: fn(&Number) -> Number| {
                    values
                        .iter()
                        .map(|value| value.as_ref().map_or(Number::whole(0), map))
                        .collect()
                };
                [with(|_| Number::whole(1)), with(Number::clone), with(|value| value.times(value))]
            };
            gram.add_block(&Vec::from_iter(set.iter().flat_map(three)), None);
        }
        gram
    };
    let (grams, mut sums) =
        (Vec::from_iter(sets.iter().map(sum_up)), vec![Decimal::default(); layout.length()]);
    sums[0] = (rows.len() as i64).into();
    for (x, y) in layout.pairs() {
        let (gram, a, b) =
            if layout.has_pairs { (&grams[0], 3 * x, 3 * y) } else { (&grams[x], 0, 0) };
        for (at, (i, j)) in
            layout.pair(x, y).into_iter().zip([(0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1)])
        {
            sums[at] = gram.get(a + i, b + j);
        }
    }
    sums
}

impl Sums {
    pub(super) fn read(
        mut file: File,
        asked: &Describe,
    ) -> Result<Box<dyn PrivateInput>, ReadError> {
        let named = asked.columns.iter().chain(&asked.by).cloned().collect();
        let wanted = Wanted {
            columns: named,
            others: asked.columns.is_empty(),
            categories: categories::wanted(&asked.by, &asked.levels),
            ..Wanted::default()
        };
        if !asked.columns.is_empty() {
            file.options.columns.clear();
        }
        let frame = Frame::read(file.name, &mut file.contents, &file.options, wanted)?;
        let (by, mut preview) =
            (asked.by.as_ref().and_then(|by| frame.find(by)), frame.preview.clone());
        let columns: Vec<&FrameColumn> = if asked.columns.is_empty() {
            let others = frame.columns.iter().enumerate().filter(|(at, _)| Some(*at) != by);
            let (words, numbers): (Vec<_>, Vec<_>) =
                others.map(|(_, column)| column).partition(|column| column.is_text());
            preview.notices.extend((!words.is_empty()).then(|| {
                format!("Left out {}: text.", quoted_list(words.iter().map(|column| &column.name)))
            }));
            numbers
        } else {
            asked
                .columns
                .iter()
                .filter_map(|name| Some(&frame.columns[frame.find(name)?]))
                .collect()
        };
        if let Some(words) = columns.iter().find(|column| column.is_text() && !column.has_codes()) {
            return Err(ReadError::new(
                format!("{} holds words, which have no mean", quoted(&words.name)),
                "Group by it, or count it in a crosstab",
            ));
        } else if columns.is_empty() {
            return Err(ReadError::new(
                "the table has no column of numbers",
                "Count its words in a crosstab",
            ));
        }
        FrameColumn::check_numbers(columns.iter().copied())?;
        let levels = |(at, name): (usize, &String)| {
            Levels::new(
                name,
                (0..frame.rows).map(|row| frame.columns[at].label(row)),
                categories::listed(&asked.levels, name),
                file.options.pool_rare,
            )
        };
        let blank = columns.iter().copied().chain(by.map(|at| &frame.columns[at]));
        let schema = Schema {
            blank: blank
                .filter(|column| column.is_blank())
                .map(|column| column.name.clone())
                .collect(),
            adds_no_row: by.is_some_and(|at| frame.columns[at].is_blank())
                || columns.iter().all(|column| column.is_blank()),
            ..Schema::of_columns(columns.iter().map(|column| column.name.clone()).collect())
        };
        let by = match by.zip(asked.by.as_ref()).map(levels).transpose() {
            Ok(by) => by,
            Err(fault) => {
                let is_unlisted = |by: &&String| categories::listed(&asked.levels, by).is_none();
                return Ok(Box::new(Unsuited {
                    fault,
                    schema: schema.with_bare_categories(asked.by.iter()),
                    spec: Scale::of_ordinary_products().of_sums(""),
                    fixed_scale: Some(Scale::of_ordinary_products()),
                    unlisted: asked.by.iter().filter(is_unlisted).cloned().collect(),
                    preview,
                }));
            }
        };
        let mut rows = vec![Vec::new(); by.as_ref().map_or(1, |by| by.found.len())];
        for row in 0..frame.rows {
            by.as_ref()
                .map_or(Some(0), |by| by.code(row))
                .into_iter()
                .for_each(|group| rows[group].push(row));
        }
        let (layout, usable) =
            (Layout::new(columns.len(), asked.correlation), rows.iter().map(Vec::len).sum());
        if layout.length().saturating_mul(rows.len()) > pooling::MOST_SUMS {
            return Err(ReadError::new("this takes over a million sums", "Name fewer columns"));
        }
        let sums: Vec<_> = rows.iter().map(|rows| sums_of(&columns, rows, layout)).collect();
        let mut cautions = Vec::from_iter(categories::few_rows(usable, 0));
        cautions.extend(by.as_ref().and_then(|by| categories::small_cells(&[by], 0..frame.rows)));
        // The sums over a pair differ from those over one column by the rows that lack the other.
        let is_sparse = |x: usize| {
            sums.iter().filter(|sums| sums[0].to_f64() >= SMALL_CELL as f64).any(|sums| {
                let count = |y| sums[layout.pair(x, y)[0]].to_f64() as usize;
                let mut others = (0..columns.len())
                    .filter(|_| layout.has_pairs)
                    .flat_map(|y| [count(y), count(x) - count(y)])
                    .chain([count(x)]);
                others.any(|count| (1..SMALL_CELL).contains(&count))
            })
        };
        let sparse =
            quoted_list((0..columns.len()).filter(|&x| is_sparse(x)).map(|x| &columns[x].name));
        cautions.extend((!sparse.is_empty()).then(|| format!("Because of missing values, the sums describe fewer than {SMALL_CELL} of your values of {sparse}.")));
        Ok(Box::new(Self {
            schema: schema.with_levels(by.iter()),
            layout,
            by,
            sums,
            without_group: frame.rows - usable,
            cautions,
            preview,
        }))
    }

    fn places(&self) -> u32 {
        self.sums.iter().flatten().map(Decimal::places).max().unwrap_or(0)
    }
}

impl PrivateInput for Sums {
    fn describe(&self, name: &str) -> Result<InputSpec, AnalysisError> {
        let (rows, places) = (Decimal::from(self.without_group as i64), self.places());
        let largest =
            self.sums.iter().flatten().chain([&rows]).max_by_key(|sum| sum.units_at(places).bits());
        Ok(Scale::of(places, largest.unwrap_or(&rows)).of_sums(name))
    }

    fn fixed_scale(&self) -> Option<Scale> {
        Some(Scale::of_ordinary_products())
    }

    fn schema(&self) -> Schema {
        self.schema.clone()
    }

    fn levels(&self) -> Vec<LevelCounts> {
        self.by.iter().filter_map(|by| by.counts(false)).collect()
    }

    fn cautions(&self) -> &[String] {
        &self.cautions
    }

    fn preview(&self) -> &Preview {
        &self.preview
    }

    fn matrices(&self, terms: &Terms, _: usize, _: Turn) -> Result<Vec<Data>, AnalysisError> {
        let own = |name: &String| {
            self.schema.columns.iter().position(|own| name_key(own) == name_key(name))
        };
        let order: Vec<usize> = terms.columns.iter().filter_map(own).collect();
        let layout = Layout::new(order.len(), self.layout.has_pairs);
        if order.len() != terms.columns.len() {
            return Err(AnalysisError::Inputs("the agreed columns are not this table's".into()));
        }
        let mut shared = Vec::new();
        for group in groups(terms) {
            let mut sums = vec![Decimal::default(); layout.length()];
            if let Some(own) =
                self.by.as_ref().zip(group).map_or(Some(0), |(by, level)| by.code_of(level))
            {
                let pairs = layout.pairs().flat_map(|(x, y)| {
                    layout.pair(x, y).into_iter().zip(self.layout.pair(order[x], order[y]))
                });
                pairs
                    .chain([(0, 0)])
                    .for_each(|(to, from)| sums[to] = self.sums[own][from].clone());
            }
            shared.extend(sums);
        }
        shared.push((self.without_group as i64).into());
        Ok(pooling::shared(&shared, self.places()))
    }
}
