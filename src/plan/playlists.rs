//! Rewriting the library's playlists for each drive that holds some of their tracks.

use std::collections::{BTreeMap, HashMap, HashSet};

use std::sync::Arc;

use encoding_rs::WINDOWS_1252;

use super::Track;
use super::naming::catalog::Catalog;
use crate::base::path::{self, RelPath};
use crate::library::m3u::PlaylistEntry;
use crate::library::{Reason, Skipped, Source, Treatment};
use crate::settings::profile::{PlaylistEncoding, Profile, Separator};
use crate::settings::rules::Rules;

pub struct Playlists<'a> {
    all: Vec<Playlist<'a>>,
    header: &'static [u8],
}

struct Playlist<'a> {
    /// Its own index among the layout's tracks.
    file: usize,
    /// It lists tracks of other groups, so it belongs to none and follows them to their drives.
    is_shared: bool,
    entries: Vec<(&'a PlaylistEntry, Rewritten)>,
}

/// An entry's track and its new text, unless it is lost.
type Rewritten = Result<(usize, Vec<u8>), Loss>;

#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    NotInSet,
    /// Perhaps only because the playlist is in another code page than was guessed.
    NotInSetAsGuessed,
    /// The player's playlist encoding lacks a character of the path.
    NotEncodable,
    /// The playlist of a split group lies on another drive than this track.
    Elsewhere,
}

/// What became of one playlist of the library.
pub struct PlaylistReport {
    pub root: u16,
    pub path: RelPath,
    /// How many entries each drive's copy has, by drive number.
    pub entries: BTreeMap<usize, usize>,
    pub lost: Vec<(String, Loss)>,
}

/// By the playlist's index in the layout: its copies, each with the index of its drive.
type Copies<'a> = BTreeMap<usize, Vec<(usize, Track<'a>)>>;

impl<'a> Playlists<'a> {
    /// Sets each playlist's size to that of a copy with all its entries, which none exceeds.
    pub fn gather(catalog: &mut Catalog<'a>, rules: &Rules) -> Playlists<'a> {
        let header = match rules.player.playlist_encoding {
            PlaylistEncoding::Utf8WithMark => "\u{feff}#EXTM3U\r\n".as_bytes(),
            _ => b"#EXTM3U\r\n",
        };
        let mut playlists = Playlists {
            all: Vec::new(),
            header,
        };
        if !rules.settings.playlists {
            return playlists;
        }
        let index_of: HashMap<(u16, &RelPath), usize> = catalog
            .tracks
            .iter()
            .enumerate()
            .map(|(index, track)| ((track.source.root, &track.source.path), index))
            .collect();
        for group in &mut catalog.groups {
            let mut shared: HashSet<usize> = HashSet::new();
            for &file in &group.tracks {
                let Treatment::Playlist(list) = &catalog.tracks[file].source.treatment else {
                    continue;
                };
                let rewrite = |entry: &PlaylistEntry| {
                    let track = entry
                        .track
                        .as_ref()
                        .and_then(|(root, path)| index_of.get(&(*root, path)).copied())
                        .ok_or(Loss::of_missing(entry))?;
                    Ok((
                        track,
                        entry_text(
                            entry,
                            &catalog.tracks[file].path,
                            &catalog.tracks[track].path,
                            &rules.player,
                        )?,
                    ))
                };
                let mut playlist = Playlist {
                    file,
                    is_shared: false,
                    entries: list
                        .entries
                        .iter()
                        .map(|entry| (entry, rewrite(entry)))
                        .collect(),
                };
                let is_shared = playlist.tracks().next().is_none()
                    || playlist
                        .tracks()
                        .any(|track| group.tracks.binary_search(&track).is_err());
                playlist.is_shared = is_shared;
                catalog.tracks[file].size = playlist
                    .kept()
                    .fold(header.len(), |size, (_, text)| size + text.len())
                    as u64;
                shared.extend(is_shared.then_some(file));
                playlists.all.push(playlist);
            }
            group.tracks.retain(|track| !shared.contains(track));
        }
        playlists
    }

    /// Each playlist that spans groups, with the tracks that it lists.
    pub fn shared(&self) -> impl Iterator<Item = (usize, impl Iterator<Item = usize>)> {
        self.all
            .iter()
            .filter(|playlist| playlist.is_shared)
            .map(|playlist| (playlist.file, playlist.tracks()))
    }

    pub fn rewrite(
        &self,
        catalog: &Catalog<'a>,
        drive_of: &[Option<u32>],
        sources: &[Source],
    ) -> (Copies<'a>, Vec<PlaylistReport>) {
        let mut copies: Copies<'a> = BTreeMap::new();
        let mut outcomes: BTreeMap<(&RelPath, u16), PlaylistReport> = BTreeMap::new();
        // A playlist of which no track is in the library never entered the layout.
        for source in sources {
            if let Treatment::Playlist(list) = &source.treatment {
                let lost = list
                    .entries
                    .iter()
                    .map(|entry| (entry.line.clone(), Loss::of_missing(entry)))
                    .collect();
                outcomes.insert(
                    (&source.path, source.root),
                    PlaylistReport {
                        lost,
                        ..PlaylistReport::new(source)
                    },
                );
            }
        }
        for playlist in &self.all {
            let file = &catalog.tracks[playlist.file];
            let mut outcome = PlaylistReport::new(file.source);
            let mut texts: BTreeMap<usize, Vec<u8>> = BTreeMap::new();
            for (entry, rewritten) in &playlist.entries {
                match playlist.place(rewritten, drive_of) {
                    Ok((drive, text)) => {
                        texts
                            .entry(drive)
                            .or_insert_with(|| self.header.to_vec())
                            .extend(text);
                        *outcome.entries.entry(drive + 1).or_default() += 1;
                    }
                    Err(loss) => outcome.lost.push((entry.line.clone(), loss)),
                }
            }
            let copy = |(drive, text): (usize, Vec<u8>)| {
                (
                    drive,
                    Track {
                        size: text.len() as u64,
                        text: Some(Arc::new(text)),
                        ..file.clone()
                    },
                )
            };
            copies.insert(playlist.file, texts.into_iter().map(copy).collect());
            outcomes.insert((&file.source.path, file.source.root), outcome);
        }
        (copies, outcomes.into_values().collect())
    }
}

impl Playlist<'_> {
    fn kept(&self) -> impl Iterator<Item = &(usize, Vec<u8>)> {
        self.entries
            .iter()
            .filter_map(|(_, rewritten)| rewritten.as_ref().ok())
    }

