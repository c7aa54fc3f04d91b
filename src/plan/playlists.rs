//! Rewriting the library's playlists for each drive that holds some of their tracks.

use std::collections::BTreeMap;
use std::sync::Arc;

use encoding_rs::WINDOWS_1252;
use foldhash::{HashMap, HashSet, HashSetExt};

use super::homes::Homes;
use super::naming::catalog::{Catalog, Group};
use super::numbering::{index_of, number_of};
use super::track::Track;
use crate::base::path::{self, RelPath};
use crate::library::{ListedTrack, PlaylistEntry, Reason, Skipped, Source, Unreadable};
use crate::settings::profile::{PlaylistEncoding, Profile, Separator};
use crate::settings::rules::Rules;

/// The playlists of a catalog, before their tracks have drives.
pub struct Playlists<'a> {
    all: Vec<CatalogPlaylist<'a>>,
    header: &'static [u8],
}

struct CatalogPlaylist<'a> {
    /// Its own index among the catalog's tracks.
    file: usize,
    /// Whether it lists tracks of other groups. Then it belongs to none, and follows them to
    /// their drives.
    is_shared: bool,
    /// The tracks that it lists, or for an unreadable playlist those that it may list.
    tracks: Vec<usize>,
    entries: Vec<(&'a PlaylistEntry, Rewritten)>,
}

/// An entry's track and its new text, unless it is lost.
type Rewritten = Result<(usize, Vec<u8>), Loss>;

/// Why an entry is in no copy of its playlist.
#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    NotInSet,
    /// The track was not found, perhaps only because the playlist's code page was guessed wrongly.
    NotInSetAsGuessed,
    /// The player's playlist encoding lacks a character of the path.
    NotEncodable,
    /// The playlist of a split group lies on another drive than this track.
    Elsewhere,
    /// The copy has as many entries or bytes as the player reads.
    TooLong,
    /// The drive has as many playlists as the player reads.
    TooManyPlaylists,
}

/// What became of one playlist of the library.
pub struct PlaylistReport {
    pub root: u16,
    pub path: RelPath,
    /// How many entries each drive's copy has, by drive number.
    pub entries: BTreeMap<usize, usize>,
    pub lost: Vec<(String, Loss)>,
}

/// The copies of each playlist, by its index in the catalog. Each comes with the index of its
/// drive.
pub type PlaylistCopies<'a> = BTreeMap<usize, Vec<(usize, Track<'a>)>>;

/// Each track's index in the catalog, by its root and path in the library and its place.
type TrackIndexes<'a> = HashMap<(u16, &'a RelPath, &'a RelPath), usize>;

