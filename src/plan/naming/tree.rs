//! The library as one tree of legal names: equal folders merged, files distinct, in natural order.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::fmt::Display;

use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};
use rayon::prelude::*;

use crate::base::order;
use crate::base::path::{self, RelPath};
use crate::settings::Names;
use crate::settings::legal;
use crate::settings::name_limit::NameLimit;
use crate::settings::rules::Rules;

/// How many artists a core takes at once. They differ so much in size that larger jobs leave a
/// core idle at the end.
const ARTISTS_PER_JOB: usize = 32;

/// A file or folder on the drive.
pub struct Node<'a> {
    pub name: Cow<'a, str>,
    /// True if the name is unchanged from the library. When two names clash, such a node keeps its
    /// name.
    pub is_original: bool,
    pub body: Body<'a>,
}

/// The content of a `Node`: a file or a folder.
pub enum Body<'a> {
    /// The index of its source.
    File(usize),
    Folder(Vec<Node<'a>>),
}

/// Gives the limit on each entry's name.
pub type Limits<'l> = &'l dyn Fn(&Node<'_>) -> NameLimit;

/// A file that is still to be placed in the tree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Leaf<'a> {
    /// Its path below the current folder.
    pub rest: &'a str,
    /// Its path and root in the library, which settle a tie between equal names.
    pub origin: &'a RelPath,
    pub root: u16,
    pub source: u32,
}

/// One spelling of a folder's name, with files below it.
struct Spelling<'a, 'b> {
    identity: String,
    name: Cow<'a, str>,
    leaves: &'b [Leaf<'a>],
}

impl<'a> Node<'a> {
    pub fn folder(name: String, children: Vec<Node<'a>>) -> Node<'a> {
        Node {
            name: name.into(),
            is_original: false,
            body: Body::Folder(children),
        }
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
            Body::Folder(children) => {
                for child in children {
                    child.for_each_source(visit);
                }
            }
        }
    }
}

impl<'a> Leaf<'a> {
    /// The first folder of its remaining path, or `None` if only the file name is left.
    fn folder(&self) -> Option<&'a str> {
        match path::top_folder(self.rest) {
            "" => None,
            folder => Some(folder),
        }
    }
}

/// The entries of the folder that holds `leaves`. Their order does not change the result.
pub fn build<'a>(leaves: Vec<Leaf<'a>>, rules: &Rules, is_root: bool) -> Vec<Node<'a>> {
    let (file_runs, folder_runs): (Vec<_>, Vec<_>) =
        runs(&leaves).partition(|run| run[0].folder().is_none());
    let mut files = file_runs.concat();
    let spell = |run: &&'_ [Leaf<'a>]| {
        let name = legal::name(path::top_folder(run[0].rest), false, rules.names);
        (legal::identity(&name, rules.names), name)
    };
    let mut spellings: Vec<Spelling<'a, '_>> = each(&folder_runs, is_root, spell)
        .into_iter()
        .zip(folder_runs)
        .map(|((identity, name), leaves)| Spelling {
            identity,
            name,
            leaves,
        })
        .collect();
    spellings.sort_unstable_by(|a, b| (&a.identity, &a.name).cmp(&(&b.identity, &b.name)));
    let folders: Vec<&[Spelling<'a, '_>]> = spellings
        .chunk_by(|a, b| a.identity == b.identity)
        .collect();
    files.sort_unstable();
    let mut nodes: Vec<Node<'a>> = Vec::with_capacity(files.len() + folders.len());
    nodes.extend(files.iter().map(|file| {
        let name = legal::name(file.rest, true, rules.names);
        Node {
            is_original: name == path::split(file.origin).1,
            name,
            body: Body::File(file.source as usize),
        }
    }));
    nodes.extend(
        each(&folders, is_root, |spellings| merge(spellings, rules))
            .into_iter()
            .flatten(),
    );
    // Names that clash also sort as equal, except where the root ignores a prefix.
    let has_ties = sort(&mut nodes, rules, is_root);
    if has_ties
        || (is_root && !rules.ignored_prefixes.is_empty())
        || nodes.iter().any(|node| node.name.contains('~'))
    {
        make_distinct(&mut nodes, rules.names, &|_| NameLimit::WIDEST);
        sort(&mut nodes, rules, is_root);
    }
    nodes
}

/// Stretches of leaves that lie below one folder, or that are all files of the current one.
fn runs<'a, 'b>(mut leaves: &'b [Leaf<'a>]) -> impl Iterator<Item = &'b [Leaf<'a>]> {
    std::iter::from_fn(move || {
        let first = leaves.first()?;
        let length = match first.folder() {
            Some(folder) => leaves
                .iter()
                .take_while(|leaf| leaf.rest.starts_with(&first.rest[..=folder.len()]))
                .count(),
            None => leaves
                .iter()
                .take_while(|leaf| !leaf.rest.contains('/'))
                .count(),
        };
        leaves.split_off(..length)
    })
}

