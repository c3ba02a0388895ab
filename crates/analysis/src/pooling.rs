//! What the analyses that only add up their sources' sums have in common.

use std::collections::HashSet;

use polyshare_exact::{BigInt, Data, Decimal, Entries, Matrix};
use polyshare_plan::{InputSpec, Plan, ResultTo};
use polyshare_text::{name_key, quoted, quoted_list};

use crate::{AnalysisError, Audience, Disclosure, Parts, Source};

/// Of the sums that one source shares.
pub(crate) const MOST_SUMS: usize = 1 << 20;

pub(crate) fn names(tables: usize) -> Vec<String> {
    (1..=tables).map(|number| format!("S{number}")).collect()
}

pub(crate) fn formula(tables: u16) -> String {
    names(tables.into()).join(" + ")
}

pub(crate) fn check_tables(tables: u16) -> Result<(), AnalysisError> {
    if tables == 0 {
        Err(AnalysisError::Settings("this needs at least one table".into()))
    } else {
        Ok(())
    }
}

/// Each source shares a column of so many sums, within the figures that it published.
pub(crate) fn parts(sources: &[Source], sums: usize) -> Result<Parts, AnalysisError> {
    if sums > MOST_SUMS {
        return Err(AnalysisError::Inputs(
            "this takes over a million sums; use fewer columns or levels".into(),
        ));
    }
    let names = names(sources.len());
    let spec = |(source, name): (&Source, &String)| InputSpec {
        name: name.clone(),
        rows: sums,
        cols: 1,
        ..source.spec.clone()
    };
    Ok(Parts {
        formula: names.join(" + "),
        inputs: sources.iter().zip(&names).map(spec).zip(0..).collect(),
    })
}

/// The figures of sums that have these places, and are no larger than `bound`.
pub(crate) fn spec(name: &str, sums: usize, places: u32, bound: &Decimal) -> InputSpec {
    let magnitude_bytes = (bound.units_at(places).bits() as u32).div_ceil(8).max(1);
    InputSpec { name: name.into(), rows: sums, cols: 1, places, magnitude_bytes }
}

pub(crate) fn shared(sums: &[Decimal], places: u32) -> Vec<Data> {
    let units: Vec<BigInt> = sums.iter().map(|sum| sum.units_at(places)).collect();
    vec![Matrix::new(sums.len(), 1, places, Entries::Big(units)).expect("there is a sum").into()]
}

/// The first source's columns, if every other has the same. One that is blank need not be in all.
pub(crate) fn same_columns(sources: &[Source]) -> Result<Vec<String>, AnalysisError> {
    let keys = |source: &Source| {
        HashSet::<_>::from_iter(source.schema.columns.iter().map(|name| name_key(name)))
    };
    let first = sources
        .first()
        .ok_or_else(|| AnalysisError::Inputs("this needs at least one table".into()))?;
    for source in sources {
        for (has, lacks) in [(first, source), (source, first)] {
            let (known, blank) = (
                keys(lacks),
                HashSet::<_>::from_iter(has.schema.blank.iter().map(|name| name_key(name))),
            );
            let absent = quoted_list(has.schema.columns.iter().filter(|name| {
                !known.contains(&name_key(name)) && !blank.contains(&name_key(name))
            }));
            if !absent.is_empty() {
                return Err(AnalysisError::Inputs(format!(
                    "the tables' columns differ: {} has {absent}, and {} does not. Rename them, or name only the columns that all have",
                    has.label, lacks.label
                )));
            }
        }
        if keys(source).len() < source.schema.columns.len() {
            return Err(AnalysisError::Inputs(format!(
                "{} has a column twice",
                quoted(&source.label)
            )));
        }
    }
    let all = Vec::from_iter(sources.iter().map(keys));
    Ok(first
        .schema
        .columns
        .iter()
        .filter(|name| all.iter().all(|keys| keys.contains(&name_key(name))))
        .cloned()
        .collect())
}

/// Who learns these pooled sums, and how few sources they hide among.
pub(crate) fn disclosures(what: &str, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
    let to_all = plan.job().options.result_to == ResultTo::Sources;
    let who = if to_all { "The host and every source learn" } else { "The host learns" };
    let learned = Disclosure::Always(format!(
        "{who} {what}, over all sources together. Two runs that differ by a source or a row reveal the difference."
    ));
    let exposure = match audience.owners {
        0 | 1 => Some("the pooled sums of one source are its own"),
        2 if to_all => Some("each of the two can subtract its own sums and learn the other's"),
        2 => Some("a host who is one of the two can subtract its own sums and learn the other's"),
        _ => None,
    };
    let few = exposure.map(|how| {
        Disclosure::ThisRun(format!(
            "With fewer than three sources there is little to hide among: {how}."
        ))
    });
    [learned].into_iter().chain(few).collect()
}

/// A count that was opened, unless no table could have it.
pub(crate) fn count(sum: &Decimal) -> Result<u64, AnalysisError> {
    u64::try_from(sum.units())
        .ok()
        .filter(|&count| sum.places() == 0 && count < 1 << 53)
        .ok_or_else(AnalysisError::impossible_sums)
}
