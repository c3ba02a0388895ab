//! A typed column that is being read, and what its owner is told of how it was understood.

use polyshare_text::quoted_list;

use crate::basics::calendar::DAY_PLACES;
use crate::basics::column::Column;
use crate::basics::field::{Clock, Field};
use crate::sinks::editor::Recoding;

pub(super) struct ReadColumn {
    pub(super) column: Column,
    pub(super) field: Field,
    pub(super) recoding: Recoding,
    pub(super) was_rounded: bool,
}

pub(super) fn notices(columns: &[ReadColumn], is_matrix: bool) -> Vec<String> {
    let names = |has: &dyn Fn(&ReadColumn) -> bool| {
        let found = columns.iter().filter(|read| has(read));
        Some(quoted_list(found.map(|read| read.column.variable())))
            .filter(|names| !names.is_empty())
    };
    let labelled = names(&|read| read.field.labels.is_some()).map(|names| match is_matrix {
        true => format!("Read the codes in {names}, and not their value labels."),
        false => format!(
            "Where every value of {names} has a label, those are its categories. For the codes, \
             write I(NAME) in a model."
        ),
    });
    let twins = names(&|read| {
        !is_matrix && read.field.labels.as_ref().is_some_and(|labels| labels.has_twins)
    });
    let twins = twins.map(|names| {
        format!(
            "In {names} two codes have the same label, so they count as one level. To keep them apart, \
             give one a name of its own (--recode COLUMN:CODE=NAME)."
        )
    });
    let unordered = names(&|read| !is_matrix && read.field.has_lost_order).map(|names| {
        format!(
            "pandas marked {names} as categories, but did not save the order of the levels, so they \
             are sorted. For another order, list them (--levels)."
        )
    });
    let durations = names(&|read| matches!(read.field.clock, Some((Clock::Duration, _))));
    let rounding = names(&|read| read.was_rounded)
        .map_or(String::new(), |_| format!(", rounded to {DAY_PLACES} decimals"));
    let durations =
        durations.map(|names| format!("Read the durations in {names} as days{rounding}."));
    let times = names(&|read| matches!(read.field.clock, Some((Clock::Seconds, _))));
    let times = times.map(|names| format!("As numbers, the times in {names} are seconds."));
    [labelled, twins, unordered, durations, times].into_iter().flatten().collect()
}