/// Makes one folder of several spellings. The one with the most files names it, so that a stray
/// one does not rename it.
fn merge<'a>(spellings: &[Spelling<'a, '_>], rules: &Rules) -> Option<Node<'a>> {
    let is_original = |same: &[Spelling<'a, '_>]| {
        same.iter()
            .any(|one| one.leaves[0].folder() == Some(&one.name))
    };
    let files = |same: &[Spelling<'a, '_>]| same.iter().map(|one| one.leaves.len()).sum::<usize>();
    let chosen = spellings
        .chunk_by(|a, b| a.name == b.name)
        .max_by_key(|same| (is_original(same), files(same)))?;
    let mut below: Vec<Leaf<'a>> = Vec::with_capacity(files(spellings));
    for Spelling { leaves, .. } in spellings {
        let skipped = leaves[0].folder()?.len() + 1;
        below.extend(leaves.iter().map(|leaf| Leaf {
            rest: &leaf.rest[skipped..],
            ..*leaf
        }));
    }
    Some(Node {
        name: chosen[0].name.clone(),
        is_original: is_original(chosen),
        body: Body::Folder(build(below, rules, false)),
    })
}

/// Maps the entries, on all cores for the root. Only that has enough to share out.
fn each<T: Sync, R: Send>(
    entries: &[T],
    is_root: bool,
    work: impl Fn(&T) -> R + Send + Sync,
) -> Vec<R> {
    if is_root {
        entries
            .par_iter()
            .with_max_len(ARTISTS_PER_JOB)
            .map(work)
            .collect()
    } else {
        entries.iter().map(work).collect()
    }
}

pub fn sort_key<'a>(node: &Node<'a>, rules: &Rules, is_root: bool) -> (Vec<u8>, Cow<'a, str>) {
    let ignored: &[String] = if is_root && !node.is_file() {
        &rules.ignored_prefixes
    } else {
        &[]
    };
    (order::natural_key(&node.name, ignored), node.name.clone())
}

/// Sorts into natural order, and returns whether any two names differ by no more than case,
/// accents and leading zeros.
pub fn sort(nodes: &mut Vec<Node<'_>>, rules: &Rules, is_root: bool) -> bool {
    if nodes.len() < 2 {
        return false;
    }
    let keys = each(nodes, is_root, |node| sort_key(node, rules, is_root));
    let mut keyed: Vec<_> = keys.into_iter().zip(nodes.drain(..)).collect();
    keyed.sort_by(|(a, _), (b, _)| a.cmp(b));
    let natural_keys = || keyed.iter().map(|((natural, _), _)| natural);
    let has_ties = natural_keys()
        .zip(natural_keys().skip(1))
        .any(|(one, next)| one == next);
    nodes.extend(keyed.into_iter().map(|(_, node)| node));
    has_ties
}

/// Numbers the entries whose name is taken: "a_.mp3", "a_ (2).mp3".
pub fn make_distinct(nodes: &mut [Node<'_>], names: Names, limit: Limits<'_>) {
    if nodes.len() < 2 {
        return;
    }
    if names != Names::Unchanged {
        avoid_aliases(nodes);
    }
    let mut by_claim: Vec<&mut Node<'_>> = nodes.iter_mut().collect();
    by_claim.sort_by_key(|node| (Reverse(node.is_original), node.is_file()));
    let mut taken: HashSet<String> = HashSet::with_capacity(by_claim.len());
    let mut clashing = Vec::new();
    for node in by_claim {
        if !taken.insert(legal::identity(&node.name, names)) {
            clashing.push(node);
        }
    }
    let mut last_numbers: HashMap<String, usize> = HashMap::new();
    for node in clashing {
        let number = last_numbers
            .entry(legal::identity(&node.name, names))
            .or_insert(1);
        loop {
            *number += 1;
            let name = numbered(&node.name, node.is_file(), *number, limit(node));
            if taken.insert(legal::identity(&name, names)) {
                node.rename(name);
                break;
            }
        }
    }
}

pub fn numbered(name: &str, is_file: bool, number: impl Display, limit: NameLimit) -> String {
    // Under a very short limit the brackets would push out the extension.
    let is_cramped = limit.tighter() < 16;
    let tag = if is_cramped {
        format!("-{number}")
    } else {
        format!(" ({number})")
    };
    legal::fitted(name, is_file, &tag, limit)
}

/// Renames what looks like a neighbour's 8.3 alias. On FAT, "SYMPHO~1.MP3" cannot be created
/// beside "Symphony.mp3": it is that file's other name.
fn avoid_aliases(nodes: &mut [Node<'_>]) {
    if !nodes
        .iter()
        .any(|node| legal::alias_start(&node.name).is_some())
    {
        return;
    }
    let long_names: Vec<String> = nodes
        .iter()
        .filter(|node| legal::alias_start(&node.name).is_none())
        .map(|node| node.name.to_string())
        .collect();
    for node in nodes {
        if legal::alias_start(&node.name).is_some_and(|start| {
            long_names
                .iter()
                .any(|long| legal::may_have_alias(long, start))
        }) {
            node.rename(node.name.replace('~', "_"));
        }
    }
}
