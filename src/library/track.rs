//! What is to become a file on a drive: its origin, its place and its recipe.

use super::file::LibraryFile;
use super::kind::FileKind;
use super::playlist::Playlist;
use super::recipe::Recipe;
use super::skipped::{Reason, Skipped};
use crate::audio::conversion::Conversion;
use crate::audio::span::Span;
use crate::base::path::RelPath;

/// A track, a playlist or a cover file that belongs on a drive.
#[derive(Clone)]
pub struct Track {
    /// The file that it is copied or made from.
    pub origin: LibraryFile,
    /// `None` for a plain copy at its origin's path. Most sources are that, and so stay small.
    details: Option<Box<Details>>,
}

/// How a source differs from a plain copy at its origin's path.
#[derive(Clone, Default)]
struct Details {
    place: Option<RelPath>,
    /// A plain copy has none.
    content: Option<Content>,
}

/// Where the bytes come from, if not straight from the origin.
#[derive(Clone)]
enum Content {
    Made(Box<Recipe>),
    Playlist(Playlist),
    Unreadable(Unreadable),
}

/// What the drives have of a source that cannot be read now. It stays on them as it is.
#[derive(Clone)]
pub struct Unreadable {
    pub kind: FileKind,
    /// One for a track. A playlist may lie on many drives, with other entries on each.
    pub copies: Vec<UnreadableCopy>,
}

/// A copy on a drive of a source that cannot be read now.
#[derive(Clone)]
pub struct UnreadableCopy {
    /// The drive's number.
    pub drive: usize,
    /// The path on the drive, unless that drive has not been seen.
    pub path: Option<RelPath>,
    pub size: u64,
}

/// Making a source, stage by stage.
impl Track {
    pub fn copy_of(origin: LibraryFile) -> Track {
        Track {
            origin,
            details: None,
        }
    }

    pub fn of_playlist(origin: LibraryFile, playlist: Playlist) -> Track {
        Track::of(origin, Content::Playlist(playlist))
    }

    pub fn stand_in(origin: LibraryFile, unreadable: Unreadable) -> Track {
        Track::of(origin, Content::Unreadable(unreadable))
    }

    fn of(origin: LibraryFile, content: Content) -> Track {
        let mut source = Track::copy_of(origin);
        source.details.get_or_insert_default().content = Some(content);
        source
    }

    pub fn set_place(&mut self, place: RelPath) {
        self.details.get_or_insert_default().place = Some(place);
    }

    /// Gives it a recipe, or makes it a plain copy again.
    pub fn set_recipe(&mut self, recipe: Option<Recipe>) {
        self.details.get_or_insert_default().content = recipe.map(Box::new).map(Content::Made);
    }

    pub fn recipe_mut(&mut self) -> Option<&mut Recipe> {
        match self.details.as_mut()?.content.as_mut()? {
            Content::Made(recipe) => Some(recipe),
            _ => None,
        }
    }

    pub fn playlist_mut(&mut self) -> Option<&mut Playlist> {
        match self.details.as_mut()?.content.as_mut()? {
            Content::Playlist(playlist) => Some(playlist),
            _ => None,
        }
    }
}

/// Reading a source.
impl Track {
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
        let own = self.details.as_ref().and_then(|all| all.place.as_ref());
        own.unwrap_or(&self.origin.path)
    }

    pub fn kind(&self) -> FileKind {
        match self.content() {
            None => FileKind::Copied,
            Some(Content::Made(recipe)) => recipe.kind,
            Some(Content::Playlist(_)) => FileKind::Playlist,
            Some(Content::Unreadable(unreadable)) => unreadable.kind,
        }
    }

    /// Whether its origin can be read, and goes onto the drive byte for byte.
    pub fn is_plain_copy(&self) -> bool {
        self.content().is_none()
    }

    pub fn is_playlist(&self) -> bool {
        self.kind() == FileKind::Playlist
    }

    pub fn recipe(&self) -> Option<&Recipe> {
        match self.content()? {
            Content::Made(recipe) => Some(recipe),
            _ => None,
        }
    }

    pub fn conversion(&self) -> Option<&Conversion> {
        self.recipe()?.conversion.as_ref()
    }

    /// The part of its origin that it is, if it is a piece.
    pub fn span(&self) -> Option<Span> {
        self.conversion()?.span
    }

    pub fn playlist(&self) -> Option<&Playlist> {
        match self.content()? {
            Content::Playlist(playlist) => Some(playlist),
            _ => None,
        }
    }

    pub fn unreadable(&self) -> Option<&Unreadable> {
        match self.content()? {
            Content::Unreadable(unreadable) => Some(unreadable),
            _ => None,
        }
    }

    /// The most that it takes on a drive. A playlist's size is known only once it is rewritten.
    pub fn size_on_drive(&self) -> u64 {
        match self.content() {
            Some(Content::Made(recipe)) => recipe.bound,
            Some(Content::Unreadable(unreadable)) => {
                let sizes = unreadable.copies.iter().map(|copy| copy.size);
                sizes.max().unwrap_or(0)
            }
            Some(Content::Playlist(_)) | None => self.origin.stamp.size,
        }
    }

    pub fn skipped(&self, reason: Reason) -> Skipped {
        Skipped {
            root: self.origin.root,
            path: (**self.path()).into(),
            reason,
        }
    }

    fn content(&self) -> Option<&Content> {
        self.details.as_ref()?.content.as_ref()
    }
}

impl UnreadableCopy {
    pub fn may_be_at(&self, path: &RelPath) -> bool {
        self.path.as_ref().is_none_or(|own| own == path)
    }
}
