//! A result, with the names of its rows and columns.

use std::sync::Arc;

use polyshare_exact::Matrix;
use polyshare_formats::{Names, Preview};
use polyshare_text::spreadsheet_cell;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Labelled {
    pub matrix: Arc<Matrix>,
    pub labels: Option<Labels>,
}

/// One name for each row and for each column.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Labels {
    /// What the rows are, such as `term`.
    pub corner: String,
    pub rows: Vec<String>,
    pub columns: Vec<String>,
}

impl Labels {
    /// Rows and columns that have no name are numbered.
    pub fn of(names: Names, shape: [usize; 2]) -> Self {
        let [rows, columns] = [0, 1].map(|side| {
            let given = |at: usize| names[side].get(at).filter(|name| !name.is_empty()).cloned();
            (0..shape[side]).map(|at| given(at).unwrap_or_else(|| (at + 1).to_string())).collect()
        });
        Self { corner: String::new(), rows, columns }
    }
}

impl Labelled {
    /// With a header and a first column of names, where it has labels.
    pub fn to_csv(&self) -> String {
        let numbers = self.matrix.to_string();
        let Some(Labels { corner, rows, columns }) = &self.labels else { return numbers };
        let header = [corner].into_iter().chain(columns).map(|name| spreadsheet_cell(name));
        let mut csv = header.collect::<Vec<_>>().join(",") + "\n";
        for (name, line) in rows.iter().zip(numbers.lines()) {
            csv += &format!("{},{line}\n", spreadsheet_cell(name));
        }
        csv
    }
}

/// The top left of a result, with its names.
pub fn corner(matrix: &Matrix, labels: Option<&Labels>) -> Preview {
    let plain = Preview::of(matrix);
    let Some(Labels { rows, columns, .. }) = labels else { return plain };
    let row_labels = rows.iter().take(plain.cells.len()).cloned().collect();
    Preview {
        row_labels,
        column_names: columns.iter().take(plain.cells[0].len()).cloned().collect(),
        ..plain
    }
}
