//! What a regression tells its users, in the same words on the page and the command line.

use polyshare_exact::Matrix;

use super::RegressionError;
use polyshare_text::{quoted_list, spreadsheet_cell};

/// What the master learns, then a warning if there are fewer than three sources.
pub fn disclosure(sources: usize) -> Vec<String> {
    let learned = "The master learns the exact coefficients, and can work out from them the pooled \
                   sums XᵀX and Xᵀy: the count of rows, each column's total and the sums of \
                   products of columns, over all sources together.";
    let warning = match sources {
        0 | 1 => Some(
            "With fewer than three sources there is little to hide among: the pooled \
                       sums of one source are its own.",
        ),
        2 => Some(
            "With fewer than three sources there is little to hide among: a master who is \
                   one of the two can subtract its own sums and learn the other's.",
        ),
        _ => None,
    };
    [learned].into_iter().chain(warning).map(String::from).collect()
}

/// Why there is no single best fit, given the indices into `terms` of the dependent columns.
pub fn explain_dependence(terms: &[String], dependent: &[usize]) -> String {
    let names: Vec<&String> = dependent.iter().filter_map(|&index| terms.get(index)).collect();
    let which = match names.len() {
        0 => "some column is a combination of the others".to_owned(),
        1 => format!("{} is zero or a combination of the other terms", quoted_list(names)),
        _ => format!("each of {} is zero or a combination of the other terms", quoted_list(names)),
    };
    format!(
        "the columns are linearly dependent, so no single fit is best: in the pooled rows, {which}. \
         A repeated or constant column, a total of other columns, or fewer rows than terms does \
         this. Ignore such a column, or add a ridge."
    )
}

/// `term,estimate` rows under that header, from the solution's single column.
pub fn estimates_csv(terms: &[String], solution: &Matrix) -> Result<String, RegressionError> {
    if (solution.rows(), solution.cols()) != (terms.len(), 1) {
        return Err(RegressionError("the result does not hold one estimate for each term".into()));
    }
    let mut csv = String::from("term,estimate\n");
    for (row, term) in terms.iter().enumerate() {
        csv += &format!("{},{}\n", spreadsheet_cell(term), solution.get(row, 0));
    }
    Ok(csv)
}
