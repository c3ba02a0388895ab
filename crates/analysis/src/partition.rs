//! What a cluster's worker does with one partition of a table.

use polyshare_formats::{AllOptions, Contents, ReadError, Wanted};

use crate::fit::{CensusPass, FirstPass, StepPass};
use crate::passes::{Pass, digest};
use crate::thresholds::GroupPass;
use crate::{Crosstab, Describe};

/// Carries out a [`Cluster`](crate::Cluster)'s order. The answer has sums, levels and counts, but no row.
pub fn sum_partition(order: &str, contents: Contents, options: &AllOptions) -> String {
    let (name, pass): (String, serde_json::Value) = serde_json::from_str(order).unwrap_or_default();
    let answer = match &*name {
        FirstPass::NAME => answer::<FirstPass>,
        StepPass::NAME => answer::<StepPass>,
        CensusPass::NAME => answer::<CensusPass>,
        GroupPass::NAME => answer::<GroupPass>,
        Crosstab::NAME => answer::<Crosstab>,
        _ => answer::<Describe>,
    };
    answer(pass, contents, options)
}

fn answer<P: Pass>(pass: serde_json::Value, contents: Contents, options: &AllOptions) -> String {
    let unknown = |_| {
        ReadError::new(
            "a worker cannot read its order",
            "Install this release of polyshare on every worker",
        )
    };
    let mut digest = serde_json::from_value::<P>(pass).map_err(unknown).and_then(|pass| {
        digest(
            &pass,
            ("", contents, options),
            &Wanted { may_be_empty: true, ..pass.wanted()? },
            |_, _| Ok(()),
        )
    });
    digest.iter_mut().for_each(|digest| digest.outline.preview.cells.clear());
    serde_json::to_string(&digest).expect("its maps are lists")
}
