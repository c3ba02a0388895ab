//! One source's sums for `describe`.

use polyshare_exact::{Data, Decimal};
use polyshare_formats::{ColumnFacts, Preview, ReadError};
use polyshare_plan::InputSpec;
use polyshare_text::{name_key, quoted, quoted_list};

use super::Describe;
use super::cells::{self, Guarded, groups};
use super::layout::Layout;
use super::pass::{GROUP, GroupSums, too_many_sums};
use crate::input::Unsuited;
use crate::levels::{Levels, SMALL_CELL, levels_of};
use crate::passes::{Pass, Rows, find, unreadable};
use crate::sums::Key;
use crate::thresholds::{Group, GroupPass};
use crate::{
    AnalysisError, File, LevelCounts, PrivateInput, Scale, Schema, Terms, Thresholds, Turn,
    categories, cautions, pooling,
};

pub(super) struct Sums {
    asked: Describe,
    rows: Rows,
    schema: Schema,
    layout: Layout,
    by: Option<Levels>,
    /// For each of its own groups, which has one level or, without `by`, none.
    sums: Vec<(Vec<String>, Vec<Decimal>)>,
    without_group: usize,
    /// Where it may be tested: as many as the sum of squares of any of its rows can have.
    least_places: u32,
    cautions: Vec<String>,
    preview: Preview,
}

/// The places among `all` of the columns to describe.
fn described(
    asked: &Describe,
    all: &[ColumnFacts],
    preview: &mut Preview,
) -> Result<Vec<usize>, ReadError> {
    let mut columns = Vec::from_iter(asked.columns.iter().filter_map(|name| find(all, name)));
    if asked.columns.is_empty() {
        let by = asked.by.as_ref().and_then(|by| find(all, by));
        let words: Vec<usize>;
        (words, columns) =
            (0..all.len()).filter(|&at| Some(at) != by).partition(|&at| all[at].is_text());
        let words = quoted_list(words.into_iter().map(|at| &all[at].name));
        preview.notices.extend((!words.is_empty()).then(|| format!("Left out {words}: text.")));
    }
    let facts = || columns.iter().map(|&at| &all[at]);
    if let Some(words) = facts().find(|column| column.is_text() && !column.has_codes()) {
        let cause = format!("{} holds words, which have no mean", quoted(&words.name));
        return Err(ReadError::new(cause, "Group by it, or count it in a crosstab"));
    } else if columns.is_empty() {
        return Err(ReadError::new(
            "the table has no column of numbers",
            "Count its words in a crosstab",
        ));
    }
    ColumnFacts::check_numbers(facts()).map(|()| columns)
}

fn mismatch() -> AnalysisError {
    AnalysisError::Inputs("the agreed columns are not this table's".into())
}

