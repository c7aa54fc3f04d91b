//! What a manifest and the ledger say of one file. These field names are a released format.

use serde::ser::{Error, SerializeSeq};
use serde::{Deserialize, Serialize, Serializer};

use super::made::Made;
use crate::base::hash::Hash;
use crate::base::path::RelPath;
use crate::scan::Stamp;
use crate::tracks::{FileKind, Track};

/// What a record grows by when it gets its hash.
pub const HASH_BYTES: u64 = r#""hash":"0123456789abcdef","#.len() as u64;

/// One file on a drive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub path: RelPath,
    /// Its path in the library, if that differs from `path`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<RelPath>,
    /// Its place, which gives its group, its album and its position, where that differs from its
    /// source's path by more than the extension.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<RelPath>,
    /// Which of the sorted source folders held it.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub root: u16,
    /// The source's size and time.
    pub size: u64,
    pub modified: i64,
    /// The mark of the source's last write, and the hash of its bytes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub touched: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hash: Option<Hash>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made: Option<Box<Made>>,
    /// Whether the file is whole and flushed. Until then the record only claims the path.
    pub done: bool,
    /// Where the whole file lay before, while a run is renaming it. It is at one of the two paths.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub was_at: Option<RelPath>,
}

impl Record {
    pub fn source_path(&self) -> &RelPath {
        self.source.as_ref().unwrap_or(&self.path)
    }

    /// Its place, though perhaps with its source's extension.
    pub fn place(&self) -> &RelPath {
        self.place.as_ref().unwrap_or(self.source_path())
    }

    pub fn stamp(&self) -> Stamp {
        Stamp {
            size: self.size,
            modified: self.modified,
        }
    }

    /// Whether nothing suggests that the source has been written to since.
    pub fn has_stamp_of(&self, source: &Track) -> bool {
        self.stamp() == source.origin.stamp
            && self
                .touched
                .is_none_or(|mark| mark == source.origin.touched)
    }

    /// Whether the file was made in the way that the source calls for.
    pub fn has_recipe_of(&self, source: &Track) -> bool {
        match (&self.made, source.recipe()) {
            (Some(made), Some(recipe)) => made.is_by(source.kind(), recipe),
            _ => self.kind() == source.kind(),
        }
    }

    /// Whether both say the same. A change of `touched` alone is no reason to write to a drive.
    pub fn agrees_with(&self, other: &Record) -> bool {
        self == other
            || *self
                == Record {
                    touched: self.touched,
                    ..other.clone()
                }
    }

    /// The record of the same file at another path.
    pub fn at(&self, path: &RelPath) -> Record {
        Record {
            path: path.clone(),
            source: Some(self.source_path().clone()),
            was_at: None,
            ..self.clone()
        }
    }

    /// The hash of the file on the drive, if that is known.
    pub fn hash_on_drive(&self) -> Option<Hash> {
        self.made.as_ref().map(|made| made.hash).or(self.hash)
    }

    pub fn size_on_drive(&self) -> u64 {
        self.made.as_ref().map_or(self.size, |made| made.size)
    }

    pub fn kind(&self) -> FileKind {
        self.made
            .as_ref()
            .map_or(FileKind::Copied, |made| made.kind)
    }

    pub fn is_playlist(&self) -> bool {
        self.kind() == FileKind::Playlist
    }
}

fn is_zero(root: &u16) -> bool {
    *root == 0
}

/// Writes each record on one line, which halves the size of an indented file.
pub fn one_to_a_line<S: Serializer>(records: &[Record], output: S) -> Result<S::Ok, S::Error> {
    let mut list = output.serialize_seq(Some(records.len()))?;
    for record in records {
        let line = serde_json::value::to_raw_value(record).map_err(S::Error::custom)?;
        list.serialize_element(&line)?;
    }
    list.end()
}
