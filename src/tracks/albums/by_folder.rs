//! Ordering the tracks of each folder by their tags, with position numbers in their names.

use std::collections::BTreeMap;

use foldhash::HashMap;
use rayon::prelude::*;

use super::disorder::{Disorder, Obstacle, Ordered};
use super::member::{Member, grouped};
use super::numbers::{self, Positioned};
use super::{sequence, spelling};
use crate::base::path::{self, RelPath};
use crate::base::{order, text};
use crate::settings::rules::Rules;
use crate::settings::{Names, Order};

/// In a folder of several albums, fewer tracks of one count as single songs, whose order is
/// ignored.
const MIN_ALBUM_TRACKS: usize = 3;

/// How the order of a folder's names compares with the order of its tags.
enum Verdict<'a> {
    Fine,
    /// They give the tags' order, but not on a stereo that puts `10` before `2`.
    Unpadded(Vec<Positioned<'a>>),
    /// They give another order than the tags. The tracks are in the tags' order.
    Wrong(Vec<Positioned<'a>>),
    /// They give a wrong order, and numbering by the tags would not mend it.
    Hopeless(Obstacle),
}

/// Orders each folder that these tracks lie in.
pub fn order<'a>(members: &[&'a Member<'a>], rules: &Rules) -> Vec<Ordered> {
    let folders = grouped(members, |member| path::split(member.path).0, text::caseless);
    let order_one = |members: Vec<&'a Member<'a>>| {
        let left = |obstacle: Obstacle| (Vec::new(), Some(Disorder::at(members[0].path, obstacle)));
        match (judge(&members, rules.names), rules.order()) {
            (Verdict::Fine, _) | (Verdict::Unpadded(_), Order::Names) => None,
            // A plain copy keeps all names that give the right order.
            (Verdict::Unpadded(_), _) if !rules.reads_headers() => None,
            (Verdict::Unpadded(tracks) | Verdict::Wrong(tracks), Order::Tags) => {
                Some((numbered_paths(&tracks), None))
            }
            (Verdict::Wrong(_), Order::Names) => Some(left(Obstacle::Names)),
            (Verdict::Hopeless(obstacle), _) => Some(left(obstacle)),
        }
    };
    folders
        .into_par_iter()
        .filter_map(|(_, members)| order_one(members))
        .collect()
}

/// The albums whose discs lie in folders that sort in another order, as `Disc Three` and `Disc Two`
/// do.
pub fn misplaced_discs(members: &[&Member<'_>]) -> Vec<Disorder> {
    let mut albums: BTreeMap<(&str, &str), BTreeMap<&str, u16>> = BTreeMap::new();
    for member in members {
        if let Some(disc) = member.disc_of_folder {
            let (above, name) = path::split(path::split(member.path).0);
            albums
                .entry((above, member.tags.album()))
                .or_default()
                .insert(name, disc);
        }
    }
    let is_wrong = |discs: &BTreeMap<&str, u16>| {
        let mut discs: Vec<(&&str, &u16)> = discs.iter().collect();
        discs.sort_by_cached_key(|(name, _)| order::natural_key(name, &[]));
        !discs.is_sorted_by_key(|(_, disc)| disc)
    };
    let wrong = albums
        .iter()
        .filter(|((_, title), discs)| !title.is_empty() && is_wrong(discs));
    let disorder = |album: &str| Disorder {
        album: album.to_owned(),
        obstacle: Obstacle::DiscFolders,
    };
    wrong.map(|((above, _), _)| disorder(above)).collect()
}

fn judge<'a>(members: &[&'a Member<'a>], names: Names) -> Verdict<'a> {
    if members.len() < 2 || members.iter().all(|member| member.number.is_none()) {
        return Verdict::Fine;
    }
    let by_names: Vec<Positioned<'a>> = sequence::by_names(members, names);
    let unless_own_numbers = |verdict: Verdict<'a>| {
        if numbers::have_own_numbers(members) {
            Verdict::Fine
        } else {
            verdict
        }
    };
    let mut albums = grouped(members, |member| member.tags.album(), spelling::key);
    let untitled: usize = albums.remove("").map_or(0, |members| members.len());
    if albums.len() != 1 || 2 * untitled > members.len() {
        let ranks = by_names
            .iter()
            .map(|track| (track.member.index, track.position));
        let ranks: HashMap<usize, u32> = ranks.collect();
        let is_torn = |album: &Vec<&'a Member<'a>>| {
            album.len() >= MIN_ALBUM_TRACKS && !plays_in_one_piece(album, &ranks, names)
        };
        return match albums.values().any(is_torn) {
            true => unless_own_numbers(Verdict::Hopeless(Obstacle::Mixed)),
            false => Verdict::Fine,
        };
    }

    if sequence::have_rival_numbers(members) {
        return unless_own_numbers(Verdict::Hopeless(Obstacle::SameNumbers));
    }
    if !sequence::are_mostly_numbered(members) {
        return Verdict::Fine;
    }
    let by_numbers: Vec<Positioned<'a>> = sequence::by_numbers(members, names);
    if !sequence::are_alike(&by_names, &by_numbers) {
        unless_own_numbers(Verdict::Wrong(by_numbers))
    } else if sorts_alike_as_plain_text(&by_numbers) {
        Verdict::Fine
    } else {
        Verdict::Unpadded(by_numbers)
    }
}

/// Whether a sort that puts `10` before `2` keeps the positions in order.
fn sorts_alike_as_plain_text(tracks: &[Positioned<'_>]) -> bool {
    let mut sorted: Vec<&Positioned<'_>> = tracks.iter().collect();
    sorted.sort_by_cached_key(|track| text::plain(path::split(track.member.path).1));
    sorted.is_sorted_by_key(|track| track.position)
}

/// Whether an album's tracks follow each other in the order of their numbers, given each track's
/// rank in its folder.
fn plays_in_one_piece<'a>(
    album: &[&'a Member<'a>],
    ranks: &HashMap<usize, u32>,
    names: Names,
) -> bool {
    let tracks: Vec<Positioned<'a>> = sequence::by_numbers(album, names);
    let rank = |track: &Positioned<'_>| ranks[&track.member.index];
    !sequence::are_mostly_numbered(album)
        || tracks
            .windows(2)
            .all(|pair| rank(&pair[0]) + 1 == rank(&pair[1]))
}

fn numbered_paths(tracks: &[Positioned<'_>]) -> Vec<(usize, RelPath)> {
    let stems: Vec<String> = numbers::numbered(tracks, Member::stem);
    let path_of = |(Positioned { member, .. }, stem): (&Positioned<'_>, String)| {
        let (folder, name) = path::split(member.path);
        let place: String = spelling::path_in(folder, &stem, path::split_extension(name).1);
        (member.index, RelPath::new(&place))
    };
    tracks.iter().zip(stems).map(path_of).collect()
}
