//! The bytes of an M3U file, in the encoding and with the separator that the player reads.

use encoding_rs::WINDOWS_1252;

use super::report::Loss;
use crate::base::path;
use crate::playlists::PlaylistEntry;
use crate::settings::profile::{PlaylistEncoding, Profile, Separator};

/// The first line of every playlist.
pub fn header(player: &Profile) -> &'static [u8] {
    match player.playlist_encoding {
        PlaylistEncoding::Utf8WithMark => "\u{feff}#EXTM3U\r\n".as_bytes(),
        _ => b"#EXTM3U\r\n",
    }
}

/// The lines of one entry, with the track's path as seen from the playlist.
pub fn entry_text(
    entry: &PlaylistEntry,
    playlist: &str,
    track: &str,
    player: &Profile,
) -> Result<Vec<u8>, Loss> {
    let common = path::ancestors(playlist)
        .find(|folder| path::is_within(track, folder))
        .unwrap_or("");
    let below = |path: &str| path[common.len()..].trim_start_matches('/').to_owned();
    let mut relative = "../".repeat(below(playlist).matches('/').count()) + &below(track);
    if relative.contains(['\n', '\r']) {
        return Err(Loss::NotEncodable);
    }
    // Players would take the line for a comment, or trim it.
    if relative.starts_with(['#', ' ']) {
        relative.insert_str(0, "./");
    }
    if player.playlist_separator == Separator::Backslash {
        relative = relative.replace('/', "\\");
    }
    let mut text = Vec::new();
    // The title is left out if the player limits a playlist's size, so that more tracks fit. It is
    // also left out for a split file, since it names the whole file and none of the pieces.
    if let Some(info) = &entry.info
        && entry.tracks.len() == 1
        && player.max_playlist_size.is_none()
        && let Some(line) = encode_line(info, player)
    {
        text.extend(line);
    }
    text.extend(encode_line(&relative, player).ok_or(Loss::NotEncodable)?);
    Ok(text)
}

/// A line with its ending, if the player's encoding has all its characters.
fn encode_line(line: &str, player: &Profile) -> Option<Vec<u8>> {
    let line = format!("{line}\r\n");
    if player.playlist_encoding != PlaylistEncoding::Windows1252 {
        return Some(path::to_bytes(&line).into_owned());
    }
    let (bytes, _, is_lossy) = WINDOWS_1252.encode(&line);
    if is_lossy {
        None
    } else {
        Some(bytes.into_owned())
    }
}
