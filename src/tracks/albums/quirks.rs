//! The edits to tags that keep an album whole and in order on a stereo that goes by tags.

use super::gather::Album;
use super::member::Member;
use super::numbers::{self, Positioned};
use super::spelling;
use crate::audio::TagEdits;
use crate::settings::Quirk;
use crate::settings::rules::Rules;

/// The edits of each of an album's tracks, by its index. A tag that is right as it is gets none.
pub fn edits(album: &Album<'_>, rules: &Rules) -> Vec<(usize, TagEdits)> {
    let members = || album.tracks.iter().map(|track| track.member);
    if album.title.is_empty() {
        return Vec::new();
    }
    let titles: Vec<String> = if rules.has(Quirk::SortsByTitle) {
        numbers::numbered(&album.tracks, Member::title)
    } else {
        members()
            .map(|member| member.tags.title().to_owned())
            .collect()
    };
    let first_artist: &str = album.tracks[0].member.tags.artist();
    let gets_one_artist: bool = rules.has(Quirk::IgnoresAlbumArtist)
        && !album.artist.is_empty()
        && members().any(|member| member.tags.artist() != first_artist);
    let gets_numbers: bool = rules.has(Quirk::IgnoresDisc) && !album.is_mix_tape;

    let new_text = |new: String, old: &str| (new != old).then_some(new);
    let edit = |(Positioned { member, position }, title): (&Positioned<'_>, String)| {
        let (title, artist): (String, &str) = if gets_one_artist {
            (with_own_artist(title, member, album.artist), album.artist)
        } else {
            (title, member.tags.artist())
        };
        let has_its_number: bool =
            member.tags.side == 0 && member.tags.track.map(u32::from) == Some(*position);
        let edits = TagEdits {
            title: new_text(title, member.tags.title()),
            artist: new_text(artist.to_owned(), member.tags.artist()),
            track: (gets_numbers && !has_its_number).then_some(*position),
            ..TagEdits::default()
        };
        (member.index, edits.narrowed(rules.text.charset))
    };
    let tracks = album.tracks.iter().zip(titles);
    tracks
        .filter(|(track, _)| !track.member.has_no_text())
        .map(edit)
        .collect()
}

/// The title followed by the track's artist, unless that is the album's or stands there already.
fn with_own_artist(title: String, member: &Member<'_>, album_artist: &str) -> String {
    let artist: &str = member.tags.artist();
    let ending: String = format!(" - {artist}");
    if artist.is_empty()
        || spelling::key(artist) == spelling::key(album_artist)
        || title.ends_with(&ending)
    {
        return title;
    }
    [
        if title.is_empty() {
            member.stem()
        } else {
            &title
        },
        &ending,
    ]
    .concat()
}
