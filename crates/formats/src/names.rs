//! Comparing and showing the names that users give to columns and sheets.

/// Whether a character could move the cursor or reorder the text around it.
pub(crate) fn is_disruptive(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A name on one line, with single spaces.
pub(crate) fn tidy(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What two names share if they differ only in case and spacing.
pub(crate) fn key(name: &str) -> String {
    tidy(name).to_lowercase()
}

/// A name in quotes, shortened and safe to print on a terminal.
pub(crate) fn quoted(name: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from('"');
    for (count, c) in name.chars().take(LONGEST + 1).enumerate() {
        match c {
            _ if count == LONGEST => shown.push('…'),
            c if is_disruptive(c) => shown.extend(c.escape_default()),
            c => shown.push(c),
        }
    }
    shown + "\""
}

/// The first few names in quotes, and a count of the rest.
pub(crate) fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(12).map(|name| quoted(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// Line or column numbers, added in order. It keeps the first few runs and counts the rest.
#[derive(Default)]
pub(crate) struct LineSet {
    runs: Vec<(usize, usize)>,
    unlisted: usize,
}

impl LineSet {
    pub(crate) fn of(line: usize) -> Self {
        Self::of_run(line, line)
    }

    pub(crate) fn of_run(first: usize, last: usize) -> Self {
        Self { runs: vec![(first, last)], unlisted: 0 }
    }

    /// Takes back a line that was added.
    pub(crate) fn remove(&mut self, line: usize) {
        let Some(at) = self.runs.iter().position(|run| (run.0..=run.1).contains(&line)) else {
            self.unlisted -= 1;
            return;
        };
        let parts = [(self.runs[at].0, line - 1), (line + 1, self.runs[at].1)];
        self.runs.splice(at..=at, parts.into_iter().filter(|(first, last)| first <= last));
    }

    pub(crate) fn add(&mut self, line: usize) {
        self.add_run(line, line);
    }

    pub(crate) fn add_run(&mut self, first: usize, last: usize) {
        let full = self.runs.len() >= 5;
        match self.runs.last_mut() {
            Some(run) if run.1 + 1 == first => run.1 = last,
            _ if full => self.unlisted += last - first + 1,
            _ => self.runs.push((first, last)),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.runs.iter().map(|(first, last)| last - first + 1).sum::<usize>() + self.unlisted
    }

    /// `line 3`, or `lines 1–4, 9 and 20 more`.
    pub(crate) fn described(&self, unit: &str) -> String {
        let run = |&(first, last): &(usize, usize)| {
            if first == last { first.to_string() } else { format!("{first}–{last}") }
        };
        let runs = self.runs.iter().map(run).collect::<Vec<_>>().join(", ");
        let plural = if self.count() == 1 { "" } else { "s" };
        match self.unlisted {
            0 => format!("{unit}{plural} {runs}"),
            more => format!("{unit}s {runs} and {more} more"),
        }
    }
}
