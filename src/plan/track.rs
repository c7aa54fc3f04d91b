//! A file as it is to lie on a drive, and how it compares with a record of one.

use std::sync::Arc;

use crate::base::hash;
use crate::base::path::RelPath;
use crate::library::{Making, Recipe, Source};
use crate::set::document;
use crate::set::record::{Made, MadeKind, Record};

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
            })
        });
        Record {
            path: self.path.clone(),
            source: self.is_renamed().then(|| self.source.path.clone()),
            root: self.source.root,
            size: self.source.stamp.size,
            modified: self.source.stamp.modified,
            made,
            done: false,
        }
    }

    /// The most bytes that the track adds to a manifest, with the comma.
    pub fn record_length(&self) -> u64 {
        document::json_length(&self.claim()) + 1
    }

    /// Whether the record is of a whole file that writing the track now would give again.
    pub fn is_written_as(&self, record: &Record) -> bool {
        if !record.done || record.path != self.path {
            return false;
        }
        let made = record.made.as_deref();
        if let Some(text) = &self.text {
            return made.is_some_and(|made| made.hash == hash::of_bytes(text));
        }
        let has_its_picture = match (made.and_then(|made| made.picture), self.source.recipe()) {
            (Some(size), Some(recipe)) => size == recipe.picture_size(),
            _ => true,
        };
        *record.source_path() == self.source.path
            && record.stamp() == self.source.stamp
            && record.making() == self.source.making()
            && has_its_picture
    }
}
