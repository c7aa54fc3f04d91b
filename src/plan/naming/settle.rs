//! Giving one folder's entries names that fit, differ, and sort in the order that they have.

use std::borrow::Cow;

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::tree::{self, Limits, Node};
use super::{padding, shared_words};
use crate::settings::rules::Rules;
use crate::settings::{Quirk, legal};

/// Settles the names in a drive's root. They get no position numbers, because people look artists
/// up by name. The entries are sorted again instead.
pub fn in_root(nodes: &mut Vec<Node<'_>>, rules: &Rules, limit: Limits<'_>) {
    if rules.has(Quirk::SortsByName) {
        padding::pad(nodes.iter_mut().filter(|node| node.is_file()).collect());
    }
    shorten(nodes, rules, limit);
    tree::make_distinct(nodes, rules.names, limit);
    tree::sort(nodes, rules, true);
}

/// Settles the names in any other folder. If shortening has made them clash or changed their order,
/// each gets its position as a prefix: `1 Name`, `2 Name`.
pub fn in_folder<'a>(nodes: &mut [Node<'a>], rules: &Rules, limit: Limits<'_>) {
    if rules.has(Quirk::SortsByName) {
        padding::pad(nodes.iter_mut().collect());
    }
    let whole_names: Vec<Cow<'a, str>> = nodes.iter().map(|node| node.name.clone()).collect();
    shorten(nodes, rules, limit);
    if are_distinct_and_in_order(nodes, rules) {
        return;
    }
    let width = nodes.len().to_string().len();

    for (node, name) in nodes.iter_mut().zip(whole_names) {
        node.name = name;
    }
    shared_words::drop(nodes, &|node| limit(node).after(&" ".repeat(width + 1)));
    for (position, node) in (1..).zip(nodes.iter_mut()) {
        let name = format!("{position:0width$} {}", node.name);
        node.rename(legal::fitted(&name, node.is_file(), "", limit(node)));
    }
    tree::make_distinct(nodes, rules.names, limit);
}

fn are_distinct_and_in_order(nodes: &[Node<'_>], rules: &Rules) -> bool {
    let mut taken: HashSet<String> = HashSet::new();
    nodes
        .iter()
        .all(|node| taken.insert(legal::identity(&node.name, rules.names)))
        && nodes.is_sorted_by_key(|node| tree::sort_key(node, rules, false))
        && (!rules.has(Quirk::SortsByName) || padding::sorts_alike(nodes))
}

/// Cuts long names, and numbers those that the cut makes equal to another.
fn shorten(nodes: &mut [Node<'_>], rules: &Rules, limit: Limits<'_>) {
    let is_long = |node: &Node<'_>| !limit(node).holds(&node.name);
    if !nodes.iter().any(is_long) {
        return;
    }
    shared_words::drop(nodes, limit);
    let short = |node: &Node<'_>| legal::fitted(&node.name, node.is_file(), "", limit(node));
    let key = |node: &Node<'_>| legal::identity(&short(node), rules.names);
    let mut claims: HashMap<String, usize> = HashMap::new();
    for node in nodes.iter() {
        *claims.entry(key(node)).or_default() += 1;
    }
    // One counter serves the whole folder. Adding a number cuts a name further, so names from two
    // different clashes could otherwise become equal.
    let mut number: usize = 0;
    for node in nodes.iter_mut().filter(|node| is_long(node)) {
        if claims[&key(node)] == 1 {
            node.rename(short(node));
        } else {
            number += 1;
            node.rename(tree::numbered(
                &node.name,
                node.is_file(),
                number,
                limit(node),
            ));
        }
    }
}
