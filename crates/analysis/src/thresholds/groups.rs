//! The pass that takes a census of each group of a table's rows, once the levels are agreed.

use std::collections::BTreeMap;

use foldhash::HashMap;
use polyshare_exact::{Decimal, Number};
use polyshare_formats::{Block, ColumnFacts, ReadError, Wanted};
use serde::{Deserialize, Serialize};

use super::{Census, Column};
use crate::levels::{Levels, levels_of};
use crate::passes::{Pass, changed, same_columns};
use crate::sums::{Grouping, Scaled, Total};

#[derive(Serialize, Deserialize)]
pub(crate) struct GroupPass {
    pub(crate) wanted: Wanted,
    /// As the first pass found them.
    pub(crate) facts: Vec<ColumnFacts>,
    /// For each category: its column, this table's levels, and the agreed ones.
    pub(crate) by: Vec<(usize, Levels, Vec<String>)>,
    /// The columns of numbers.
    pub(crate) columns: Vec<usize>,
    /// They are taken together, over the rows that have them all. Otherwise each is taken alone.
    pub(crate) are_paired: bool,
    /// They are weights, so a row with a zero does not count.
    pub(crate) skips_zeros: bool,
    pub(crate) min_cell: u16,
}

/// By the places of their levels, counted with the last category running fastest.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Groups(BTreeMap<usize, Group>);

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Group {
    /// With those that lack a value.
    pub(crate) rows: u64,
    /// One for each column, or one of them all.
    pub(crate) censuses: Vec<Census>,
    /// Of paired columns: each one's sums of products with itself and the earlier ones.
    products: Vec<Decimal>,
}

impl Group {
    fn new(pass: &GroupPass) -> Self {
        let columns = pass.columns.len();
        let (censuses, products) =
            if pass.are_paired { (1, columns * (columns + 1) / 2) } else { (columns, 0) };
        Self {
            rows: 0,
            censuses: vec![Census::default(); censuses],
            products: vec![Decimal::default(); products],
        }
    }

    pub(crate) fn product(&self, x: usize, y: usize) -> Decimal {
        self.products[x.max(y) * (x.max(y) + 1) / 2 + x.min(y)].clone()
    }

    fn add_products(&mut self, columns: &[Vec<Number>]) {
        let scaled = Vec::from_iter(columns.iter().map(|column| Scaled::new(column)));
        let pairs = (0..scaled.len()).flat_map(|x| (0..=x).map(move |y| (x, y)));
        for (sum, (x, y)) in self.products.iter_mut().zip(pairs) {
            let mut total = Total::default();
            scaled[x].dot(&scaled[y], |addend| total.add(addend));
            *sum = &*sum + &total.value();
        }
    }
}

impl Groups {
    /// Every group of the agreed levels, with those that have no row here.
    pub(crate) fn all(mut self, pass: &GroupPass) -> Vec<Group> {
        let count: usize = pass.by.iter().map(|(.., agreed)| agreed.len()).product();
        (0..count).map(|at| self.0.remove(&at).unwrap_or_else(|| Group::new(pass))).collect()
    }
}

impl GroupPass {
    fn add_rows(&self, group: &mut Group, block: &Block, rows: &[u32]) {
        let has = |at: usize, row: u32| block.columns[at].number(row as usize).is_some();
        group.rows += rows.len() as u64;
        let together = if self.are_paired { self.columns.len().max(1) } else { 1 };
        for (at, columns) in self.columns.chunks(together).enumerate() {
            let is_complete = |&&row: &&u32| columns.iter().all(|&column| has(column, row));
            let rows = Vec::from_iter(rows.iter().filter(is_complete));
            let numbers = |&column: &usize| {
                Vec::from_iter(
                    rows.iter().filter_map(|&&row| block.columns[column].number(row as usize)),
                )
            };
            let numbers = Vec::from_iter(columns.iter().map(numbers));
            let columns = Vec::from_iter(numbers.iter().map(|own| Column::of_numbers(own.into())));
            group.censuses[at].add(rows.len(), &columns, self.min_cell);
            if self.are_paired {
                group.add_products(&numbers);
            }
        }
    }
}

impl Pass for GroupPass {
    type Sums = Groups;
    /// For each category, the place of each agreed level.
    type State = Vec<HashMap<String, usize>>;
    #[cfg(feature = "cluster")]
    const NAME: &str = "groups";

    fn wanted(&self) -> Result<Wanted, ReadError> {
        Ok(self.wanted.clone())
    }

    fn begin(&self, columns: &[ColumnFacts]) -> Result<Self::State, ReadError> {
        same_columns(&self.facts, columns)?;
        Ok(self.by.iter().map(|(.., agreed)| agreed.iter().cloned().zip(0..).collect()).collect())
    }

    fn add(
        &self,
        places: &mut Self::State,
        block: &Block,
        groups: &mut Groups,
    ) -> Result<(), ReadError> {
        let has_weight = |row: usize| {
            let mut weights = self.columns.iter().filter(|_| self.skips_zeros);
            weights.all(|&at| block.columns[at].number(row).is_some_and(|weight| !weight.is_zero()))
        };
        let counts = |&row: &u32| {
            self.by.iter().all(|by| block.columns[by.0].has(row as usize))
                && has_weight(row as usize)
        };
        let rows = Vec::from_iter((0..block.rows as u32).filter(counts));
        let mut indices = vec![0; rows.len()];
        for ((column, levels, agreed), places) in self.by.iter().zip(&*places) {
            let grouping = Grouping::of_column(&block.columns[*column], &rows);
            let place = |labels: &Vec<String>| places.get(&levels_of(&[levels], labels)[0]);
            let of_cell = Vec::from_iter(grouping.cells.iter().map(place));
            for (index, &cell) in indices.iter_mut().zip(&grouping.of_row) {
                *index = *index * agreed.len() + of_cell[cell as usize].ok_or_else(changed)?;
            }
        }
        let mut members = BTreeMap::<usize, Vec<u32>>::new();
        indices
            .into_iter()
            .zip(rows)
            .for_each(|(at, row)| members.entry(at).or_default().push(row));
        for (at, rows) in members {
            self.add_rows(groups.0.entry(at).or_insert_with(|| Group::new(self)), block, &rows);
        }
        Ok(())
    }

    #[cfg(feature = "cluster")]
    fn merge(groups: &mut Groups, later: Groups) {
        for (at, later) in later.0 {
            let Some(group) = groups.0.get_mut(&at) else {
                groups.0.insert(at, later);
                continue;
            };
            group.rows += later.rows;
            group.censuses.iter_mut().zip(later.censuses).for_each(|(own, later)| own.merge(later));
            group
                .products
                .iter_mut()
                .zip(&later.products)
                .for_each(|(own, later)| *own = &*own + later);
        }
    }
}