impl Sums {
    pub(super) fn read(
        mut file: File,
        asked: &Describe,
    ) -> Result<Box<dyn PrivateInput>, ReadError> {
        if !asked.columns.is_empty() {
            file.options.columns.clear();
        }
        let pools_rare = file.options.pool_rare;
        let (rows, GroupSums { tally, totals, places: value_places }) = Rows::read(file, asked)?;
        let (all, mut preview) = (&rows.outline.columns, rows.outline.preview.clone());
        let places = described(asked, all, &mut preview)?;
        let columns = Vec::from_iter(places.iter().map(|&at| &all[at]));
        let by = asked.by.as_ref().and_then(|name| Some((name, &all[find(all, name)?])));
        let blank =
            columns.iter().copied().chain(by.map(|by| by.1)).filter(|column| column.is_blank());
        let schema = Schema {
            blank: blank.map(|column| column.name.clone()).collect(),
            adds_no_row: by.is_some_and(|by| by.1.is_blank())
                || columns.iter().all(|column| column.is_blank()),
            ..Schema::of_columns(columns.iter().map(|column| column.name.clone()).collect())
        };
        let levels = |(name, facts): (&String, _)| {
            Levels::new(
                name,
                &tally,
                Some(facts),
                categories::listed(&asked.levels, name),
                pools_rare,
            )
        };
        let by = match by.map(levels).transpose() {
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
        let categories = Vec::from_iter(&by);
        let (groups, layout) =
            (tally.by_levels(&categories), Layout::new(columns.len(), asked.correlation));
        if layout.length().saturating_mul(groups.len()) > pooling::MOST_SUMS || totals.is_overfull()
        {
            return Err(too_many_sums());
        }
        let totals =
            totals.relabelled(|key| Key { labels: levels_of(&categories, &key.labels), ..key });
        let of_group = |(labels, rows): (Vec<String>, usize)| {
            let (group, mut sums) = (
                totals.id(&Key { part: GROUP, labels: labels.clone() }),
                vec![Decimal::default(); layout.length()],
            );
            sums[0] = (rows as i64).into();
            for (to, from) in layout.places_in(Layout::new(all.len(), asked.correlation), &places) {
                sums[to] = totals.get(group, totals.id(&Key::whole(from)));
            }
            (labels, sums)
        };
        let longest = places.iter().filter_map(|&at| value_places.get(at)).max();
        let mut own = Self {
            asked: asked.clone(),
            least_places: longest.filter(|_| rows.may_be_tested).map_or(0, |places| 2 * places),
            schema: schema.with_levels(by.iter()),
            layout,
            sums: groups.into_iter().map(of_group).collect(),
            without_group: rows.count() - tally.rows(),
            cautions: Vec::from_iter(cautions::few_rows(tally.rows(), 0)),
            by: by.clone(),
            preview,
            rows,
        };
        own.cautions.extend(
            by.iter()
                .filter_map(|by| cautions::small_cells(&[by], &tally))
                .chain(own.sparse_columns()),
        );
        Ok(Box::new(own))
    }

    /// The sums over a pair differ from those over one column by the rows that lack the other.
    fn sparse_columns(&self) -> Option<String> {
        let (layout, names) = (self.layout, &self.schema.columns);
        let is_sparse = |x: usize| {
            self.sums.iter().filter(|(_, sums)| sums[0].to_f64() >= SMALL_CELL as f64).any(
                |(_, sums)| {
                    let count = |y| sums[layout.pair(x, y)[0]].to_f64() as usize;
                    let others = (0..names.len())
                        .filter(|_| layout.has_pairs)
                        .flat_map(|y| [count(y), count(x) - count(y)]);
                    others.chain([count(x)]).any(|count| (1..SMALL_CELL).contains(&count))
                },
            )
        };
        let sparse = quoted_list((0..names.len()).filter(|&x| is_sparse(x)).map(|x| &names[x]));
        (!sparse.is_empty()).then(|| format!("Because of missing values, the sums describe fewer than {SMALL_CELL} of your values of {sparse}."))
    }

    fn all(&self) -> impl Iterator<Item = &Decimal> {
        self.sums.iter().flat_map(|(_, sums)| sums)
    }

    fn places(&self) -> u32 {
        self.all().map(Decimal::places).fold(self.least_places, u32::max)
    }

    /// Goes over the table again.
    fn census(
        &self,
        terms: &Terms,
        thresholds: Thresholds,
        are_paired: bool,
    ) -> Result<Vec<Group>, AnalysisError> {
        let facts = &self.rows.outline.columns;
        let place = |name: &String| find(facts, name).ok_or_else(mismatch);
        let by = self.by.iter().zip(&terms.categories);
        let by =
            by.map(|(own, agreed)| Ok((place(&own.name)?, own.clone(), agreed.levels.clone())));
        let pass = GroupPass {
            wanted: self.asked.wanted().map_err(unreadable)?,
            facts: facts.clone(),
            by: by.collect::<Result<_, AnalysisError>>()?,
            columns: terms.columns.iter().map(place).collect::<Result<_, _>>()?,
            are_paired,
            skips_zeros: false,
            min_cell: thresholds.min_cell,
        };
        Ok(self.rows.again(&pass).map_err(unreadable)?.all(&pass))
    }

    /// Without thresholds each pair has its own rows. A column of 0 and 1 may have few of either among those.
    fn is_rare_in_a_pair(&self, x: usize) -> bool {
        let is_rare = |(_, sums): &(_, Vec<Decimal>)| {
            (0..self.schema.columns.len()).any(|y| {
                let [count, total, _, squares, ..] =
                    self.layout.pair(x, y).map(|at| sums[at].to_f64());
                let is_few = |rows: f64| rows > 0.0 && rows < SMALL_CELL as f64;
                total == squares && (is_few(total) || is_few(count - total))
            })
        };
        self.layout.has_pairs && self.sums.iter().any(is_rare)
    }
}

impl PrivateInput for Sums {
    fn describe(&self, name: &str) -> Result<InputSpec, AnalysisError> {
        let rows = Decimal::from(self.without_group as i64);
        let finest = Decimal::new(1, self.least_places);
        Ok(Scale::of_all(self.all().chain([&rows, &finest])).of_sums(name))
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

    fn failing_alone(&self, terms: &Terms) -> Result<Vec<String>, AnalysisError> {
        let columns = self.schema.columns.iter().enumerate();
        let mut names = Vec::from_iter(
            columns.filter(|(x, _)| self.is_rare_in_a_pair(*x)).map(|x| x.1.clone()),
        );
        for has_pairs in
            [false, true].into_iter().filter(|&has_pairs| self.layout.has_pairs || !has_pairs)
        {
            let guarded = Guarded::new(terms, Thresholds::USUAL, has_pairs);
            let evidence =
                || Ok(guarded.evidence(&self.census(terms, Thresholds::USUAL, has_pairs)?));
            let failing = guarded.tested.failing_alone(evidence)?;
            names.extend(failing.into_iter().map(|cell| cells::name(terms, cell)));
        }
        Ok(names)
    }

    fn preview(&self) -> &Preview {
        &self.preview
    }

    fn matrices(&self, terms: &Terms, _: usize, _: Turn) -> Result<Vec<Data>, AnalysisError> {
        if let Some(thresholds) = terms.thresholds {
            let groups = self.census(terms, thresholds, self.layout.has_pairs)?;
            let guarded = Guarded::new(terms, thresholds, self.layout.has_pairs);
            return Ok(guarded.deal(&groups, self.without_group, self.places()));
        }
        let own = |name: &String| {
            self.schema.columns.iter().position(|own| name_key(own) == name_key(name))
        };
        let order: Vec<usize> = terms.columns.iter().filter_map(own).collect();
        let layout = Layout::new(order.len(), self.layout.has_pairs);
        if order.len() != terms.columns.len() {
            return Err(mismatch());
        }
        let mut shared = Vec::new();
        for group in groups(terms) {
            let mut sums = vec![Decimal::default(); layout.length()];
            if let Some((_, own)) = self.sums.iter().find(|(labels, _)| labels.first() == group) {
                layout
                    .places_in(self.layout, &order)
                    .chain([(0, 0)])
                    .for_each(|(to, from)| sums[to] = own[from].clone());
            }
            shared.extend(sums);
        }
        shared.push((self.without_group as i64).into());
        Ok(pooling::shared(&shared, self.places()))
    }
}
