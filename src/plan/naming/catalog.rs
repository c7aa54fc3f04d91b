//! Every track's path on its drive and its group, before any drive is chosen.

use std::cell::LazyCell;

use foldhash::{HashMap, HashMapExt, HashSet};
use rayon::prelude::*;

use super::cover_files::CoverFiles;
use super::tree::{self, Body, Leaf, Node};
use super::{playlist_path, reshape};
use crate::base::path::RelPath;
use crate::plan::track::PlannedTrack;
use crate::set::GroupName;
use crate::settings::legal;
use crate::settings::rules::Rules;
use crate::tracks::{FileKind, Track, place};

/// All tracks with their paths on a drive, and the groups that they form.
pub struct Catalog<'a> {
    /// In play order.
    pub tracks: Vec<PlannedTrack<'a>>,
    /// In natural order, the loose files first.
    pub groups: Vec<Group>,
}

/// The tracks of one top folder, or the loose files of the roots. A group stays on one drive unless
/// it is split.
pub struct Group {
    pub name: GroupName,
    /// Indexes into `Catalog::tracks`, ascending.
    pub tracks: Vec<usize>,
}

impl<'a> Catalog<'a> {
    pub fn of(sources: &'a [Track], rules: &Rules) -> Catalog<'a> {
        let changed = changed_paths(sources, rules);
        let mut leaves = Vec::with_capacity(sources.len());
        for (index, source) in sources.iter().enumerate() {
            let rest: &str = match changed.get(&index) {
                None => source.place(),
                Some(Some(path)) => path,
                Some(None) => continue,
            };
            leaves.push(Leaf {
                rest,
                origin: source.path(),
                root: source.origin.root,
                source: index as u32,
            });
        }
        let root = tree::build(leaves, rules, true);

        let mut catalog = Catalog {
            tracks: Vec::with_capacity(sources.len()),
            groups: vec![Group {
                name: None,
                tracks: Vec::new(),
            }],
        };
        let mut group_of: Vec<u32> = vec![0; sources.len()];
        for folder in root.iter().filter(|node| !node.is_file()) {
            folder.for_each_source(&mut |source| group_of[source] = catalog.groups.len() as u32);
            catalog.groups.push(Group {
                name: Some(RelPath::new(&folder.name)),
                tracks: Vec::new(),
            });
        }
        let mut root = reshape::reshape(root, rules);
        if rules.player.cover_file.is_some() {
            CoverFiles::of(sources).add_below(&mut root, rules, &mut group_of);
        }
        let placed: Vec<Vec<(usize, RelPath)>> = root
            .into_par_iter()
            .map(|node| paths_of(node, sources))
            .collect();
        for (index, path) in placed.into_iter().flatten() {
            let source = &sources[index];
            catalog.groups[group_of[index] as usize]
                .tracks
                .push(catalog.tracks.len());
            catalog.tracks.push(PlannedTrack {
                source,
                path,
                size: source.size_on_drive(),
                text: None,
            });
        }
        catalog
    }
}

/// The key of the group of a place. `name_key` gives the same key for the group's name.
pub fn group_key(place: &str, rules: &Rules) -> String {
    place::key_of_group(place::group_of(place), rules)
}

/// The key of a group, given its name on the drive.
pub fn name_key(group: &GroupName, rules: &Rules) -> String {
    legal::identity(group.as_deref().unwrap_or(""), rules.names)
}

/// The paths of the playlists and cover files, by index. All other sources enter the tree at their
/// place. `None` keeps a source out of the tree: a playlist with no track, or a cover file, which
/// is added once the folders are settled.
fn changed_paths(sources: &[Track], rules: &Rules) -> HashMap<usize, Option<String>> {
    let artists = LazyCell::new(|| {
        let tracks = sources.iter().filter(|source| !source.is_playlist());
        tracks
            .map(|source| group_key(source.place(), rules))
            .collect::<HashSet<String>>()
    });
    let mut changed = HashMap::new();
    for (index, source) in sources.iter().enumerate() {
        if source.is_playlist() {
            changed.insert(index, playlist_path::of(source, &artists, rules));
        } else if source.kind() == FileKind::Cover {
            changed.insert(index, None);
        }
    }
    changed
}

/// Each source below an entry of the root, with its path on the drive.
fn paths_of(top: Node<'_>, sources: &[Track]) -> Vec<(usize, RelPath)> {
    let mut paths: Vec<(usize, RelPath)> = Vec::new();
    flatten(top, &mut String::with_capacity(256), &mut |index, path| {
        // Most paths are kept, and then share their memory.
        let kept = sources[index].place();
        paths.push((
            index,
            if path == &**kept {
                kept.clone()
            } else {
                RelPath::new(path)
            },
        ));
    });
    paths.shrink_to_fit();
    paths
}

fn flatten(node: Node<'_>, path: &mut String, visit: &mut impl FnMut(usize, &str)) {
    let length = path.len();
    path.push_str(&node.name);
    match node.body {
        Body::File(source) => visit(source, path),
        Body::Folder(children) => {
            path.push('/');
            for child in children {
                flatten(child, path, visit);
            }
        }
    }
    path.truncate(length);
}
