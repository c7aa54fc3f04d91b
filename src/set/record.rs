//! What manifests and saved plans record of a plan. These field names are a released format.

use std::io;

use serde::{Deserialize, Serialize};

use crate::audio::codec::Encoding;
use crate::base::path::RelPath;
use crate::base::{text, words};
use crate::library::Stamp;
use crate::plan::Track;
use crate::plan::sizing::space::Volume;
use crate::settings::{Names, Settings};

/// The part that every drive of a set holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Set {
    pub id: String,
    /// A fingerprint of the source folders' paths.
    pub library: String,
    /// Where the drives of a set disagree, the highest one is right.
    pub generation: u64,
    pub settings: Settings,
    /// One for each drive: the stick as it was measured, if it was.
    pub volumes: Vec<Option<Volume>>,
    pub groups: Vec<Home>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Home {
    /// `None` for the files that lie directly in a source.
    pub group: Option<RelPath>,
    /// The album or track, where the group is split.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<RelPath>,
    pub drive: usize,
}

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
    /// Whole and flushed. Until then the record only claims the path.
    pub done: bool,
}

/// A file that is no copy of its source: a converted track or a rewritten playlist.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Made {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoding>,
    pub size: u64,
    pub hash: String,
}

fn is_zero(root: &u16) -> bool {
    *root == 0
}

/// A group's name for people.
pub fn group_label(group: Option<&RelPath>) -> String {
    group.map_or_else(|| LOOSE_FILES.to_owned(), |name| words::shown(name))
}

pub const LOOSE_FILES: &str = "(loose files)";

impl Set {
    /// Sticks that were written one at a time never saw each other's id. Their library and
    /// settings make them one set all the same.
    pub fn is_same_as(&self, other: &Set) -> bool {
        self.id == other.id || (self.library == other.library && self.settings == other.settings)
    }

    /// The homes whose name holds `wanted`. "AC/DC" finds "AC_DC" and "R.E.M." finds "R.E.M".
    pub fn find(&self, wanted: &str) -> impl Iterator<Item = &Home> {
        let letters = |text: &str| text.replace(|character: char| !character.is_alphanumeric(), "");
        let spellings: [String; 2] = [
            text::plain(wanted),
            deunicode::deunicode(wanted).to_lowercase(),
        ];
        self.groups.iter().filter(move |home| {
            let name: String = text::plain(&text::composed(
                home.group.as_deref().unwrap_or(LOOSE_FILES),
            ));
            let is_close = |spelling: &String| {
                !letters(spelling).is_empty() && letters(&name).contains(&letters(spelling))
            };
            name.contains(&spellings[0])
                || is_close(&spellings[0])
                || (self.settings.names == Some(Names::Ascii) && is_close(&spellings[1]))
        })
    }

    /// Whether both put the same groups on this drive.
    pub fn agrees_on(&self, other: &Set, drive: usize) -> bool {
        let is_there = |home: &&Home| home.drive == drive;
        self.groups
            .iter()
            .filter(is_there)
            .eq(other.groups.iter().filter(is_there))
    }

    /// Measurements and the generation alone are no reason to write to a drive.
    pub fn has_layout_of(&self, other: &Set) -> bool {
        (&self.id, self.volumes.len(), &self.settings, &self.groups)
            == (
                &other.id,
                other.volumes.len(),
                &other.settings,
                &other.groups,
            )
    }
}

impl Record {
    /// The record of a track that is still to be written.
    pub fn claim(track: &Track<'_>) -> Record {
        let source = track.source;
        let encoding: Option<Encoding> = source.conversion().map(|conversion| conversion.encoding);
        let made = || Made {
            encoding,
            size: track.size,
            hash: hash(track.text.as_deref().map_or(&[], Vec::as_slice)),
        };
        Record {
            path: track.path.clone(),
            source: track.is_renamed().then(|| source.path.clone()),
            root: source.root,
            size: source.stamp.size,
            modified: source.stamp.modified,
            made: (encoding.is_some() || source.is_playlist()).then(|| Box::new(made())),
            done: false,
        }
    }

    /// The bytes that a track adds to a manifest, with the comma.
    pub fn longest_for(track: &Track<'_>) -> u64 {
        json_length(&Record::claim(track)) + 1
    }

    /// Whether writing `track` now would give the file that this records.
    pub fn stands_for(&self, track: &Track<'_>) -> bool {
        let made: Option<&Made> = self.made.as_deref();
        if let Some(text) = &track.text {
            return made.is_some_and(|made| made.hash == hash(text));
        }
        let encoding: Option<Encoding> = track
            .source
            .conversion()
            .map(|conversion| conversion.encoding);
        *self.source_path() == track.source.path
            && self.stamp() == track.source.stamp
            && made.map(|made| made.encoding) == encoding.map(Some)
    }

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
}

pub fn hash(bytes: &[u8]) -> String {
    hex(xxhash_rust::xxh3::xxh3_64(bytes))
}

pub fn hex(hash: u64) -> String {
    format!("{hash:016x}")
}

pub fn json_length(value: &impl Serialize) -> u64 {
    struct Counter(u64);
    impl io::Write for Counter {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 += bytes.len() as u64;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut counter = Counter(0);
    serde_json::to_writer(&mut counter, value).map_or(0, |()| counter.0)
}
