//! Finding the albums that the tags describe, wherever their tracks lie.
//!
//! Tracks with one album title and one `credit` form an album. So "Greatest Hits" by Queen and by
//! ABBA are two.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;
use rayon::prelude::*;

use super::member::{Member, Number, grouped};
use super::numbers::{self, Positioned};
use super::{credit, sequence, spelling};
use crate::base::{order, path};
use crate::settings::Order;
use crate::settings::rules::Rules;

/// An album by its tags, or an artist's tracks that are on none.
pub struct Album<'a> {
    /// It is empty if no track names an artist.
    pub artist: &'a str,
    /// It is empty for tracks that are on no album.
    pub title: &'a str,
    /// It counts from 1. The library may hold an album twice, such as a rip and a remaster.
    pub edition: usize,
    /// In play order.
    pub tracks: Vec<Positioned<'a>>,
    /// Whether it is a folder of numbered files from several albums.
    pub is_mix_tape: bool,
    /// Whether neither numbers nor names tell its order.
    pub is_in_doubt: bool,
}

/// The tracks of one folder that have one album title.
struct Batch<'a> {
    title: &'a str,
    members: Vec<&'a Member<'a>>,
    /// Whether they are most of that folder's tracks.
    fills_its_folder: bool,
}

/// The albums of all tracks that have tags. A mix tape counts as one album, except with
/// `--by-tags`.
pub fn albums<'a>(members: &[&'a Member<'a>], rules: &Rules) -> Vec<Album<'a>> {
    let folders = grouped(
        members,
        |member| (member.root, member.folder),
        |folder| folder,
    );
    let (mix_tapes, folders): (Vec<_>, Vec<_>) = folders
        .into_values()
        .partition(|members| !rules.settings.by_tags && is_a_mix_tape(members));

    let batches: Vec<(String, Batch<'a>)> = folders
        .par_iter()
        .flat_map_iter(|members| batches_of(members))
        .collect();
    let mut by_title: BTreeMap<String, Vec<Batch<'a>>> = BTreeMap::new();
    for (key, batch) in batches {
        by_title.entry(key).or_default().push(batch);
    }
    let mut albums: Vec<Album<'a>> = by_title
        .par_iter()
        .flat_map_iter(|(_, batches)| albums_of_one_title(batches, rules))
        .collect();
    albums.extend(mix_tapes.iter().map(|members| Album {
        artist: "",
        title: path::split(members[0].folder).1,
        edition: 1,
        tracks: sequence::by_names(members, rules.names),
        is_mix_tape: true,
        is_in_doubt: false,
    }));
    albums
}

fn is_a_mix_tape<'a>(members: &[&'a Member<'a>]) -> bool {
    let mut titles = grouped(members, |member| member.tags.album(), spelling::key);
    titles.remove("");
    titles.len() > 1 && numbers::have_own_numbers(members)
}

/// Groups one folder's tracks by album title. Each batch comes with the key of its title.
fn batches_of<'a>(members: &[&'a Member<'a>]) -> Vec<(String, Batch<'a>)> {
    let fills_folder = |batch: &[&Member<'_>]| 2 * batch.len() > members.len();
    let mut titled = grouped(members, |member| member.tags.album(), spelling::key);
    let mut untitled: Vec<&Member<'_>> = titled.remove("").unwrap_or_default();
    untitled.retain(|member| !member.has_no_text());

    // A track without an album tag joins its artist's album in the folder. Failing that, the
    // folder's name stands in for the tag, if the track is numbered and the folder is no top
    // folder.
    let (above, folder_name) = path::split(members[0].folder);
    let main: Option<(String, &Member<'_>)> = titled
        .iter()
        .find(|(_, batch)| fills_folder(batch))
        .map(|(key, batch)| (key.clone(), batch[0]));
    for member in untitled {
        let artist: &str = member.tags.artist();
        let is_numbered: bool = member.number.is_some() || numbers::is_numbered(member);
        let key: String = match &main {
            Some((key, other)) if artist.is_empty() || artist == other.tags.artist() => key.clone(),
            _ if is_numbered && !above.is_empty() => spelling::key(folder_name),
            _ => String::new(),
        };
        titled.entry(key).or_default().push(member);
    }

    let batch_of = |(key, members): (String, Vec<&'a Member<'a>>)| {
        let tags = members.iter().map(|member| (member.tags.album(), 1));
        let title: &str = match spelling::commonest(tags.filter(|(title, _)| !title.is_empty())) {
            "" if !key.is_empty() => folder_name,
            title => title,
        };
        let batch = Batch {
            title,
            fills_its_folder: fills_folder(&members),
            members,
        };
        (key, batch)
    };
    titled.into_iter().map(batch_of).collect()
}

fn albums_of_one_title<'a>(batches: &[Batch<'a>], rules: &Rules) -> Vec<Album<'a>> {
    let is_titled: bool = !batches[0].title.is_empty();
    let all: Vec<&Member<'_>> = batches
        .iter()
        .flat_map(|batch| &batch.members)
        .copied()
        .collect();
    let of_all: Option<&str> = if is_titled {
        credit::of_scattered(&all)
    } else {
        None
    };

    // Each artist's share of each batch, with the spellings of the artist and of the title.
    let mut shares: BTreeMap<String, Vec<Share<'a>>> = BTreeMap::new();
    for batch in batches {
        let of_batch: Option<&str> = match of_all {
            None if is_titled => credit::of_neighbours(&batch.members, batch.fills_its_folder),
            artist => artist,
        };
        let artist_of = |member: &'a Member<'a>| of_batch.unwrap_or(credit::of_track(member));
        for (key, members) in grouped(&batch.members, artist_of, spelling::key) {
            let artist = spelling::commonest(members.iter().map(|member| (artist_of(member), 1)));
            shares.entry(key).or_default().push(Share {
                artist,
                title: batch.title,
                members,
            });
        }
    }

    let mut albums: Vec<Album<'a>> = Vec::new();
    for shares in shares.into_values() {
        let weighed = |text_of: fn(&Share<'a>) -> &'a str| {
            spelling::commonest(
                shares
                    .iter()
                    .map(|share| (text_of(share), share.members.len())),
            )
        };
        let (artist, title) = (weighed(|share| share.artist), weighed(|share| share.title));
        for (edition, members) in (1..).zip(editions(shares, is_titled)) {
            let (tracks, is_in_doubt) = in_play_order(&members, rules);
            albums.push(Album {
                artist,
                title,
                edition,
                tracks,
                is_mix_tape: false,
                is_in_doubt: is_in_doubt && is_titled,
            });
        }
    }
    albums
}