impl<'a> Playlists<'a> {
    /// Takes the shared playlists out of their groups, and sets each playlist's size to that of
    /// a copy with all its entries, which none exceeds.
    pub fn gather(catalog: &mut Catalog<'a>, rules: &Rules, homes: &Homes<'_>) -> Playlists<'a> {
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
        let Catalog { tracks, groups } = catalog;
        let sources = tracks.iter().map(|track| track.source).enumerate();
        let indexes: TrackIndexes<'a> = sources
            .map(|(index, source)| ((source.origin.root, source.path(), source.place()), index))
            .collect();
        for group in groups {
            let mut shared: HashSet<usize> = HashSet::new();
            for &file in &group.tracks {
                let source: &Source = tracks[file].source;
                let playlist = match (source.playlist(), source.unreadable()) {
                    (Some(list), _) => {
                        let playlist = CatalogPlaylist::read(
                            file,
                            &list.entries,
                            group,
                            tracks,
                            &indexes,
                            &rules.player,
                        );
                        tracks[file].size = (header.len() + playlist.text_length()) as u64;
                        playlist
                    }
                    (_, Some(unreadable)) if source.is_playlist() => {
                        CatalogPlaylist::unreadable(file, unreadable, group, tracks, homes)
                    }
                    _ => continue,
                };
                if playlist.is_shared {
                    shared.insert(file);
                }
                playlists.all.push(playlist);
            }
            group.tracks.retain(|track| !shared.contains(track));
        }
        playlists
    }

    /// Each playlist that spans groups, with the tracks that it lists.
    pub fn shared(&self) -> impl Iterator<Item = (usize, &[usize])> {
        let shared = self.all.iter().filter(|playlist| playlist.is_shared);
        shared.map(|playlist| (playlist.file, &playlist.tracks[..]))
    }

    /// Makes each playlist's copies, now that `drive_index_of` gives every track's drive.
    pub fn rewrite(
        &self,
        catalog: &Catalog<'a>,
        drive_index_of: &[Option<u32>],
        sources: &[Source],
        player: &Profile,
    ) -> (PlaylistCopies<'a>, Vec<PlaylistReport>) {
        let mut copies = PlaylistCopies::new();
        let mut reports: BTreeMap<(&RelPath, u16), PlaylistReport> = BTreeMap::new();
        // A playlist of which no track is in the library never entered the catalog.
        for source in sources {
            if let Some(list) = source.playlist() {
                let mut report = PlaylistReport::new(source);
                for entry in &list.entries {
                    report
                        .lost
                        .push((entry.line.clone(), Loss::of_missing(entry)));
                }
                reports.insert((source.path(), source.origin.root), report);
            }
        }
        // Where the player reads only so many, a mix comes before an album's own list.
        let (shared, own): (Vec<_>, Vec<_>) =
            self.all.iter().partition(|playlist| playlist.is_shared);
        let mut counts: BTreeMap<usize, u64> = BTreeMap::new();
        for playlist in shared.into_iter().chain(own) {
            let file = &catalog.tracks[playlist.file];
            let its_copies: Vec<(usize, Track<'a>)> = match file.source.unreadable() {
                Some(unreadable) => playlist.kept_copies(file, unreadable, drive_index_of),
                None => {
                    let (written, report) =
                        self.copies_of(playlist, file, drive_index_of, &counts, player);
                    reports.insert((file.source.path(), file.source.origin.root), report);
                    written
                }
            };
            for (drive_index, _) in &its_copies {
                *counts.entry(*drive_index).or_default() += 1;
            }
            copies.insert(playlist.file, its_copies);
        }
        (copies, reports.into_values().collect())
    }

    /// One playlist's copies, each with the index of its drive. `counts` says how many playlists each
    /// drive has so far.
    fn copies_of(
        &self,
        playlist: &CatalogPlaylist<'a>,
        file: &Track<'a>,
        drive_index_of: &[Option<u32>],
        counts: &BTreeMap<usize, u64>,
        player: &Profile,
    ) -> (Vec<(usize, Track<'a>)>, PlaylistReport) {
        let is_within = |amount: u64, limit: Option<u64>| limit.is_none_or(|most| amount <= most);
        let mut report = PlaylistReport::new(file.source);
        let mut texts: BTreeMap<usize, Vec<u8>> = BTreeMap::new();
        for (entry, rewritten) in &playlist.entries {
            let added =
                playlist
                    .place(rewritten, drive_index_of)
                    .and_then(|(drive_index, text)| {
                        let others: u64 = counts.get(&drive_index).copied().unwrap_or(0);
                        if !is_within(others + 1, player.max_playlists) {
                            return Err(Loss::TooManyPlaylists);
                        }
                        let entries: usize = report
                            .entries
                            .get(&number_of(drive_index))
                            .copied()
                            .unwrap_or(0);
                        let bytes: usize =
                            texts.get(&drive_index).map_or(self.header.len(), Vec::len);
                        if !is_within(entries as u64 + 1, player.max_playlist_entries)
                            || !is_within((bytes + text.len()) as u64, player.max_playlist_size)
                        {
                            return Err(Loss::TooLong);
                        }
                        texts
                            .entry(drive_index)
                            .or_insert_with(|| self.header.to_vec())
                            .extend(text);
                        report.entries.insert(number_of(drive_index), entries + 1);
                        Ok(())
                    });
            if let Err(loss) = added {
                report.lost.push((entry.line.clone(), loss));
            }
        }
        let with_text = |text: Vec<u8>| Track {
            size: text.len() as u64,
            text: Some(Arc::new(text)),
            ..file.clone()
        };
        let written = texts
            .into_iter()
            .map(|(drive_index, text)| (drive_index, with_text(text)));
        (written.collect(), report)
    }
}

impl<'a> CatalogPlaylist<'a> {
    fn read(
        file: usize,
        entries: &'a [PlaylistEntry],
        group: &Group,
        tracks: &[Track<'_>],
        indexes: &TrackIndexes<'a>,
        player: &Profile,
    ) -> CatalogPlaylist<'a> {
        let rewrite = |entry: &'a PlaylistEntry, listed: &'a ListedTrack| -> Rewritten {
            let track: Option<&usize> = indexes.get(&(listed.root, &listed.path, &listed.place));
            let track: usize = *track.ok_or(Loss::of_missing(entry))?;
            Ok((
                track,
                entry_text(entry, &tracks[file].path, &tracks[track].path, player)?,
            ))
        };
        let entries: Vec<_> = entries
            .iter()
            .flat_map(|entry| {
                let lost = entry
                    .tracks
                    .is_empty()
                    .then(|| Err(Loss::of_missing(entry)));
                let found = entry.tracks.iter().map(|listed| rewrite(entry, listed));
                found.chain(lost).map(move |rewritten| (entry, rewritten))
            })
            .collect();
        let found = entries.iter().filter_map(|(_, entry)| entry.as_ref().ok());
        let tracks: Vec<usize> = found.map(|(track, _)| *track).collect();
        let is_foreign = |track: &usize| group.tracks.binary_search(track).is_err();
        CatalogPlaylist {
            file,
            is_shared: tracks.is_empty() || tracks.iter().any(is_foreign),
            tracks,
            entries,
        }
    }

