//! The library as one tree of legal names: equal folders merged, files distinct, in natural order.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use rayon::prelude::*;

use super::{names, order};
use crate::settings::Names;
use crate::settings::rules::{NameLimit, Rules};

pub struct Node<'a> {
    pub name: Cow<'a, str>,
    /// It has the name that it has in the library, and so the first claim to it.
    pub is_original: bool,
    pub body: Body<'a>,
}

pub enum Body<'a> {
    /// The index of its source.
    File(usize),
    Folder(Vec<Node<'a>>),
}

/// A file on its way down the tree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Leaf<'a> {
    /// Its path below the current folder.
    pub rest: &'a str,
    pub is_original: bool,
    pub root: u16,
    pub source: usize,
}

/// One spelling of a folder's name, with the files below it.
type Spelling<'a, 'b> = (Cow<'a, str>, &'b [Leaf<'a>]);

impl<'a> Node<'a> {
    pub fn folder(name: String, children: Vec<Node<'a>>) -> Node<'a> {
        Node { name: name.into(), is_original: false, body: Body::Folder(children) }
    }

    pub fn is_file(&self) -> bool {
        matches!(self.body, Body::File(_))
    }

    pub fn rename(&mut self, name: String) {
        self.name = name.into();
        self.is_original = false;
    }

    pub fn for_each_source(&self, visit: &mut impl FnMut(usize)) {
        match &self.body {
            Body::File(source) => visit(*source),
            Body::Folder(children) => children.iter().for_each(|child| child.for_each_source(visit)),
        }
    }
}

impl<'a> Leaf<'a> {
    fn folder(&self) -> Option<&'a str> {
        self.rest.split_once('/').map(|(folder, _)| folder)
    }
}

/// The entries of the folder that holds `leaves`.
pub fn build<'a>(mut leaves: Vec<Leaf<'a>>, rules: &Rules, is_root: bool) -> Vec<Node<'a>> {
    // From here on nothing depends on the order of the scan.
    leaves.par_sort_unstable();
    let mut nodes: Vec<Node<'a>> = Vec::new();
    let mut folders: BTreeMap<String, Vec<Spelling<'a, '_>>> = BTreeMap::new();
    for run in leaves.chunk_by(|a, b| a.folder().is_some() && a.folder() == b.folder()) {
        if let Some(folder) = run[0].folder() {
            let name: Cow<'a, str> = names::legal(folder, false, rules.names);
            folders.entry(names::identity(&name, rules.names)).or_default().push((name, run));
        } else {
            let name: Cow<'a, str> = names::legal(run[0].rest, true, rules.names);
            nodes.push(Node {
                is_original: run[0].is_original && name == run[0].rest,
                name,
                body: Body::File(run[0].source),
            });
        }
    }
    if is_root {
        nodes.par_extend(folders.into_par_iter().filter_map(|(_, spellings)| merge(&spellings, rules)));
    } else {
        nodes.extend(folders.into_values().filter_map(|spellings| merge(&spellings, rules)));
    }
    make_distinct(&mut nodes, rules.names, NameLimit::WIDEST);
    sort(&mut nodes, rules, is_root);
    nodes.shrink_to_fit();
    nodes
}

/// The spelling with the most files names the folder, so that a stray one does not rename it.
fn merge<'a>(spellings: &[Spelling<'a, '_>], rules: &Rules) -> Option<Node<'a>> {
    let is_original = |(name, run): &Spelling<'a, '_>| run[0].folder() == Some(name);
    let chosen = spellings.iter().max_by_key(|spelling| (is_original(spelling), spelling.1.len()))?;
    let below = spellings
        .iter()
        .flat_map(|(_, run)| *run)
        .filter_map(|leaf| Some(Leaf { rest: leaf.rest.split_once('/')?.1, ..*leaf }));
    Some(Node {
        name: chosen.0.clone(),
        is_original: is_original(chosen),
        body: Body::Folder(build(below.collect(), rules, false)),
    })
}

pub fn sort_key(node: &Node<'_>, rules: &Rules, is_root: bool) -> (Vec<u8>, String) {
    let ignored: &[String] = if is_root && !node.is_file() { &rules.ignored_prefixes } else { &[] };
    (order::natural_key(&node.name, ignored), node.name.to_string())
}

pub fn sort(nodes: &mut [Node<'_>], rules: &Rules, is_root: bool) {
    nodes.sort_by_cached_key(|node| sort_key(node, rules, is_root));
}

/// Numbers the entries whose name is taken: "a_.mp3", "a_ (2).mp3".
pub fn make_distinct(nodes: &mut [Node<'_>], names: Names, limit: NameLimit) {
    if nodes.len() < 2 {
        return;
    }
    if names != Names::Keep {
        avoid_aliases(nodes);
    }
    let mut by_claim: Vec<&mut Node<'_>> = nodes.iter_mut().collect();
    by_claim.sort_by_key(|node| (Reverse(node.is_original), node.is_file()));
    let mut taken: HashSet<String> = HashSet::with_capacity(by_claim.len());
    by_claim.retain(|node| !taken.insert(names::identity(&node.name, names)));
    let mut last_numbers: HashMap<String, usize> = HashMap::new();
    for node in by_claim {
        let number: &mut usize = last_numbers.entry(names::identity(&node.name, names)).or_insert(1);
        loop {
            *number += 1;
            let name: String = numbered(&node.name, node.is_file(), *number, limit);
            if taken.insert(names::identity(&name, names)) {
                break node.rename(name);
            }
        }
    }
}

pub fn numbered(name: &str, is_file: bool, number: usize, limit: NameLimit) -> String {
    // Under a very short limit the brackets would push out the extension.
    let is_cramped: bool = limit.characters.min(limit.bytes) < 16;
    let tag: String = if is_cramped { format!("-{number}") } else { format!(" ({number})") };
    names::fitted(name, is_file, &tag, limit)
}

/// On FAT, "SYMPHO~1.MP3" cannot be created beside "Symphony.mp3": it is that file's other name.
fn avoid_aliases(nodes: &mut [Node<'_>]) {
    if !nodes.iter().any(|node| names::alias_start(&node.name).is_some()) {
        return;
    }
    let long_names: Vec<String> = nodes
        .iter()
        .filter(|node| names::alias_start(&node.name).is_none())
        .map(|node| node.name.to_string())
        .collect();
    for node in nodes {
        if names::alias_start(&node.name)
            .is_some_and(|start| long_names.iter().any(|long| names::may_have_alias(long, start)))
        {
            node.rename(node.name.replace('~', "_"));
        }
    }
}
