//! Files in and out: the matrix loader, previews, downloads, and a table of estimates.
//!
//! Nothing here parses a file. A [`polyshare_formats::LoadRequest`] goes to the caller's Web
//! Worker, and a [`polyshare_formats::Preview`] or a refusal comes back.

mod coefficients;
mod downloads;
mod intake;
mod loader;
pub(crate) mod on_disk;
mod overrules;
mod preview;
mod statistics;

pub use coefficients::Coefficients;
pub use downloads::Downloads;
pub use loader::MatrixLoader;
pub use preview::PreviewTable;
pub(crate) use statistics::{statistics_downloads, statistics_table, tally};

use std::cell::Cell;

use yew::prelude::*;

/// A stem for ids that is unique on the page.
#[hook]
pub(crate) fn use_id() -> AttrValue {
    thread_local!(static NEXT: Cell<u32> = const { Cell::new(0) });
    let id = use_memo((), |()| AttrValue::from(format!("files-{}", NEXT.replace(NEXT.get() + 1))));
    (*id).clone()
}

/// Names with commas between them. One that holds a comma is put in double quotes.
pub(crate) fn join_names(names: &[String]) -> String {
    let quote =
        |name: &String| if name.contains(',') { format!("\"{name}\"") } else { name.clone() };
    names.iter().map(quote).collect::<Vec<_>>().join(", ")
}

pub(crate) fn split_names(text: &str) -> Vec<String> {
    let mut in_quotes = false;
    let names = text.split(|c| {
        in_quotes ^= c == '"';
        c == ',' && !in_quotes
    });
    let names = names.map(|name| name.trim().trim_matches('"'));
    names.filter(|name| !name.is_empty()).map(String::from).collect()
}

pub(crate) fn is_checked(event: &Event) -> bool {
    event.target_dyn_into::<web_sys::HtmlInputElement>().is_some_and(|input| input.checked())
}
