//! Putting each album's cover file beside its tracks, wherever those have come to lie.
//!
//! This comes after all reshaping, since a player knows the file only by its very name.

use foldhash::HashMap;

use super::tree::{self, Body, Node};
use crate::base::path;
use crate::settings::rules::Rules;
use crate::tracks::{FileKind, Track};

/// The cover files among the sources, indexed by their album's folder.
pub struct CoverFiles<'a> {
    sources: &'a [Track],
    /// The index of each cover file, by its root and the folder of its place.
    by_folder: HashMap<(u16, &'a str), usize>,
}

impl<'a> CoverFiles<'a> {
    pub fn of(sources: &'a [Track]) -> CoverFiles<'a> {
        let covers = sources
            .iter()
            .enumerate()
            .filter(|(_, source)| source.kind() == FileKind::Cover);
        let by_folder = covers
            .map(|(index, source)| (folder_of(source), index))
            .collect();
        CoverFiles { sources, by_folder }
    }

    /// Adds the cover files to these folders and all below them. Each joins its tracks' group.
    pub fn add_below(&self, nodes: &mut [Node<'a>], rules: &Rules, group_of: &mut [u32]) {
        for node in nodes {
            let Body::Folder(children) = &mut node.body else {
                continue;
            };
            self.add_below(children, rules, group_of);
            let Some((track, cover)) = children.iter().find_map(|child| self.cover_of(child))
            else {
                continue;
            };
            let name = path::split(self.sources[cover].place()).1;
            if children
                .iter()
                .all(|child| !child.name.eq_ignore_ascii_case(name))
            {
                group_of[cover] = group_of[track];
                children.push(Node {
                    name: name.into(),
                    is_original: true,
                    body: Body::File(cover),
                });
                tree::sort(children, rules, false);
            }
        }
    }

    /// The indexes of a file and of its album's cover file.
    fn cover_of(&self, node: &Node<'_>) -> Option<(usize, usize)> {
        let Body::File(track) = node.body else {
            return None;
        };
        Some((
            track,
            *self.by_folder.get(&folder_of(&self.sources[track]))?,
        ))
    }
}

fn folder_of(source: &Track) -> (u16, &str) {
    (source.origin.root, path::split(source.place()).0)
}
