//! From the sources' published column names to one order of terms.

use std::collections::HashSet;

use super::{INTERCEPT, Model};
use crate::AnalysisError;
use polyshare_text::{name_key, quoted, quoted_list};

/// The terms of the model: the intercept, then the first source's columns in its order.
///
/// `sources` pairs each source's name with its published columns. The lists come from peers, so
/// nothing about them is assumed.
pub(super) fn agree_terms(
    model: &Model,
    sources: &[(&str, &[String])],
) -> Result<Vec<String>, AnalysisError> {
    model.check()?;
    let refuse = |message: String| Err(AnalysisError::Inputs(message));
    let Some(&(first, agreed)) = sources.first() else {
        return refuse("a regression needs at least one table".into());
    };
    let mut differences = Vec::new();
    for &(source, columns) in sources {
        let (source, mut seen) = (source_name(source), HashSet::new());
        if let Some(twice) = columns.iter().find(|name| !seen.insert(name_key(name))) {
            return refuse(format!("{source} has two columns called {}", quoted(twice)));
        }
        if model.intercept && seen.contains(INTERCEPT) {
            return refuse(format!(
                "{source} has a column called \"{INTERCEPT}\", and the model adds its own. \
                 Ignore that column, or fit without the intercept."
            ));
        }
        match (absent(agreed, columns), absent(columns, agreed)) {
            (None, None) => {}
            (Some(lacks), None) => differences.push(format!("{source} lacks {lacks}")),
            (None, Some(extra)) => differences.push(format!("{source} also has {extra}")),
            (Some(lacks), Some(extra)) => {
                differences.push(format!("{source} lacks {lacks} and has {extra}"));
            }
        }
    }
    if !differences.is_empty() {
        return refuse(format!(
            "the tables' columns differ. Compared with {}, {}. Rename the columns so that they \
             match, or ignore those that some tables lack.",
            source_name(first),
            differences.join("; ")
        ));
    }
    if agreed.is_empty() && !model.intercept {
        return refuse(
            "there is nothing to fit: no intercept, and no column but the target".into(),
        );
    }
    let intercept = model.intercept.then(|| INTERCEPT.to_owned());
    Ok(intercept.into_iter().chain(agreed.iter().cloned()).collect())
}

/// A source is often named by a path, which is told from the others by its end.
fn source_name(name: &str) -> String {
    let extra = name.chars().count().saturating_sub(59);
    let end: String = name.chars().skip(extra).collect();
    quoted(&if extra > 0 { format!("…{end}") } else { end })
}

/// Lists those of `names` that `among` lacks.
fn absent(names: &[String], among: &[String]) -> Option<String> {
    let among: HashSet<String> = among.iter().map(|name| name_key(name)).collect();
    let absent: Vec<_> = names.iter().filter(|name| !among.contains(&name_key(name))).collect();
    (!absent.is_empty()).then(|| quoted_list(absent))
}
