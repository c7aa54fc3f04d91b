//! What a plan needs to know of a track's tags: whether they need a rewrite, and what that costs.

use std::io::{self, Read, Seek};

use serde::{Deserialize, Serialize};

use super::cover::{self, MAX_SMALL_BYTES, OwnCover};
use super::stream::ContainerStart;
use super::tags::{
    self, Charset, Flaw, MainTags, StatedLevel, StoredTags, TagChanges, TagError, Tags, TextFacts,
    TextRules,
};

/// A summary of a track's tags. It holds for any settings.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tagging {
    pub main: MainTags,
    pub text: TextFacts,
    /// Enough bytes for all its text in a converted track.
    pub text_bytes: u64,
    pub own_cover: OwnCover,
    /// Whether every stereo can show the text and the picture as they are stored.
    pub is_plain: bool,
    /// Whether it has ID3 text in UTF-16, which a stereo with 8-bit text cannot show.
    pub has_utf16: bool,
    /// Why some of the tags could not be read.
    pub flaw: Option<Flaw>,
    pub rewrite: Rewrite,
    pub level: Option<Box<StatedLevel>>,
    /// Whether it has a cue sheet inside it, or chapters.
    pub is_divided: bool,
}

/// Whether a file's tags can be replaced without touching its audio, and how large it then is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Rewrite {
    /// The file then has at most `bare` bytes, and `cover` more if it gets one.
    Possible {
        bare: u64,
        cover: u64,
    },
    /// Its format has no writer.
    #[default]
    NoWriter,
    Impossible(Flaw),
}

impl Tagging {
    /// Sums up the `stored` tags of a file. If it is `rewritable`, its rewrite is tried in memory,
    /// which proves the size.
    pub(super) fn of(
        file: &mut (impl Read + Seek),
        rewritable: Option<ContainerStart>,
        stored: &StoredTags,
        has_unread_cover: bool,
    ) -> io::Result<Tagging> {
        let rewrite: Rewrite = match rewritable {
            None => Rewrite::NoWriter,
            Some(start) => {
                match tags::rewrite(file, start, stored, &TagChanges::default(), Some(&[])) {
                    Ok(splice) => Rewrite::Possible {
                        bare: splice.size(),
                        cover: tags::max_cover_bytes(start.container, MAX_SMALL_BYTES),
                    },
                    Err(TagError::Flaw(flaw)) => Rewrite::Impossible(flaw),
                    Err(TagError::Io(error)) => return Err(error),
                }
            }
        };
        let (own_cover, is_cover_plain) = if has_unread_cover {
            (OwnCover::Usable, true)
        } else {
            cover::judge(&stored.pictures)
        };
        let text: Tags = stored.text_with_gains();
        Ok(Tagging {
            main: MainTags::of(&text),
            text: TextFacts::of(&text),
            text_bytes: text.max_bytes(),
            own_cover,
            is_plain: is_cover_plain && !(stored.is_irregular && rewritable.is_some()),
            has_utf16: stored.has_utf16,
            flaw: stored.flaw,
            rewrite,
            level: StatedLevel::of(&text).map(Box::new),
            is_divided: stored.is_divided(),
        })
    }

    /// Whether a rewrite by `--fix-tags` would help, given the rules for text and the folder's
    /// picture.
    pub fn needs_fixing(&self, rules: TextRules, has_folder_cover: bool) -> bool {
        !self.is_plain
            || (has_folder_cover && self.own_cover != OwnCover::Usable)
            || (self.has_utf16 && rules.charset != Charset::Unicode)
            || rules.for_text(&self.text) != TextRules::default()
    }

    /// The most that the rewritten file takes before any change to its text, if it can be made.
    pub fn rewritten_size(&self, has_folder_cover: bool) -> Option<u64> {
        let Rewrite::Possible { bare, cover } = self.rewrite else {
            return None;
        };
        let gets_a_cover: bool = has_folder_cover || self.own_cover != OwnCover::Missing;
        Some(bare + if gets_a_cover { cover } else { 0 })
    }

    /// The most bytes that these changes add.
    pub fn growth_under(&self, changes: &TagChanges) -> u64 {
        self.text.growth_under(changes.text.for_text(&self.text)) + changes.max_growth()
    }
}
