//! A track: what becomes one file on a drive. Playlists and cover files travel as tracks too.

use std::sync::Arc;

use super::concern::{Concern, Remark};
use super::kind::FileKind;
use super::recipe::Recipe;
use crate::audio::conversion::Conversion;
use crate::audio::gain::Gain;
use crate::audio::probe::Probe;
use crate::audio::span::Span;
use crate::audio::{MainTags, TagChanges, TagEdits, TextRules};
use crate::base::code_page::CodePage;
use crate::base::path::RelPath;
use crate::playlists::Playlist;
use crate::scan::{LibraryFile, Reason, Skipped};
use crate::settings::rules::Rules;

/// What the stages know of a track that they have not touched.
static UNTOUCHED: Details = Details {
    action: Action::Copy,
    place: None,
    probe: None,
    own_tags: None,
    code_page: None,
    piece: None,
    edits: None,
    gain: None,
    is_in_playlist_folder: false,
};

#[derive(Clone)]
pub struct Track {
    /// The file that it is copied or made from.
    pub origin: LibraryFile,
    /// Most tracks of a plain copy have none, and so stay small.
    details: Option<Box<Details>>,
}

/// How a track gets onto its drive.
#[derive(Clone)]
pub enum Action {
    Copy,
    /// Its audio stays, perhaps at another level, and its tags and cover are new.
    Retag(Box<Recipe>),
    Convert(Box<(Recipe, Conversion)>),
    /// It is an album's cover, in the file that the player looks for.
    ScaleCover(Box<Recipe>),
    WritePlaylist(Box<Playlist>),
    /// Its origin cannot be read now, so it stays on the drives as it is.
    Keep(Box<Unreadable>),
}

/// What the stages have found out about a track, and what they have decided.
#[derive(Clone)]
pub struct Details {
    /// It is `Copy` until the last stage has decided.
    pub action: Action,
    pub place: Option<RelPath>,
    /// What its file holds, if that was opened.
    pub probe: Option<Arc<Probe>>,
    /// Its tags where they differ from its probe's: by their code page, or as those of a piece or a twin.
    pub own_tags: Option<Box<MainTags>>,
    /// The page of its tags' old text, unless that is Western.
    pub code_page: Option<CodePage>,
    /// If it is cut from a longer file: its span, and the edits that turn the file's tags into its own.
    pub piece: Option<Box<(Span, TagEdits)>>,
    /// The edits to its tags that a quirk needs.
    pub edits: Option<Box<TagEdits>>,
    pub gain: Option<Gain>,
    pub is_in_playlist_folder: bool,
}

/// What the drives have of a track that cannot be read now. It stays on them as it is.
#[derive(Clone)]
pub struct Unreadable {
    pub kind: FileKind,
    /// One for a track. A playlist may lie on many drives, with other entries on each.
    pub copies: Vec<UnreadableCopy>,
}

/// A copy on a drive of a track that cannot be read now.
#[derive(Clone)]
pub struct UnreadableCopy {
    /// The drive's number.
    pub drive: usize,
    /// The path on the drive, unless that drive has not been seen.
    pub path: Option<RelPath>,
    pub size: u64,
}

impl Track {
    pub fn new(origin: LibraryFile, action: Action) -> Track {
        let mut track = Track {
            origin,
            details: None,
        };
        if !matches!(action, Action::Copy) {
            track.details_mut().action = action;
        }
        track
    }

    pub fn details(&self) -> &Details {
        self.details.as_deref().unwrap_or(&UNTOUCHED)
    }

    pub fn details_mut(&mut self) -> &mut Details {
        self.details
            .get_or_insert_with(|| Box::new(UNTOUCHED.clone()))
    }

    /// The library path that records and messages know it by. That is its origin's, except for a
    /// cover file: several of those may come from one picture.
    pub fn path(&self) -> &RelPath {
        match self.kind() {
            FileKind::Cover => self.place(),
            _ => &self.origin.path,
        }
    }

    /// The path that it would have on a drive without limits. It gives its group and its album.
    pub fn place(&self) -> &RelPath {
        self.details().place.as_ref().unwrap_or(&self.origin.path)
    }

    pub fn set_place(&mut self, place: RelPath) {
        self.details_mut().place = Some(place);
    }

    pub fn probe(&self) -> Option<&Probe> {
        self.details().probe.as_deref()
    }

    /// Its tags, if they were read.
    pub fn tags(&self) -> Option<&MainTags> {
        let stored = || Some(&self.probe()?.tagging.main);
        self.details().own_tags.as_deref().or_else(stored)
    }

