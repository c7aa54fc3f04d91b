//! The artist under whom an album is filed, and whether tracks of one title are one album at all.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::member::{Member, Number, grouped};
use super::spelling;

pub const VARIOUS_ARTISTS: &str = "Various Artists";
/// The fewest artists whose tracks in different folders count as one compilation. With fewer, track
/// numbers that fit together may be chance.
const MIN_SCATTERED_ARTISTS: usize = 3;

/// The artist of a track, going by its own tags.
pub fn of_track<'a>(member: &'a Member<'a>) -> &'a str {
    match member.tags.album_artist() {
        "" if member.tags.is_compilation => VARIOUS_ARTISTS,
        "" => member.tags.artist(),
        album_artist => album_artist,
    }
}

/// The album artist of tracks from any folders, or `None` if they are not one album.
///
/// They are one album if no two artists have the same track number, and the artists are either one
/// with guests, or many whose numbers leave few gaps. iTunes scatters a compilation in that way if
/// it is not marked as one.
pub fn of_scattered<'a>(members: &[&'a Member<'a>]) -> Option<&'a str> {
    let is_one_album = || {
        let artists = grouped(members, of_track, spelling::key);
        let first: &str = artists.keys().next().map_or("", String::as_str);
        let are_guests: bool = artists.keys().all(|artist| is_led_by(artist, first));
        let fit_together: bool = artists.len() >= MIN_SCATTERED_ARTISTS && have_few_gaps(members);
        (are_guests || fit_together) && most_rivals(&artists) <= 1
    };
    unanimous(members).or_else(|| is_one_album().then(|| joint(members))?)
}

/// The album artist of tracks from one folder, or `None` if they are not one album. Tracks of
/// several artists must be most of that folder, or have numbers that leave few gaps.
pub fn of_neighbours<'a>(members: &[&'a Member<'a>], fill_their_folder: bool) -> Option<&'a str> {
    let is_one_album = || {
        // Two discs without disc tags double each number, but still have many more artists than
        // that.
        let artists = grouped(members, of_track, spelling::key);
        let rivals: usize = most_rivals(&artists);
        (rivals <= 1 || artists.len() > 2 * rivals) && (fill_their_folder || have_few_gaps(members))
    };
    unanimous(members).or_else(|| is_one_album().then(|| joint(members))?)
}

fn unanimous<'a>(members: &[&'a Member<'a>]) -> Option<&'a str> {
    let first: &str = of_track(members[0]);
    members
        .iter()
        .all(|member| of_track(member) == first)
        .then_some(first)
}

/// The artist of one album whose tracks name several. It is `None` if they name two album artists.
fn joint<'a>(members: &[&'a Member<'a>]) -> Option<&'a str> {
    let spelt = |members: &[&'a Member<'a>]| {
        spelling::commonest(members.iter().map(|member| (of_track(member), 1)))
    };
    let mut stated = grouped(members, |member| member.tags.album_artist(), spelling::key);
    stated.remove("");
    match Vec::from_iter(stated.values())[..] {
        [] => {}
        [with_one] => return Some(spelt(with_one)),
        _ => return None,
    }
    if members.iter().any(|member| member.tags.is_compilation) {
        return Some(VARIOUS_ARTISTS);
    }

    let mut artists = grouped(members, of_track, spelling::key);
    artists.remove("");
    let (lead, own) = artists
        .iter()
        .min_by_key(|(key, own)| (Reverse(own.len()), key.len()))?;
    let led: usize = artists
        .iter()
        .filter(|(key, _)| is_led_by(key, lead))
        .map(|(_, own)| own.len())
        .sum();
    let all: usize = artists.values().map(Vec::len).sum();
    Some(if 2 * led > all {
        spelt(own)
    } else {
        VARIOUS_ARTISTS
    })
}

/// The most artists that have a track of one number.
fn most_rivals(artists: &BTreeMap<String, Vec<&Member<'_>>>) -> usize {
    let mut claims: Vec<(Number, usize)> = Vec::new();
    for (artist, members) in artists.values().enumerate() {
        claims.extend(
            members
                .iter()
                .filter_map(|member| Some((member.number?, artist))),
        );
    }
    claims.sort_unstable();
    claims.dedup();
    claims
        .chunk_by(|a, b| a.0 == b.0)
        .map(<[_]>::len)
        .max()
        .unwrap_or(0)
}

/// Whether an artist is this one, alone or with guests as in "Santana feat. Rob Thomas".
fn is_led_by(artist: &str, lead: &str) -> bool {
    let guests: Option<&str> = artist.strip_prefix(lead);
    guests.is_some_and(|guests| !guests.starts_with(char::is_alphanumeric))
}

/// Whether the tracks have over two thirds of the numbers up to each disc's last.
fn have_few_gaps(members: &[&Member<'_>]) -> bool {
    let numbers: HashSet<Number> = members.iter().filter_map(|member| member.number).collect();
    let mut last_tracks: HashMap<(u16, u8), u16> = HashMap::default();
    for number in &numbers {
        let last: &mut u16 = last_tracks.entry((number.disc, number.side)).or_default();
        *last = number.track.max(*last);
    }
    3 * numbers.len() > 2 * last_tracks.into_values().map(usize::from).sum::<usize>()
}
