//! Meeting a player's limits on depth, crowding and the length of a path, with the order kept.

use super::settle;
use super::tree::{self, Body, Node};
use crate::settings::Quirk;
use crate::settings::name_limit::NameLimit;
use crate::settings::rules::Rules;

/// The folder for the files of the root, when they are too many to stay there.
const LOOSE_FOLDER: &str = "Tracks";

/// Rebuilds the root's entries so that they meet the limits.
pub fn reshape<'a>(mut root: Vec<Node<'a>>, rules: &Rules) -> Vec<Node<'a>> {
    let counts = [rules.max_depth, rules.max_per_dir, rules.max_dirs_per_dir];
    if counts == [usize::MAX; 3]
        && rules.max_name == NameLimit::WIDEST
        && !rules.has(Quirk::SortsByName)
    {
        return root;
    }
    if root.iter().filter(|node| node.is_file()).count() > rules.max_per_dir {
        let loose: Vec<Node<'a>> = root.extract_if(.., |node| node.is_file()).collect();
        root.push(Node::folder(LOOSE_FOLDER.into(), loose));
    }
    root = reshape_folders(root, 1, rules);
    settle::in_root(&mut root, rules, &|_| rules.max_name);
    if rules.max_path != NameLimit::NONE {
        settle::in_root(&mut root, rules, &|node| {
            share_of_path(node, rules.max_path, rules)
        });
        fit_paths_below(&mut root, rules.max_path, rules);
    }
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
    let (mut part, mut crowd, mut subfolders) = (Vec::new(), 0, 0);
    for child in std::mem::take(children) {
        let weight = usize::from(child.is_file() || rules.player.folders_count_per_dir);
        let is_a_folder = usize::from(!child.is_file());
        if crowd + weight > rules.max_per_dir || subfolders + is_a_folder > rules.max_dirs_per_dir {
            parts.push(std::mem::take(&mut part));
            (crowd, subfolders) = (0, 0);
        }
        crowd += weight;
        subfolders += is_a_folder;
        part.push(child);
    }
    parts.push(part);
    for part in &mut parts {
        settle::in_folder(part, rules, &|_| rules.max_name);
    }
    if let [only] = &mut parts[..] {
        *children = std::mem::take(only);
        return vec![folder];
    }
    let width = if rules.has(Quirk::SortsByName) {
        parts.len().to_string().len()
    } else {
        1
    };
    let sibling = |(number, part): (usize, Vec<Node<'a>>)| {
        let number = format!("{number:0width$}");
        Node::folder(
            tree::numbered(&folder.name, false, number, rules.max_name),
            part,
        )
    };
    (1..).zip(parts).map(sibling).collect()
}

/// Shortens what lies in these folders, until every path from here on is within `room`.
fn fit_paths_below(nodes: &mut [Node<'_>], room: NameLimit, rules: &Rules) {
    for node in nodes {
        if let Body::Folder(children) = &mut node.body {
            let room = room.after(&node.name).after("/");
            settle::in_folder(children, rules, &|child| share_of_path(child, room, rules));
            fit_paths_below(children, room, rules);
        }
    }
}

/// The limit on an entry's name if it and all below it must be within `room`. It gets what the rest
/// leaves, and at least an equal share.
fn share_of_path(node: &Node<'_>, room: NameLimit, rules: &Rules) -> NameLimit {
    let levels = longest_below(node, &|_| 0);
    let share = |room: usize, measure: &dyn Fn(&str) -> usize| {
        let below = longest_below(node, &|name| measure(name).max(rules.shortest_name));
        room.saturating_sub(below)
            .max(room.saturating_sub(levels) / (levels + 1))
    };
    let characters = share(room.characters, &|name| name.encode_utf16().count());
    NameLimit {
        characters: characters.min(rules.max_name.characters),
        bytes: share(room.bytes, &str::len).min(rules.max_name.bytes),
        ..rules.max_name
    }
}

/// The length of the longest path below an entry, with a slash before each name.
fn longest_below(node: &Node<'_>, measure: &dyn Fn(&str) -> usize) -> usize {
    let Body::Folder(children) = &node.body else {
        return 0;
    };
    let lengths = children
        .iter()
        .map(|child| 1 + measure(&child.name) + longest_below(child, measure));
    lengths.max().unwrap_or(0)
}
