//! Which of a table's columns a statistic reads.

use polyshare_text::name_key;

#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Wanted {
    pub columns: Vec<String>,
    /// Each is a column if the table has one of that name. Otherwise it is worked out from the columns that follow it.
    pub computed: Vec<(String, Vec<String>)>,
    /// Those that are read if the table has them.
    pub optional: Vec<String>,
    /// All the others too, but for an index.
    pub others: bool,
    /// Among those, a column that is called as R's row names are is an index too.
    pub skips_row_names: bool,
    /// A file need not have them all.
    pub are_optional: bool,
    /// One that is kept as it is written, even where that is a number.
    pub identifier: Option<String>,
    /// The one that the rows are weighed by.
    pub weights: Option<String>,
    /// Those that are known to hold categories, each with any levels that are listed for it.
    pub categories: Vec<(String, Vec<String>)>,
    /// The file is one part of a table, and so may have no row.
    pub may_be_empty: bool,
}

/// What is known of a frame's column before any of it is read.
#[derive(Clone, Default)]
pub struct Heading {
    pub name: String,
    /// It names the rows, and is data only for whoever asks for it by name.
    pub is_index: bool,
    /// Its levels come in an order that its owner chose.
    pub has_order: bool,
}

impl Wanted {
    /// Every name that it may read, but the identifier.
    pub(crate) fn data_names(&self) -> impl Iterator<Item = &String> {
        let computed = self.computed.iter().flat_map(|(name, from)| from.iter().chain([name]));
        self.columns.iter().chain(&self.optional).chain(computed)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        self.data_names().chain(&self.identifier)
    }

    /// Those that it needs, and that are not among the names with these keys.
    pub(crate) fn absent(&self, keys: &[String]) -> Vec<&String> {
        let is_absent = |name: &&String| !keys.contains(&name_key(name));
        let computed = self.computed.iter().filter(|(name, _)| is_absent(&name));
        let needed = self.columns.iter().chain(computed.flat_map(|(_, from)| from));
        let mut absent = Vec::new();
        for name in needed.filter(|_| !self.are_optional).chain(&self.identifier).filter(is_absent)
        {
            absent.extend((!absent.contains(&name)).then_some(name));
        }
        absent
    }

    /// The places of the columns that must be fetched. All are, if a refusal is to list them.
    pub fn among(&self, headings: &[Heading]) -> Vec<usize> {
        let [named, keys] = [
            Vec::from_iter(self.names().map(|name| name_key(name))),
            Vec::from_iter(headings.iter().map(|heading| name_key(&heading.name))),
        ];
        let lacks_one = !self.are_optional && !self.absent(&keys).is_empty();
        let takes_others = self.others || lacks_one || !keys.iter().any(|key| named.contains(key));
        (0..keys.len())
            .filter(|&at| named.contains(&keys[at]) || takes_others && !headings[at].is_index)
            .collect()
    }
}
