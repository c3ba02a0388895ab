//! The sums behind each line of the table, and how they are dealt and opened under thresholds.

use polyshare_exact::{Data, Decimal, Matrix};

use super::layout::Layout;
use crate::thresholds::{Census, Evidence, Group, Tested, Verdict};
use crate::{AnalysisError, Parts, Source, Terms, Thresholds, pooling};

/// One column in one group.
pub(super) struct Cell {
    /// The group's, with those that lack a value.
    pub(super) rows: Decimal,
    /// The count, the total and the sum of squares.
    pub(super) own: [Decimal; 3],
    /// With each column, as [`Layout::pair`] has them.
    pub(super) pairs: Vec<[Decimal; 6]>,
}

/// `None` stands for what is hidden.
pub(super) struct Cells {
    /// Group by group.
    pub(super) cells: Vec<Option<Cell>>,
    pub(super) without_group: Option<Decimal>,
}

pub(super) fn groups(terms: &Terms) -> Vec<Option<&String>> {
    terms.categories.first().map_or(vec![None], |by| by.levels.iter().map(Some).collect())
}

/// Such as `pay where role = chief`.
pub(super) fn name(terms: &Terms, cell: usize) -> String {
    let column = &terms.columns[cell % terms.columns.len()];
    match terms.categories.first() {
        Some(by) => {
            format!("{column} where {} = {}", by.name, by.levels[cell / terms.columns.len()])
        }
        None => column.clone(),
    }
}

impl Cells {
    /// From the sums of a job without thresholds.
    pub(super) fn of_all(terms: &Terms, has_pairs: bool, opened: &Matrix) -> Self {
        let columns = terms.columns.len();
        let layout = Layout::new(columns, has_pairs);
        let cell = |at: usize| {
            let sum = |index: usize| opened.get(at / columns * layout.length() + index, 0);
            let pair = |other| layout.pair(at % columns, other).map(sum);
            let [count, total, _, squares, ..] = pair(at % columns);
            let pairs = (0..columns).filter(|_| has_pairs).map(pair).collect();
            Some(Cell { rows: sum(0), own: [count, total, squares], pairs })
        };
        Self {
            cells: (0..groups(terms).len() * columns).map(cell).collect(),
            without_group: Some(opened.get(opened.rows() - 1, 0)),
        }
    }
}

/// Under thresholds each cell has a row of sums of its own, so that it can be hidden alone. After these come its
/// sums of products with each column.
const ROWS: usize = 0;
const WITHOUT_GROUP: usize = 1;
const OWN: [usize; 3] = [2, 3, 4];
const PRODUCTS: usize = 5;

pub(super) struct Guarded<'a> {
    terms: &'a Terms,
    thresholds: Thresholds,
    has_pairs: bool,
    pub(super) tested: Tested,
}

impl<'a> Guarded<'a> {
    pub(super) fn new(terms: &'a Terms, thresholds: Thresholds, has_pairs: bool) -> Self {
        let (groups, columns) = (groups(terms).len(), terms.columns.len());
        let tested = match has_pairs {
            true => Tested::models(thresholds, groups, (columns, columns), false),
            false => Tested::means(thresholds, groups * columns),
        };
        Self { terms, thresholds, has_pairs, tested }
    }

    fn width(&self) -> usize {
        PRODUCTS + if self.has_pairs { self.terms.columns.len() } else { 0 }
    }

    pub(super) fn parts(&self, sources: &[Source]) -> Result<Parts, AnalysisError> {
        let cells = groups(self.terms).len() * self.terms.columns.len();
        self.tested.parts(sources, (cells, self.width()))
    }

    /// For each cell.
    pub(super) fn evidence(&self, groups: &[Group]) -> Vec<Evidence> {
        let order = Vec::from_iter(0..self.terms.columns.len());
        let of_census = |census: &Census| match self.has_pairs {
            true => census.of_a_model(&order, None),
            false => vec![census.of_a_mean()],
        };
        groups.iter().flat_map(|group| &group.censuses).flat_map(of_census).collect()
    }

    pub(super) fn deal(&self, groups: &[Group], without_group: usize, places: u32) -> Vec<Data> {
        let (evidence, columns) = (self.evidence(groups), self.terms.columns.len());
        let mut sums = Vec::new();
        for (at, Evidence { rows, powers: [total, squares, ..], .. }) in evidence.iter().enumerate()
        {
            let group = &groups[at / columns];
            sums.extend(
                [group.rows, without_group as u64, *rows].map(|count| (count as i64).into()),
            );
            sums.extend([total.clone(), squares.clone()]);
            let others = (0..columns).filter(|_| self.has_pairs);
            sums.extend(others.map(|other| group.product(at % columns, other)));
        }
        self.tested.with_sums(pooling::shared_in_rows(&sums, self.width(), places), &evidence)
    }

    pub(super) fn open(&self, opened: &Matrix) -> Result<Cells, AnalysisError> {
        if self.has_pairs {
            match self.tested.verdict(opened)? {
                // Groups that are too small are only hidden.
                Verdict::TooFewRows if !self.terms.categories.is_empty() => {}
                verdict => {
                    let name = |cell| Some(name(self.terms, cell));
                    self.thresholds.judge(verdict, (self.tested.least_rows(), false), name)?
                }
            }
        }
        let (shown, columns) = (self.tested.shown(opened)?, self.terms.columns.len());
        let own = |cell: usize| OWN.map(|col| opened.get(cell, col));
        let cell = |at: usize| {
            let pair = |other: usize| {
                let ([count, x, xx], [_, y, yy]) = (own(at), own(at - at % columns + other));
                [count, x, y, xx, yy, opened.get(at, PRODUCTS + other)]
            };
            let pairs = (0..columns).filter(|_| self.has_pairs).map(pair).collect();
            Cell { rows: opened.get(at, ROWS), own: own(at), pairs }
        };
        let first_shown = shown.iter().position(|&is_shown| is_shown);
        Ok(Cells {
            cells: (0..shown.len()).map(|at| shown[at].then(|| cell(at))).collect(),
            without_group: first_shown.map(|at| opened.get(at, WITHOUT_GROUP)),
        })
    }
}
