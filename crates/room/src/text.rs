//! Text from other people, made safe to show on a page or in a terminal.

const MAX_NAME: usize = 40;
const MAX_SENTENCE: usize = 1000;

/// Characters that move the cursor, reorder their neighbours or cannot be seen.
fn is_disruptive(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
}

fn clean(text: &str, limit: usize) -> String {
    let visible: String = text.chars().map(|c| if is_disruptive(c) { ' ' } else { c }).collect();
    let line = visible.split_whitespace().collect::<Vec<_>>().join(" ");
    line.chars().take(limit).collect::<String>().trim_end().to_owned()
}

pub(crate) fn name(text: &str) -> String {
    clean(text, MAX_NAME)
}

pub(crate) fn sentence(text: &str) -> String {
    clean(text, MAX_SENTENCE)
}

/// `wanted`, with a number after it if it is taken.
pub(crate) fn distinct_name(wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let stem = clean(wanted, MAX_NAME - 4);
    let mut names = [name(wanted)].into_iter().chain((2..).map(|n| format!("{stem} {n}")));
    names.find(|name| !is_taken(name)).expect("a room holds few names")
}
