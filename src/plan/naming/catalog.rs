//! Every track's path on its drive and its group, before any drive is chosen.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::tree::{self, Body, Leaf, Node};
use super::{legal, reshape};
use crate::base::path::{self, RelPath};
use crate::library::{Source, Treatment};
use crate::plan::Track;
use crate::settings::profile::PlaylistEncoding;
use crate::settings::rules::Rules;

/// Takes a playlist that spans artists but lies in the folder of one, which is on one drive only.
const PLAYLIST_FOLDER: &str = "Playlists";

pub struct Catalog<'a> {
    /// In play order.
    pub tracks: Vec<Track<'a>>,
    /// In natural order, the loose files first.
    pub groups: Vec<Group>,
}

pub struct Group {
    pub name: Option<RelPath>,
    /// Indexes into `Catalog::tracks`, ascending.
    pub tracks: Vec<usize>,
}

impl<'a> Catalog<'a> {
    pub fn of(sources: &'a [Source], rules: &Rules) -> Catalog<'a> {
        let artists: HashSet<String> = match rules.settings.playlists {
            true => sources
                .iter()
                .filter(|source| !source.is_playlist())
                .map(|source| group_key(&source.path, rules))
                .collect(),
            false => HashSet::new(),
        };
        let changed: HashMap<usize, Option<String>> = (sources.iter().enumerate())
            .filter(|(_, source)| !matches!(source.treatment, Treatment::Copy))
            .map(|(index, source)| (index, changed_path(source, &artists, rules)))
            .collect();
        let mut leaves: Vec<Leaf<'_>> = Vec::with_capacity(sources.len());
        leaves.extend(sources.iter().enumerate().filter_map(|(index, source)| {
            let rest = changed
                .get(&index)
                .map_or(Some(&*source.path), Option::as_deref)?;
            Some(Leaf {
                rest,
                origin: &source.path,
                root: source.root,
                source: index as u32,
            })
        }));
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
        let placed: Vec<Vec<(usize, RelPath)>> = reshape::reshape(root, rules)
            .into_par_iter()
            .map(|node| paths_of(node, sources))
            .collect();
        for (index, path) in placed.into_iter().flatten() {
            let source = &sources[index];
            let size = source
                .conversion()
                .map_or(source.stamp.size, |conversion| conversion.bound);
            catalog.groups[group_of[index] as usize]
                .tracks
                .push(catalog.tracks.len());
            catalog.tracks.push(Track {
                source,
                path,
                size,
                text: None,
            });
        }
        catalog
    }
}

/// Equal for the library paths of one group.
fn group_key(path: &str, rules: &Rules) -> String {
    match path::top_folder(path) {
        "" => String::new(),
        folder => legal::identity(&legal::name(folder, false, rules.names), rules.names),
    }
}

/// Where a converted track or a playlist would go if every name were legal; nowhere for a
/// playlist of no track.
fn changed_path(source: &Source, artists: &HashSet<String>, rules: &Rules) -> Option<String> {
    let with_extension =
        |path: &str, extension: &str| [path::split_extension(path).0, ".", extension].concat();
    let Treatment::Playlist(list) = &source.treatment else {
        return Some(with_extension(
            &source.path,
            source.conversion()?.encoding.extension(),
        ));
    };
    let groups: HashSet<String> = list
        .entries
        .iter()
        .filter_map(|entry| Some(group_key(&entry.track.as_ref()?.1, rules)))
        .collect();
    let own = group_key(&source.path, rules);
    let must_leave =
        !own.is_empty() && artists.contains(&own) && groups.iter().any(|group| *group != own);
    let mut wanted = source.path.to_string();
    if must_leave {
        wanted = path::join(PLAYLIST_FOLDER, path::split(&wanted).1);
    }
    // The 8 in .m3u8 promises UTF-8.
    if rules.player.playlist_encoding == PlaylistEncoding::Windows1252 {
        wanted = with_extension(&wanted, "m3u");
    }
    (!groups.is_empty()).then_some(wanted)
}

/// Each source below an entry of the root, with its path on the drive.
fn paths_of(top: Node<'_>, sources: &[Source]) -> Vec<(usize, RelPath)> {
    let mut paths: Vec<(usize, RelPath)> = Vec::new();
    flatten(top, &mut String::with_capacity(256), &mut |index, path| {
        // Most paths are kept, and then share their memory.
        let kept = &sources[index].path;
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
            children
                .into_iter()
                .for_each(|child| flatten(child, path, visit));
        }
    }
    path.truncate(length);
}