    fn tracks(&self) -> impl Iterator<Item = usize> {
        self.kept().map(|(track, _)| *track)
    }

    fn place<'t>(
        &self,
        entry: &'t Rewritten,
        drive_of: &[Option<u32>],
    ) -> Result<(usize, &'t [u8]), Loss> {
        let (track, text) = entry.as_ref().map_err(|loss| *loss)?;
        let drive = drive_of[*track].ok_or(Loss::NotInSet)?;
        let is_here = self.is_shared || drive_of[self.file] == Some(drive);
        is_here
            .then_some((drive as usize, &text[..]))
            .ok_or(Loss::Elsewhere)
    }
}

impl PlaylistReport {
    fn new(source: &Source) -> PlaylistReport {
        PlaylistReport {
            root: source.root,
            path: source.path.clone(),
            entries: BTreeMap::new(),
            lost: Vec::new(),
        }
    }

    pub fn skipped(&self) -> Option<Skipped> {
        self.entries.is_empty().then(|| Skipped {
            root: self.root,
            path: (*self.path).into(),
            reason: Reason::EmptyPlaylist,
        })
    }
}

impl Loss {
    fn of_missing(entry: &PlaylistEntry) -> Loss {
        if entry.is_guessed {
            Loss::NotInSetAsGuessed
        } else {
            Loss::NotInSet
        }
    }

    pub fn reason(self) -> &'static str {
        match self {
            Loss::NotInSet => "not found in the set",
            Loss::NotInSetAsGuessed => "not found as Windows-1252; save it as UTF-8",
            Loss::NotEncodable => "not writable in the player's encoding; try --names ascii",
            Loss::Elsewhere => "elsewhere, on another drive of this split artist",
        }
    }
}

/// The lines of one entry, with the track's path as seen from the playlist.
fn entry_text(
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
    if let Some(info) = &entry.info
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
