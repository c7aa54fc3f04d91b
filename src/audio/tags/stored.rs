//! All that a file stores beside its audio, as the readers collect it.

use std::io;

use lofty::id3::v2::Frame;
use lofty::ogg::tag::VorbisComments;
use lofty::picture::{self, MimeType, PictureType};

use super::flaw::{Flaw, MAX_TAGS, Result, TagError};
use super::names::Name;
use super::values::Tags;
use crate::audio::cue::{self, CueFile};
use crate::audio::toc::Toc;

/// An ID3 frame with its id. The id inside the `Frame` may be only a stand-in.
pub type Id3Frame = (String, Frame<'static>);

/// A file's text and pictures.
#[derive(Default)]
pub struct StoredTags {
    /// The text of each tag block, such as ID3v2 and ID3v1. The format's own block comes first, and
    /// each later one only fills gaps.
    blocks: Vec<Tags>,
    pub pictures: Vec<Picture>,
    /// The first reason why something was skipped.
    pub flaw: Option<Flaw>,
    /// Whether the file may have tags that only ffprobe reads.
    pub is_partial: bool,
    /// Whether the text is stored in a form that some stereos misread or miss.
    pub is_irregular: bool,
    /// Whether some ID3 frame has its text in UTF-16.
    pub has_utf16: bool,
    /// The ID3 frames of gapless data, gain and chapters. A new ID3 tag before the same audio keeps them.
    pub(super) carried_frames: Vec<Id3Frame>,
    /// The gains in those frames as text, for any other target.
    pub(super) carried_gains: Tags,
    /// The comments of FLAC or Ogg, without their pictures.
    pub(super) comments: VorbisComments,
    /// Where the ID3v2 tags end that open the file.
    pub(super) leading_tags_end: u64,
    /// The cue sheets inside it: from a tag, or from FLAC's own block.
    pub sheets: Vec<Toc>,
    /// How many chapters it seems to have. ffprobe reads them.
    pub chapters: usize,
    value_count: usize,
}

/// An embedded picture.
pub struct Picture {
    pub subject: Subject,
    /// Empty if the picture is damaged or too large to read.
    pub bytes: Vec<u8>,
    /// Whether it is stored where and how stereos look for a cover.
    pub is_plain: bool,
}

/// What a picture is said to show, with the best for a cover first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Front,
    Unstated,
    Icon,
    /// The back of the case, or a page of the leaflet.
    NoCover,
}

impl Picture {
    pub(super) fn from_lofty(picture: picture::Picture, is_plain: bool) -> Picture {
        Picture {
            subject: Subject::from_type(picture.pic_type()),
            bytes: picture.into_data(),
            is_plain,
        }
    }
}

/// A JPEG as lofty's front cover.
pub fn front_cover(jpeg: &[u8]) -> picture::Picture {
    picture::Picture::unchecked(jpeg.to_vec())
        .pic_type(PictureType::CoverFront)
        .mime_type(MimeType::Jpeg)
        .build()
}

impl Subject {
    pub(super) fn from_type(kind: PictureType) -> Subject {
        match kind {
            PictureType::Icon | PictureType::OtherIcon => Subject::Icon,
            PictureType::CoverFront => Subject::Front,
            PictureType::CoverBack | PictureType::Leaflet => Subject::NoCover,
            _ => Subject::Unstated,
        }
    }

    /// By a name such as `Cover Art (Back)` or `cover.jpg`.
    pub(super) fn from_name(name: &str) -> Subject {
        let name: String = name.to_lowercase();
        let has = |wanted: &str| {
            let mut words = name.split(|letter: char| !letter.is_alphabetic());
            words.any(|word| word == wanted)
        };
        if has("front") {
            Subject::Front
        } else if has("back") || has("leaflet") {
            Subject::NoCover
        } else if has("icon") {
            Subject::Icon
        } else if has("cover") && !has("art") {
            Subject::Front
        } else {
            Subject::Unstated
        }
    }
}

impl StoredTags {
    /// The text of all blocks together.
    pub fn text(&self) -> Tags {
        let mut tags = Tags::default();
        for block in &self.blocks {
            tags.fall_back_on(block);
        }
        tags
    }

    pub(super) fn has_text(&self) -> bool {
        self.blocks.iter().any(|block| !block.is_empty())
    }

    /// All text with the gains of ID3's special frames, for a target that cannot carry those.
    pub fn text_with_gains(&self) -> Tags {
        let mut tags: Tags = self.text();
        tags.fall_back_on(&self.carried_gains);
        tags
    }

    /// Whether a cue sheet inside it or its chapters divide it into several tracks.
    pub fn is_divided(&self) -> bool {
        self.chapters > 1 || self.sheets.iter().any(Toc::divides)
    }

    /// The text of the format's own block.
    pub(super) fn own_text(&self) -> Tags {
        self.blocks.first().cloned().unwrap_or_default()
    }

    pub(super) fn begin_block(&mut self) {
        self.blocks.push(Tags::default());
    }

    /// Adds a value to the block that was begun last.
    pub(super) fn add(&mut self, name: Name, value: &str) {
        if !self.count_one() {
            return;
        }
        if name.label().eq_ignore_ascii_case("cuesheet")
            && let Ok([CueFile { toc, .. }]) = <[CueFile; 1]>::try_from(cue::parse(value))
        {
            self.sheets.push(toc);
        }
        self.chapters += usize::from(name.is_a_chapter());
        if let Some(block) = self.blocks.last_mut() {
            block.add(name, value);
        }
    }

    pub(super) fn add_picture(&mut self, picture: Picture) {
        if self.count_one() {
            self.pictures.push(picture);
        }
    }

    /// Counts a value toward `MAX_TAGS`, and returns whether there is room for it.
    pub(super) fn count_one(&mut self) -> bool {
        self.value_count += 1;
        if self.value_count > MAX_TAGS {
            self.flaw = Some(Flaw::TooMany);
        }
        self.value_count <= MAX_TAGS
    }

    /// Notes the flaw of a part, so that reading can go on with the next. A disk's error is passed
    /// on.
    pub(super) fn note(&mut self, read: Result<()>) -> io::Result<()> {
        match read {
            Ok(()) => {}
            Err(TagError::Io(error)) => return Err(error),
            Err(TagError::Flaw(flaw)) => {
                self.flaw.get_or_insert(flaw);
            }
        }
        Ok(())
    }
}
