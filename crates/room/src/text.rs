//! Text from other people, made safe to show on a page or in a terminal.

use polyshare_text::{name_appearance, one_line};

const MAX_NAME: usize = 40;
const MAX_SENTENCE: usize = 1000;

fn clean(text: &str, limit: usize) -> String {
    one_line(text).chars().take(limit).collect::<String>().trim_end().to_owned()
}

/// Empty if it would show nothing.
pub(crate) fn name(text: &str) -> String {
    Some(clean(text, MAX_NAME)).filter(|name| !name_appearance(name).is_empty()).unwrap_or_default()
}

pub(crate) fn sentence(text: &str) -> String {
    clean(text, MAX_SENTENCE)
}

/// `wanted`, with a number after it if it looks like one of `taken`.
pub(crate) fn distinct_name<'a>(wanted: &str, taken: impl Iterator<Item = &'a str>) -> String {
    let taken: Vec<String> = taken.map(name_appearance).collect();
    let stem = clean(wanted, MAX_NAME - 4);
    let mut names = [name(wanted)].into_iter().chain((2..).map(|n| name(&format!("{stem} {n}"))));
    names.find(|name| !taken.contains(&name_appearance(name))).expect("a room holds few names")
}
