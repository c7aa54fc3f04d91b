//! The order of one album's tracks: by their names, and by their numbers.

use foldhash::{HashMap, HashMapExt};

use super::member::{Member, Number};
use super::numbers::Positioned;
use crate::base::{order, path, text};
use crate::settings::{Names, legal};

/// The tracks in the order that their names have on a drive, with one disc's folder after another.
pub fn by_names<'a>(members: &[&'a Member<'a>], names: Names) -> Vec<Positioned<'a>> {
    let mut sorted: Vec<&Member<'_>> = members.to_vec();
    sorted.sort_by_cached_key(|member| {
        let name = legal::name(path::split(member.path).1, true, names);
        let key: Vec<u8> = order::natural_key(&name, &[]);
        (member.disc_of_folder, key, name, member.path, member.root)
    });
    let positioned = |(position, member)| Positioned { member, position };
    (1..).zip(sorted).map(positioned).collect()
}

/// The tracks in the order of their numbers, and then those without one. Names settle ties.
///
/// A position is the track's number, counted on from the discs before it. So a missing track leaves
/// a gap, and its arrival renames no other.
pub fn by_numbers<'a>(members: &[&'a Member<'a>], names: Names) -> Vec<Positioned<'a>> {
    let key = |member: &&Member<'_>| (member.number.is_none(), member.number);
    let mut sorted: Vec<&Member<'_>> = members.to_vec();
    sorted.sort_by_key(key);
    if sorted
        .windows(2)
        .any(|pair| pair[0].number == pair[1].number)
    {
        sorted = by_names(members, names)
            .iter()
            .map(|track| track.member)
            .collect();
        sorted.sort_by_key(key);
    }

    let disc_of = |member: &Member<'_>| member.number.map(|number| (number.disc, number.side));
    let mut tracks: Vec<Positioned<'a>> = Vec::with_capacity(sorted.len());
    let mut last: u32 = 0;
    for disc in sorted.chunk_by(|a, b| disc_of(a) == disc_of(b)) {
        let offset: u32 = match disc[0].number.map(|first| u32::from(first.track)) {
            Some(0) if !tracks.is_empty() => last + 1,
            // Some discs are numbered on from the one before already.
            Some(first) if first > last => 0,
            _ => last,
        };
        for member in disc {
            last = member
                .number
                .map_or(last + 1, |number| offset + u32::from(number.track));
            tracks.push(Positioned {
                member,
                position: last,
            });
        }
    }
    tracks
}

/// Whether two lists have the same tracks in the same order.
pub fn are_alike(one: &[Positioned<'_>], other: &[Positioned<'_>]) -> bool {
    let index = |track: &Positioned<'_>| track.member.index;
    one.iter().map(index).eq(other.iter().map(index))
}

/// Whether there are at least half as many different numbers as tracks.
pub fn are_mostly_numbered(members: &[&Member<'_>]) -> bool {
    let mut numbers: Vec<Number> = members.iter().filter_map(|member| member.number).collect();
    numbers.sort_unstable();
    numbers.dedup();
    2 * numbers.len() >= members.len()
}

/// Whether the numbers give one order.
pub fn are_numbers_clear(members: &[&Member<'_>]) -> bool {
    are_mostly_numbered(members) && !have_rival_numbers(members)
}

/// Whether two tracks with different titles have the same number. Two copies of one track do no
/// harm.
pub fn have_rival_numbers(members: &[&Member<'_>]) -> bool {
    let mut titles: HashMap<Number, &str> = HashMap::with_capacity(members.len());
    members.iter().any(|member| {
        let other: Option<&str> = member
            .number
            .and_then(|number| titles.insert(number, member.title()));
        other.is_some_and(|other| text::plain(other) != text::plain(member.title()))
    })
}
