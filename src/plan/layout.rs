//! Every track's path on its drive and its group, before any drive is chosen.

use std::borrow::Cow;
use std::collections::HashSet;

use super::tree::{self, Body, Leaf, Node};
use super::{Track, names, reshape};
use crate::base::path::{self, RelPath};
use crate::library::{Source, Treatment};
use crate::settings::profile::PlaylistEncoding;
use crate::settings::rules::Rules;

/// Takes a playlist that spans artists but lies in the folder of one, which is on one drive only.
const PLAYLIST_FOLDER: &str = "Playlists";

pub struct Layout<'a> {
    /// In play order.
    pub tracks: Vec<Track<'a>>,
    /// In natural order, the loose files first.
    pub groups: Vec<Group>,
}

pub struct Group {
    pub name: Option<RelPath>,
    /// Indexes into `Layout::tracks`, ascending.
    pub tracks: Vec<usize>,
}

impl<'a> Layout<'a> {
    pub fn of(sources: &'a [Source], rules: &Rules) -> Layout<'a> {
        let artists: HashSet<String> = match rules.settings.playlists {
            true => sources
                .iter()
                .filter(|source| !source.is_playlist())
                .map(|source| group_key(&source.path, rules))
                .collect(),
            false => HashSet::new(),
        };
        let wanted: Vec<Option<Cow<'a, str>>> =
            sources.iter().map(|source| wanted_path(source, &artists, rules)).collect();
        let leaves = sources.iter().zip(&wanted).enumerate().filter_map(|(index, (source, wanted))| {
            let rest: &str = wanted.as_deref()?;
            Some(Leaf { rest, is_original: rest == &*source.path, root: source.root, source: index })
        });
        let root: Vec<Node<'_>> = tree::build(leaves.collect(), rules, true);

        let mut layout = Layout {
            tracks: Vec::with_capacity(sources.len()),
            groups: vec![Group { name: None, tracks: Vec::new() }],
        };
        let mut group_of: Vec<usize> = vec![0; sources.len()];
        for folder in root.iter().filter(|node| !node.is_file()) {
            folder.for_each_source(&mut |source| group_of[source] = layout.groups.len());
            layout.groups.push(Group { name: Some(RelPath::new(&folder.name)), tracks: Vec::new() });
        }
        flatten(reshape::reshape(root, rules), &mut String::new(), &mut |index, path| {
            let source: &Source = &sources[index];
            layout.groups[group_of[index]].tracks.push(layout.tracks.len());
            layout.tracks.push(Track {
                source,
                // Most paths are kept, and then share their memory.
                path: if path == &*source.path { source.path.clone() } else { RelPath::new(path) },
                size: source.conversion().map_or(source.stamp.size, |conversion| conversion.bound),
                text: None,
            });
        });
        layout
    }
}

/// Equal for the library paths of one group.
fn group_key(path: &str, rules: &Rules) -> String {
    match path::top_folder(path) {
        "" => String::new(),
        folder => names::identity(&names::legal(folder, false, rules.names), rules.names),
    }
}

/// Where a source would go if every name were legal; nowhere for a playlist of no track.
fn wanted_path<'a>(source: &'a Source, artists: &HashSet<String>, rules: &Rules) -> Option<Cow<'a, str>> {
    let with_extension =
        |path: &str, extension: &str| Cow::Owned([path::split_extension(path).0, ".", extension].concat());
    let entries = match &source.treatment {
        Treatment::Copy => return Some(Cow::Borrowed(&source.path)),
        Treatment::Convert(conversion) => return Some(with_extension(&source.path, conversion.encoding.extension())),
        Treatment::Playlist(entries) => entries,
    };
    let groups: HashSet<String> =
        entries.iter().filter_map(|entry| Some(group_key(&entry.track.as_ref()?.1, rules))).collect();
    let own: String = group_key(&source.path, rules);
    let must_leave: bool = !own.is_empty() && artists.contains(&own) && groups.iter().any(|group| *group != own);
    let mut wanted: Cow<'a, str> = Cow::Borrowed(&source.path);
    if must_leave {
        wanted = path::join(PLAYLIST_FOLDER, path::split(&wanted).1).into();
    }
    // The 8 in .m3u8 promises UTF-8.
    if rules.player.playlist_encoding == PlaylistEncoding::Windows1252 {
        wanted = with_extension(&wanted, "m3u");
    }
    (!groups.is_empty()).then_some(wanted)
}

fn flatten(nodes: Vec<Node<'_>>, path: &mut String, visit: &mut impl FnMut(usize, &str)) {
    let length: usize = path.len();
    for node in nodes {
        path.push_str(&node.name);
        match node.body {
            Body::File(source) => visit(source, path),
            Body::Folder(children) => {
                path.push('/');
                flatten(children, path, visit);
            }
        }
        path.truncate(length);
    }
}
