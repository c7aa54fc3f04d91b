//! The path of a playlist on the drives, which depends on the tracks that it lists.

use foldhash::HashSet;

use crate::base::path;
use crate::settings::profile::PlaylistEncoding;
use crate::settings::rules::Rules;
use crate::tracks::{Track, place};

/// Where a playlist goes that lies in one artist's folder but lists other artists too. It is needed
/// on several drives, and the artist's folder is on only one.
const PLAYLIST_FOLDER: &str = "Playlists";

/// The path that a playlist should have, or `None` if it lists no track of the set. `artists` holds
/// the keys of the groups that have tracks.
pub fn of(playlist: &Track, artists: &HashSet<String>, rules: &Rules) -> Option<String> {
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

/// The folder for the playlist at this path, given the `places` of its tracks. It needs at least
/// one.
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
    let group_key = |place: &str| place::key_of_group(place::group_of(place), rules);
    let own: String = group_key(playlist);
    let spans_artists: bool = places.iter().any(|place| group_key(place) != own);
    Some(if spans_artists && artists.contains(&own) {
        PLAYLIST_FOLDER
    } else {
        own_folder
    })
}
