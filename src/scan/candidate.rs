//! What a file may become, as far as its path tells. Pure.

use super::skipped::{Reason, Skipped};
use crate::audio::extensions::{is_protected, may_be_audio};
use crate::base::{path, text};
use crate::settings::rules::Rules;

const PLAYLIST_EXTENSIONS: [&str; 5] = ["m3u", "m3u8", "pls", "wpl", "xspf"];

/// What a file may become, as far as its path tells.
#[derive(Debug, PartialEq)]
pub enum Candidate {
    Track,
    Playlist,
}

/// The first choice, which the scan makes before it asks for a file's size.
pub fn by_path(path: &str, rules: &Rules) -> Result<Candidate, Reason> {
    let extension = path::extension(path);
    // A playlist is kept for whichever of its tracks are taken.
    if rules.reads_own_playlists() && is_a_playlist(&extension) {
        return Ok(Candidate::Playlist);
    }
    // With playlists, `--include` only adds to their tracks.
    if !rules.follows_playlists() && !rules.includes.is_empty() && !rules.includes.covers(path) {
        Err(Reason::Excluded)
    } else if playing_extension(&extension, rules).is_some()
        || (rules.encoding.is_some() && may_be_audio(path))
    {
        Ok(Candidate::Track)
    } else if is_protected(&extension) {
        Err(Reason::Protected)
    } else {
        Err(Reason::Extension)
    }
}

/// Whether the set would take a file at this path, as far as the path tells.
pub fn is_wanted(path: &str, rules: &Rules) -> bool {
    !rules.excludes.covers(path) && by_path(path, rules).is_ok()
}

/// Whether `--playlists` would take a file with this extension.
pub fn is_a_playlist(extension: &str) -> bool {
    PLAYLIST_EXTENSIONS.contains(&extension)
}

/// A key that is equal for one track in several formats.
pub fn stem_key(path: &str) -> String {
    text::caseless(path::split_extension(path).0)
}

/// The extension under which the player takes a file that has this one.
pub fn playing_extension<'e>(extension: &'e str, rules: &Rules) -> Option<&'e str> {
    if rules.plays_extension(extension) {
        Some(extension)
    } else {
        rules.alias_of(extension)
    }
}

/// Whether a file that the scan has left out is a cue sheet.
pub fn is_a_sheet(skipped: &Skipped) -> bool {
    matches!(skipped.reason, Reason::Extension | Reason::Excluded)
        && path::extension(&skipped.path) == "cue"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;

    fn rules(convert: &str) -> Rules {
        let settings = Settings {
            convert: convert.parse().ok(),
            playlists: true,
            ..Settings::default()
        };
        Rules::resolve(settings).unwrap()
    }

    #[test]
    fn a_path_tells_tracks_from_playlists_and_from_the_rest() {
        let (plain, converting) = (rules(""), rules("mp3"));
        assert_eq!(by_path("A/1.MP3", &plain), Ok(Candidate::Track));
        assert_eq!(by_path("A/1.m3u", &plain), Ok(Candidate::Playlist));
        assert_eq!(by_path("A/1.ape", &plain), Err(Reason::Extension));
        assert_eq!(by_path("A/1.ape", &converting), Ok(Candidate::Track));
        assert_eq!(by_path("A/1.m4p", &converting), Err(Reason::Protected));
    }
}
