//! Counts and lists, as every crate's messages word them.

/// `1 row`, `2 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `a`, `a and b`, `a, b and c`.
pub fn listed(items: &[impl ToString]) -> String {
    let mut names: Vec<String> = items.iter().map(ToString::to_string).collect();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

/// The same up to `most` items, and `a, b, c and 5 more` beyond.
pub fn listed_briefly(items: &[impl ToString], most: usize) -> String {
    if items.len() <= most.max(3) {
        return listed(items);
    }
    let first: Vec<String> = items[..3].iter().map(ToString::to_string).collect();
    format!("{} and {} more", first.join(", "), items.len() - 3)
}

/// What two names of columns or sheets share if they differ only in case and spacing.
pub fn name_key(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_of_every_length_read_as_english() {
        let lists = [0, 1, 2, 4, 5].map(|length| listed_briefly(&[1, 2, 3, 4, 5][..length], 4));
        assert_eq!(lists, ["", "1", "1 and 2", "1, 2, 3 and 4", "1, 2, 3 and 2 more"]);
    }
}