/// The tracks of one album that lie in one folder.
struct Share<'a> {
    artist: &'a str,
    title: &'a str,
    members: Vec<&'a Member<'a>>,
}

/// Joins the folders of one album, the fullest first. A folder that would double two or more
/// numbers begins another edition. One stray copy of a track does not.
fn editions<'a>(mut shares: Vec<Share<'a>>, is_titled: bool) -> Vec<Vec<&'a Member<'a>>> {
    if shares.len() == 1 || !is_titled {
        return vec![shares.into_iter().flat_map(|share| share.members).collect()];
    }
    shares.sort_by_cached_key(|share| order::natural_key(share.members[0].folder, &[]));
    // Folders side by side may be the acts of one opera, and keep their order.
    let parent = |share: &Share<'a>| path::split(share.members[0].folder).0;
    if shares
        .iter()
        .any(|share| parent(share) != parent(&shares[0]) || parent(share).is_empty())
    {
        shares.sort_by_key(|share| Reverse(share.members.len()));
    }
    let mut editions: Vec<Vec<&Member<'_>>> = Vec::new();
    let mut first_free: HashMap<Number, usize> = HashMap::default();
    for Share { members, .. } in shares {
        let numbers = || members.iter().filter_map(|member| member.number);
        let mut needed: Vec<usize> = numbers()
            .filter_map(|number| first_free.get(&number).copied())
            .collect();
        needed.sort_unstable_by_key(|edition| Reverse(*edition));
        let edition: usize = needed.get(1).copied().unwrap_or(0);
        for number in numbers() {
            let free: &mut usize = first_free.entry(number).or_default();
            *free = (edition + 1).max(*free);
        }
        editions.resize_with(editions.len().max(edition + 1), Vec::new);
        editions[edition].extend(members);
    }
    editions
}

/// An album's tracks in order, and whether that order is in doubt. It follows the same rules as
/// `by_folder`, except that clear numbers outrank names when the tracks get new names anyway.
fn in_play_order<'a>(members: &[&'a Member<'a>], rules: &Rules) -> (Vec<Positioned<'a>>, bool) {
    let by_names = || sequence::by_names(members, rules.names);
    if rules.settings.by_tags && rules.order() == Order::Names {
        return (by_names(), false);
    }
    let by_numbers: Vec<Positioned<'a>> = sequence::by_numbers(members, rules.names);
    let is_clear: bool = sequence::are_numbers_clear(members);
    if is_clear && rules.settings.by_tags {
        return (by_numbers, false);
    }
    let is_one_folder: bool = members
        .iter()
        .all(|member| member.folder == members[0].folder);
    if is_one_folder && numbers::have_own_numbers(members) {
        let by_names: Vec<Positioned<'a>> = by_names();
        let agree: bool = is_clear && sequence::are_alike(&by_names, &by_numbers);
        return (if agree { by_numbers } else { by_names }, false);
    }
    (by_numbers, sequence::have_rival_numbers(members))
}
