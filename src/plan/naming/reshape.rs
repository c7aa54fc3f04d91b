//! Meeting a player's limits on depth, crowding and name length, with the order kept.

use std::collections::{HashMap, HashSet};

use super::legal;
use super::tree::{self, Body, Node};
use crate::settings::rules::{NameLimit, Rules};

/// The folder for the files of the root, when they are too many to stay there.
const LOOSE_FOLDER: &str = "Tracks";

/// Rebuilds the root's entries so that they meet the limits.
pub fn reshape<'a>(mut root: Vec<Node<'a>>, rules: &Rules) -> Vec<Node<'a>> {
    if (rules.max_depth, rules.max_per_dir, rules.max_name)
        == (usize::MAX, usize::MAX, NameLimit::WIDEST)
    {
        return root;
    }
    if root.iter().filter(|node| node.is_file()).count() > rules.max_per_dir {
        let loose: Vec<Node<'a>> = root.extract_if(.., |node| node.is_file()).collect();
        root.push(Node::folder(LOOSE_FOLDER.into(), loose));
    }
    root = reshape_folders(root, 1, rules);
    // Artists are looked up by name, so in the root a plain name matters more than its place.
    shorten(&mut root, rules);
    tree::make_distinct(&mut root, rules.names, rules.max_name);
    tree::sort(&mut root, rules, true);
    root
}

/// Replaces each folder among `nodes`, which lie at `level`, by siblings that meet the limits.
fn reshape_folders<'a>(nodes: Vec<Node<'a>>, level: usize, rules: &Rules) -> Vec<Node<'a>> {
    let mut reshaped: Vec<Node<'a>> = Vec::new();
    for mut node in nodes {
        match &mut node.body {
            Body::File(_) => reshaped.push(node),
            Body::Folder(children) if level < rules.max_depth => {
                *children = reshape_folders(std::mem::take(children), level + 1, rules);
                reshaped.extend(cut(node, rules));
            }
            Body::Folder(_) => reshaped.extend(
                hoist(node)
                    .into_iter()
                    .flat_map(|folder| cut(folder, rules)),
            ),
        }
    }
    reshaped
}

/// Lifts subfolders beside their folder: "Album/CD1" becomes "Album - CD1", after "Album".
fn hoist(mut folder: Node<'_>) -> Vec<Node<'_>> {
    let Body::Folder(children) = &mut folder.body else {
        return vec![folder];
    };
    let mut hoisted: Vec<Node<'_>> = Vec::new();
    for mut subfolder in children.extract_if(.., |child| !child.is_file()) {
        subfolder.rename(format!("{} - {}", folder.name, subfolder.name));
        hoisted.extend(hoist(subfolder));
    }
    if !children.is_empty() {
        hoisted.insert(0, folder);
    }
    hoisted
}

/// Cuts a crowded "Album" into "Album (1)", "Album (2)" and so on.
fn cut<'a>(mut folder: Node<'a>, rules: &Rules) -> Vec<Node<'a>> {
    let Body::Folder(children) = &mut folder.body else {
        return vec![folder];
    };
    let mut parts: Vec<Vec<Node<'a>>> = Vec::new();
    let (mut part, mut crowd) = (Vec::new(), 0);
    for child in std::mem::take(children) {
        let weight = usize::from(child.is_file() || rules.player.folders_count_per_dir);
        if crowd + weight > rules.max_per_dir {
            parts.push(std::mem::take(&mut part));
            crowd = 0;
        }
        crowd += weight;
        part.push(child);
    }
    if parts.is_empty() {
        *children = settle_names(part, rules);
        return vec![folder];
    }
    parts.push(part);
    let sibling = |(number, part): (usize, Vec<Node<'a>>)| {
        Node::folder(
            tree::numbered(&folder.name, false, number, rules.max_name),
            settle_names(part, rules),
        )
    };
    (1..).zip(parts).map(sibling).collect()
}

/// Gives one folder's entries names that fit, differ, and sort in the order they have now.
fn settle_names<'a>(mut nodes: Vec<Node<'a>>, rules: &Rules) -> Vec<Node<'a>> {
    shorten(&mut nodes, rules);
    let mut taken: HashSet<String> = HashSet::new();
    let are_distinct = nodes
        .iter()
        .all(|node| taken.insert(legal::identity(&node.name, rules.names)));
    if !(are_distinct && nodes.is_sorted_by_key(|node| tree::sort_key(node, rules, false))) {
        let width = nodes.len().to_string().len();
        for (position, node) in (1..).zip(&mut nodes) {
            node.rename(legal::fitted(
                &format!("{position:0width$} {}", node.name),
                node.is_file(),
                "",
                rules.max_name,
            ));
        }
        tree::make_distinct(&mut nodes, rules.names, rules.max_name);
    }
    nodes
}

/// Cuts long names, and numbers those that the cut makes equal to another.
fn shorten(nodes: &mut [Node<'_>], rules: &Rules) {
    let is_long = |node: &Node<'_>| !legal::fits(&node.name, rules.max_name);
    if !nodes.iter().any(is_long) {
        return;
    }
    let short = |node: &Node<'_>| legal::fitted(&node.name, node.is_file(), "", rules.max_name);
    let key = |node: &Node<'_>| legal::identity(&short(node), rules.names);
    let mut claims: HashMap<String, usize> = HashMap::new();
    for node in nodes.iter() {
        *claims.entry(key(node)).or_default() += 1;
    }
    // Counted through the folder, since a number cuts further and may join two runs of equals.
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
                rules.max_name,
            ));
        }
    }
}