    pub fn set_edits(&mut self, edits: TagEdits) {
        self.details_mut().edits = (!edits.is_empty()).then(|| Box::new(edits));
    }

    /// The part of its origin that it is, if it is a piece.
    pub fn span(&self) -> Option<Span> {
        self.details().piece.as_deref().map(|(span, _)| *span)
    }

    /// All that is to be done to its tags.
    pub fn tag_changes(&self, rules: &Rules) -> TagChanges {
        let Details {
            code_page,
            piece,
            edits,
            gain,
            ..
        } = self.details();
        let of_piece = piece
            .as_deref()
            .map(|(_, edits)| edits.clone())
            .unwrap_or_default();
        TagChanges {
            text: TextRules {
                code_page: *code_page,
                ..rules.text
            },
            edits: edits.as_deref().cloned().unwrap_or_default().over(of_piece),
            is_a_piece: piece.is_some(),
            gain: *gain,
        }
    }

    pub fn skipped(&self, reason: Reason) -> Skipped {
        Skipped {
            root: self.origin.root,
            path: (**self.path()).into(),
            reason,
        }
    }

    pub fn remark(&self, concern: Concern) -> Remark {
        Remark {
            path: self.path().clone(),
            concern,
        }
    }
}

/// What its action says.
impl Track {
    pub fn kind(&self) -> FileKind {
        match &self.details().action {
            Action::Copy => FileKind::Copied,
            Action::Retag(_) => FileKind::Retagged,
            Action::Convert(made) => FileKind::Converted(made.1.encoding),
            Action::ScaleCover(_) => FileKind::Cover,
            Action::WritePlaylist(_) => FileKind::Playlist,
            Action::Keep(unreadable) => unreadable.kind,
        }
    }

    /// Whether its origin can be read, and goes onto the drive byte for byte.
    pub fn is_plain_copy(&self) -> bool {
        matches!(self.details().action, Action::Copy)
    }

    pub fn is_playlist(&self) -> bool {
        self.kind() == FileKind::Playlist
    }

    pub fn recipe(&self) -> Option<&Recipe> {
        match &self.details().action {
            Action::Retag(recipe) | Action::ScaleCover(recipe) => Some(recipe),
            Action::Convert(made) => Some(&made.0),
            _ => None,
        }
    }

    pub fn recipe_mut(&mut self) -> Option<&mut Recipe> {
        match &mut self.details.as_mut()?.action {
            Action::Retag(recipe) | Action::ScaleCover(recipe) => Some(recipe),
            Action::Convert(made) => Some(&mut made.0),
            _ => None,
        }
    }

    pub fn conversion(&self) -> Option<&Conversion> {
        match &self.details().action {
            Action::Convert(made) => Some(&made.1),
            _ => None,
        }
    }

    pub fn playlist(&self) -> Option<&Playlist> {
        match &self.details().action {
            Action::WritePlaylist(playlist) => Some(playlist),
            _ => None,
        }
    }

    pub fn playlist_mut(&mut self) -> Option<&mut Playlist> {
        match &mut self.details.as_mut()?.action {
            Action::WritePlaylist(playlist) => Some(playlist),
            _ => None,
        }
    }

    pub fn unreadable(&self) -> Option<&Unreadable> {
        match &self.details().action {
            Action::Keep(unreadable) => Some(unreadable),
            _ => None,
        }
    }

    /// The most that it takes on a drive. A playlist's size is known only once it is rewritten.
    pub fn size_on_drive(&self) -> u64 {
        match self.unreadable() {
            Some(unreadable) => unreadable
                .copies
                .iter()
                .map(|copy| copy.size)
                .max()
                .unwrap_or(0),
            None => self
                .recipe()
                .map_or(self.origin.stamp.size, |recipe| recipe.bound),
        }
    }
}

impl UnreadableCopy {
    pub fn may_be_at(&self, path: &RelPath) -> bool {
        self.path.as_ref().is_none_or(|own| own == path)
    }
}

/// Moves each track that has a reason to `skipped`. There is one entry in `reasons` for each track.
pub fn leave_out(
    tracks: &mut Vec<Track>,
    reasons: Vec<Option<Reason>>,
    skipped: &mut Vec<Skipped>,
) {
    let mut reasons = reasons.into_iter();
    tracks.retain(|track| match reasons.next().flatten() {
        Some(reason) => {
            skipped.push(track.skipped(reason));
            false
        }
        None => true,
    });
}
