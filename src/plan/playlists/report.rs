//! What became of each playlist, and why entries were lost.

use std::collections::BTreeMap;

use crate::base::path::RelPath;
use crate::playlists::PlaylistEntry;
use crate::scan::{Reason, Skipped};
use crate::tracks::Track;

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
    /// The lines that are in no copy.
    pub lost: Vec<(String, Loss)>,
}

impl PlaylistReport {
    pub(super) fn new(source: &Track) -> PlaylistReport {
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
                Reason::Unplayable("the player reads no more playlists on one drive".into())
            } else {
                Reason::EmptyPlaylist
            },
        })
    }
}

impl Loss {
    pub(super) fn of_missing(entry: &PlaylistEntry) -> Loss {
        if entry.is_guessed {
            Loss::NotInSetAsGuessed
        } else {
            Loss::NotInSet
        }
    }

    /// Words that go on from "entries", as in "entries not found in the set".
    pub fn reason(self) -> &'static str {
        match self {
            Loss::NotInSet => "not found in the set",
            Loss::NotInSetAsGuessed => "not found in the code page that was assumed",
            Loss::NotEncodable => "not writable in the player's encoding",
            Loss::Elsewhere => "on another drive of a split artist",
            Loss::TooLong => "beyond the length of playlist that the player reads",
            Loss::TooManyPlaylists => "beyond the number of playlists that the player reads",
        }
    }
}
