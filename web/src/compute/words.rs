//! A room's facts, as the page words them.

use polyshare_plan::{InputSpec, Options, Scheme};
use polyshare_text::grouped;
use polyshare_text::listed_briefly;

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u128), if count == 1 { "" } else { "s" })
}

pub(super) fn listed(items: &[String]) -> String {
    listed_briefly(items, 5)
}

pub(super) fn parameters(options: &Options, scheme: Scheme) -> String {
    let Options { k, t, mode, row_blocks, prime, .. } = options;
    let mut parts = vec![format!("k = {k}, t = {t}"), format!("{scheme} scheme")];
    parts.extend((*row_blocks > 1).then(|| counted(*row_blocks, "row block")));
    parts.push(format!("{mode} mode"));
    parts.extend(prime.map(|prime| format!("modulo {prime}")));
    parts.join(" · ")
}

pub(super) fn privacy(t: usize) -> String {
    match t {
        0 | 1 => "With t = 1 there is no privacy: shares carry no masks.".into(),
        2 => "No single worker learns anything.".into(),
        _ => format!("Any {} workers together learn nothing.", t - 1),
    }
}

pub(super) fn figures(spec: &InputSpec) -> String {
    format!("{} × {}, {}", grouped(spec.rows as u128), grouped(spec.cols as u128), sizes(spec))
}

pub(super) fn sizes(spec: &InputSpec) -> String {
    let digits = f64::from(spec.magnitude_bytes) * 256f64.log10() - f64::from(spec.places);
    let bound = match spec.magnitude_bytes {
        bytes @ ..=5 if spec.places == 0 => grouped(1 << (8 * bytes)),
        _ if (0.0..12.0).contains(&digits) => grouped(10f64.powf(digits).ceil() as u128),
        _ => format!("1e{}", digits.ceil()),
    };
    let places = match spec.places {
        0 => "whole numbers".into(),
        places => counted(places as usize, "decimal place"),
    };
    format!("{places}, within ±{bound}")
}
