//! Every track's path on its drive and its group, before any drive is chosen.

use std::cell::LazyCell;

use foldhash::{HashMap, HashMapExt, HashSet};
use rayon::prelude::*;

use super::cover_files::CoverFiles;
use super::reshape;
use super::tree::{self, Body, Leaf, Node};
use crate::base::path::{self, RelPath};
use crate::library::{FileKind, Source, place};
use crate::plan::track::Track;
use crate::set::GroupName;
use crate::settings::legal;
use crate::settings::profile::PlaylistEncoding;
use crate::settings::rules::Rules;

/// Where a playlist goes that lies in one artist's folder but lists other artists too. It is needed
/// on several drives, and the artist's folder is on only one.
const PLAYLIST_FOLDER: &str = "Playlists";

/// All tracks with their paths on a drive, and the groups that they form.
pub struct Catalog<'a> {
    /// In play order.
    pub tracks: Vec<Track<'a>>,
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
    pub fn of(sources: &'a [Source], rules: &Rules) -> Catalog<'a> {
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
            catalog.tracks.push(Track {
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

pub fn name_key(group: &GroupName, rules: &Rules) -> String {
    legal::identity(group.as_deref().unwrap_or(""), rules.names)
}

/// The sources whose path in the tree may not be their place, by index. A playlist's depends on the
/// groups that it lists. `None` keeps a source out of the tree. That is for a playlist with no track, and for
/// cover files, which are added once the folders are settled.
fn changed_paths(sources: &[Source], rules: &Rules) -> HashMap<usize, Option<String>> {
    let artists = LazyCell::new(|| {
        let tracks = sources.iter().filter(|source| !source.is_playlist());
        tracks
            .map(|source| group_key(source.place(), rules))
            .collect::<HashSet<String>>()
    });
    let mut changed = HashMap::new();
    for (index, source) in sources.iter().enumerate() {
        if source.is_playlist() {
            changed.insert(index, playlist_path(source, &artists, rules));
        } else if source.kind() == FileKind::Cover {
            changed.insert(index, None);
        }
    }
    changed
}

fn playlist_path(playlist: &Source, artists: &HashSet<String>, rules: &Rules) -> Option<String> {
    let (own_folder, name) = path::split(playlist.place());
    let mut wanted: String = match playlist.playlist() {
        Some(list) => {
            let tracks = list.entries.iter().flat_map(|entry| &entry.tracks);
            let places: Vec<&str> = tracks.map(|track| &*track.place).collect();
            let folder: &str = playlist_folder(playlist.place(), &places, artists, rules)?;
            path::join(folder, name)
        }
        // One that cannot be read stays where it has been put.
        None => {
            let mut copies = playlist
                .unreadable()?
                .copies
                .iter()
                .flat_map(|copy| &copy.path);
            let folder: &str = copies.next().map_or(own_folder, |copy| path::split(copy).0);
            let has_moved: bool =
                rules.settings.by_tags || folder.eq_ignore_ascii_case(PLAYLIST_FOLDER);
            path::join(if has_moved { folder } else { own_folder }, name)
        }
    };
    // The 8 in .m3u8 promises UTF-8.
    let allows_m3u8: bool =
        !rules.player.no_m3u8 && rules.player.playlist_encoding != PlaylistEncoding::Windows1252;
    let extension = path::extension(&wanted);
    if !(allows_m3u8 && matches!(&*extension, "m3u" | "m3u8")) {
        wanted = path::with_extension(&wanted, "m3u");
    }
    Some(wanted)
}

/// The folder for the playlist at this path, given the `places` of its tracks. It needs at least one.
fn playlist_folder<'a>(
    playlist: &'a str,
    places: &[&'a str],
    artists: &HashSet<String>,
    rules: &Rules,
) -> Option<&'a str> {
    let (own_folder, first): (&str, &str) = (path::split(playlist).0, places.first()?);
    if own_folder.is_empty() {
        return Some(own_folder);
    }
    if rules.settings.by_tags {
        // The library's own folders are not on the drives, so it goes with its album if it has one.
        let folder: &str = path::split(first).0;
        let is_of_one_album: bool = places.iter().all(|place| path::split(place).0 == folder);
        return Some(if is_of_one_album {
            folder
        } else {
            PLAYLIST_FOLDER
        });
    }
    let own: String = group_key(playlist, rules);
    let spans_artists: bool = places.iter().any(|place| group_key(place, rules) != own);
    Some(if spans_artists && artists.contains(&own) {
        PLAYLIST_FOLDER
    } else {
        own_folder
    })
}

/// Each source below an entry of the root, with its path on the drive.
fn paths_of(top: Node<'_>, sources: &[Source]) -> Vec<(usize, RelPath)> {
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