    /// A playlist that cannot be read. It may list any track that lies on a drive with it.
    fn unreadable(
        file: usize,
        unreadable: &Unreadable,
        group: &Group,
        tracks: &[Track<'_>],
        homes: &Homes<'_>,
    ) -> CatalogPlaylist<'a> {
        let is_audio = |track: &usize| !tracks[*track].source.is_playlist();
        let lies_with_it = |track: &usize| {
            unreadable
                .copies
                .iter()
                .any(|copy| homes.has_seen(&tracks[*track], index_of(copy.drive)))
        };
        let is_shared = group.name.is_none() || !group.tracks.iter().any(is_audio);
        let listed = if is_shared {
            (0..tracks.len())
                .filter(is_audio)
                .filter(lies_with_it)
                .collect()
        } else {
            vec![file]
        };
        CatalogPlaylist {
            file,
            is_shared,
            tracks: listed,
            entries: Vec::new(),
        }
    }

    fn text_length(&self) -> usize {
        let found = self
            .entries
            .iter()
            .filter_map(|(_, entry)| entry.as_ref().ok());
        found.map(|(_, text)| text.len()).sum()
    }

    /// The copies of an unreadable playlist that stay: those on a drive that keeps some of its
    /// tracks.
    fn kept_copies(
        &self,
        file: &Track<'a>,
        unreadable: &Unreadable,
        drive_index_of: &[Option<u32>],
    ) -> Vec<(usize, Track<'a>)> {
        let mut kept = Vec::new();
        for copy in &unreadable.copies {
            let drive_index = index_of(copy.drive);
            let stays_there = |track: &usize| drive_index_of[*track] == Some(drive_index as u32);
            if copy.may_be_at(&file.path) && self.tracks.iter().any(stays_there) {
                kept.push((
                    drive_index,
                    Track {
                        size: copy.size,
                        ..file.clone()
                    },
                ));
            }
        }
        kept
    }

    /// The index of the drive whose copy gets an entry, and the entry's text.
    fn place<'t>(
        &self,
        entry: &'t Rewritten,
        drive_index_of: &[Option<u32>],
    ) -> Result<(usize, &'t [u8]), Loss> {
        let (track, text) = entry.as_ref().map_err(|loss| *loss)?;
        let drive_index = drive_index_of[*track].ok_or(Loss::NotInSet)?;
        if !self.is_shared && drive_index_of[self.file] != Some(drive_index) {
            return Err(Loss::Elsewhere);
        }
        Ok((drive_index as usize, text))
    }
}

impl PlaylistReport {
    fn new(source: &Source) -> PlaylistReport {
        PlaylistReport {
            root: source.origin.root,
            path: source.path().clone(),
            entries: BTreeMap::new(),
            lost: Vec::new(),
        }
    }

    /// The playlist as something left out, if no drive has a copy.
    pub fn skipped(&self) -> Option<Skipped> {
        if !self.entries.is_empty() {
            return None;
        }
        let is_one_too_many = |(_, loss): &(String, Loss)| *loss == Loss::TooManyPlaylists;
        Some(Skipped {
            root: self.root,
            path: (*self.path).into(),
            reason: if self.lost.iter().any(is_one_too_many) {
                Reason::Unplayable("it reads no more playlists of one drive".into())
            } else {
                Reason::EmptyPlaylist
            },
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
            Loss::NotInSetAsGuessed => "not found in any common code page; try --code-page",
            Loss::NotEncodable => "not writable in the player's encoding; try --names ascii",
            Loss::Elsewhere => "elsewhere, on another drive of this split artist",
            Loss::TooLong => "beyond the length of playlist that the player reads",
            Loss::TooManyPlaylists => "beyond the number of playlists that the player reads",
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
    // Where the player reads only so many bytes, they go to tracks and not to titles. The title of
    // a file that is split fits none of its pieces.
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
