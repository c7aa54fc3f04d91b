//! A file as it is to lie on a drive, and how it compares with a record of one.

use std::sync::Arc;

use crate::base::hash::{self, Hash};
use crate::base::path::RelPath;
use crate::library::{Making, Recipe, Source};
use crate::set::document;
use crate::set::record::{self, Made, MadeKind, Record};

/// One file as it should lie on a drive.
#[derive(Clone)]
pub struct Track<'a> {
    pub source: &'a Source,
    /// The path on the drive. It shares the memory of the source's path if the two are equal.
    pub path: RelPath,
    /// The size on the drive. For a converted track it is an upper bound.
    pub size: u64,
    /// The content of a playlist, rewritten for its drive.
    pub text: Option<Arc<Vec<u8>>>,
}

impl Track<'_> {
    pub fn is_renamed(&self) -> bool {
        !self.path.is_shared_with(&self.source.path)
    }

    /// The bytes of a playlist, or none for any other file.
    pub fn text_bytes(&self) -> &[u8] {
        self.text.as_deref().map_or(&[], Vec::as_slice)
    }

    fn picture_hash(&self) -> Option<Hash> {
        self.source.recipe()?.picture_hash
    }

    /// The record that claims the track's path before it is written.
    pub fn claim(&self) -> Record {
        let making = self.source.making();
        let made = (making != Making::Copied).then(|| {
            Box::new(Made {
                encoding: self.source.encoding(),
                kind: match making {
                    Making::Retagged => Some(MadeKind::Retagged),
                    Making::CoverFile => Some(MadeKind::Cover),
                    _ => None,
                },
                size: self.size,
                hash: hash::of_bytes(self.text_bytes()),
                picture: self.source.recipe().map(Recipe::picture_size),
                picture_hash: self.picture_hash(),
            })
        });
        Record {
            path: self.path.clone(),
            source: self.is_renamed().then(|| self.source.path.clone()),
            root: self.source.root,
            size: self.source.stamp.size,
            modified: self.source.stamp.modified,
            touched: Some(self.source.touched),
            hash: self.source.hash,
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
            self.source.hash
        };
        let mut made: Option<Box<Made>> = old.made.clone();
        if let Some(made) = made.as_mut().filter(|made| made.picture.is_some()) {
            made.picture_hash = made.picture_hash.or(self.picture_hash());
        }
        Record {
            // The `touched` mark is recorded only with a hash. If the mark differs later, the hash
            // is needed to tell whether the content changed.
            touched: hash.and(Some(self.source.touched)),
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
        let has_its_source = self.text.is_some() || *record.source_path() == self.source.path;
        record.path == self.path && has_its_source && self.has_content_of(record)
    }

    /// Whether the record's file is whole and could serve for the track, whatever it is called.
    pub fn has_content_of(&self, record: &Record) -> bool {
        let (source, made) = (self.source, record.made.as_deref());
        if let Some(text) = &self.text {
            return record.done && made.is_some_and(|made| made.hash == hash::of_bytes(text));
        }
        let has_its_bytes = match (record.hash, source.hash) {
            (Some(then), Some(now)) => then == now && record.size == source.stamp.size,
            _ => *record.source_path() == source.path && record.has_stamp_of(source),
        };
        let has_its_picture = match (made.and_then(|made| made.picture), source.recipe()) {
            (Some(size), Some(recipe)) => {
                let hashes = made
                    .and_then(|made| made.picture_hash)
                    .zip(recipe.picture_hash);
                size == recipe.picture_size() && hashes.is_none_or(|(then, now)| then == now)
            }
            _ => true,
        };
        record.done && has_its_bytes && record.making() == source.making() && has_its_picture
    }
}
