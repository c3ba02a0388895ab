//! One order of levels from several partial ones.

use std::collections::{BTreeMap, BTreeSet};

pub struct MergedOrder {
    pub levels: Vec<String>,
    /// Otherwise the lists left a choice, which went by spelling.
    pub is_settled: bool,
}

/// The order that keeps that of each list. `None` if they conflict.
pub fn merged_order<'a>(lists: impl IntoIterator<Item = &'a [String]>) -> Option<MergedOrder> {
    // For each level: how many come directly before it, and which directly after.
    let mut graph = BTreeMap::<&String, (usize, BTreeSet<&String>)>::new();
    for list in lists {
        list.iter().for_each(|level| _ = graph.entry(level).or_default());
        for [earlier, later] in list.array_windows() {
            if graph.entry(earlier).or_default().1.insert(later) {
                graph.entry(later).or_default().0 += 1;
            }
        }
    }
    let mut ready =
        BTreeSet::from_iter(graph.iter().filter(|node| node.1.0 == 0).map(|node| *node.0));
    let mut merged = MergedOrder { levels: Vec::new(), is_settled: true };
    while let Some(level) = ready.pop_first() {
        merged.is_settled &= ready.is_empty();
        merged.levels.push(level.clone());
        for later in graph.remove(level)?.1 {
            let waiting = &mut graph.get_mut(later)?.0;
            *waiting -= 1;
            ready.extend((*waiting == 0).then_some(later));
        }
    }
    graph.is_empty().then_some(merged)
}

#[test]
fn partial_orders_are_joined_and_opposed_ones_are_not() {
    let merge = |lists: &[&str]| {
        let lists =
            Vec::from_iter(lists.iter().map(|list| Vec::from_iter(list.chars().map(String::from))));
        merged_order(lists.iter().map(Vec::as_slice))
            .map(|order| (order.levels.concat(), order.is_settled))
    };
    assert_eq!(merge(&["pl", "lh", "ph"]), Some(("plh".into(), true)));
    assert_eq!(merge(&["ph", "lh"]), Some(("lph".into(), false)));
    assert_eq!(merge(&["pl", "lh", "hp"]), None);
}
