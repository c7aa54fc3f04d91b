//! What a manifest and the ledger say of one file. These field names are a released format.

use serde::ser::{Error, SerializeSeq};
use serde::{Deserialize, Serialize, Serializer};

use crate::audio::codec::Encoding;
use crate::base::path::RelPath;
use crate::library::{Making, Stamp};

/// One file on a drive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub path: RelPath,
    /// Its path in the library, where that is another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<RelPath>,
    /// Which of the sorted source folders held it.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub root: u16,
    /// The source's size and time.
    pub size: u64,
    pub modified: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made: Option<Box<Made>>,
    /// Whether the file is whole and flushed. Until then the record only claims the path.
    pub done: bool,
}

/// A file that is no copy of its source. With neither an encoding nor a kind it is a playlist.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Made {
    /// The setting under which a track was converted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<MadeKind>,
    pub size: u64,
    pub hash: String,
    /// For a track with no cover of its own, the size of its folder's, or 0 if there was none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub picture: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MadeKind {
    Retagged,
    Cover,
}

impl Record {
    pub fn source_path(&self) -> &RelPath {
        self.source.as_ref().unwrap_or(&self.path)
    }

    pub fn stamp(&self) -> Stamp {
        Stamp {
            size: self.size,
            modified: self.modified,
        }
    }

    pub fn size_on_drive(&self) -> u64 {
        self.made.as_ref().map_or(self.size, |made| made.size)
    }

    pub fn making(&self) -> Making {
        match self.made.as_deref().map(|made| (made.encoding, made.kind)) {
            None => Making::Copied,
            Some((Some(encoding), _)) => Making::Converted(encoding),
            Some((None, Some(MadeKind::Retagged))) => Making::Retagged,
            Some((None, Some(MadeKind::Cover))) => Making::CoverFile,
            Some((None, None)) => Making::Playlist,
        }
    }

    pub fn is_playlist(&self) -> bool {
        self.making() == Making::Playlist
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
