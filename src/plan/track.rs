//! A file as it is to lie on a drive, and how it compares with a record of one.

use std::sync::Arc;

use crate::base::hash;
use crate::base::path::{self, RelPath};
use crate::set::document;
use crate::set::made::Made;
use crate::set::record::{self, Record};
use crate::tracks::{FileKind, Track};

/// One file as it should lie on a drive.
#[derive(Clone)]
pub struct PlannedTrack<'a> {
    pub source: &'a Track,
    /// The path on the drive. It shares the memory of the source's path if the two are equal.
    pub path: RelPath,
    /// The size on the drive. For a converted track it is an upper bound.
    pub size: u64,
    /// The content of a playlist, rewritten for its drive.
    pub text: Option<Arc<Vec<u8>>>,
}

impl PlannedTrack<'_> {
    pub fn is_renamed(&self) -> bool {
        !self.path.is_shared_with(self.source.path())
    }

    /// The bytes of a playlist, or none for any other file.
    pub fn text_bytes(&self) -> &[u8] {
        self.text.as_deref().map_or(&[], Vec::as_slice)
    }

    /// The record that claims the track's path before it is written.
    pub fn claim(&self) -> Record {
        let (kind, place) = (self.source.kind(), self.source.place());
        let made = (kind != FileKind::Copied).then(|| {
            Box::new(Made {
                kind,
                size: self.size,
                // What only the writing of a track can tell just holds its place until then.
                hash: hash::of_bytes(self.text_bytes()),
                spots: kind.is_track().then(|| hash::of_bytes(&[])),
                from_whole: kind.is_track(),
                key: self.source.recipe().map(|recipe| recipe.key),
            })
        });
        let is_placed_elsewhere: bool =
            path::split_extension(place).0 != path::split_extension(self.source.path()).0;
        Record {
            path: self.path.clone(),
            source: self.is_renamed().then(|| self.source.path().clone()),
            place: is_placed_elsewhere.then(|| place.clone()),
            root: self.source.origin.root,
            size: self.source.origin.stamp.size,
            modified: self.source.origin.stamp.modified,
            touched: Some(self.source.origin.touched),
            hash: self.source.origin.hash,
            made,
            done: false,
            was_at: None,
        }
    }

    /// The track's record when the file that `old` describes is reused for it, and not written
    /// again.
    pub fn inherit(&self, old: &Record) -> Record {
        let hash = if old.has_stamp_of(self.source) {
            old.hash
        } else {
            self.source.origin.hash
        };
        let made: Option<Box<Made>> = match (&old.made, self.source.recipe()) {
            (Some(made), Some(recipe)) => Some(Box::new(made.kept_for(self.source.kind(), recipe))),
            (made, _) => made.clone(),
        };
        Record {
            // The `touched` mark is recorded only with a hash. If the mark differs later, the hash
            // is needed to tell whether the content changed.
            touched: hash.and(Some(self.source.origin.touched)),
            hash,
            made,
            done: old.done,
            ..self.claim()
        }
    }

    /// The most bytes that the track adds to a manifest, with the comma.
    pub fn record_length(&self) -> u64 {
        let longest = Record {
            touched: Some(u32::MAX),
            hash: None,
            ..self.claim()
        };
        document::json_length(&longest) + record::HASH_BYTES + 1
    }

    /// True if the record has this track's path and source, and its file is complete and up to
    /// date.
    pub fn is_written_as(&self, record: &Record) -> bool {
        let has_its_source = self.text.is_some() || *record.source_path() == *self.source.path();
        record.path == self.path && has_its_source && self.has_content_of(record)
    }

    /// Whether the record's file is whole and could serve for the track, whatever it is called.
    pub fn has_content_of(&self, record: &Record) -> bool {
        let (source, made) = (self.source, record.made.as_deref());
        if let Some(text) = &self.text {
            return record.done && made.is_some_and(|made| made.hash == hash::of_bytes(text));
        }
        let has_its_bytes = match (record.hash, source.origin.hash) {
            (Some(then), Some(now)) => then == now && record.size == source.origin.stamp.size,
            _ => *record.source_path() == *source.path() && record.has_stamp_of(source),
        };
        record.done && has_its_bytes && record.has_recipe_of(source)
    }
}
