//! The tracks that one long file consists of, as a cue sheet or its chapters give them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::base::code_page::{self, CodePage};
use crate::base::path;

/// The most tracks that one file is divided into.
pub const MAX_TRACKS: usize = 9999;

/// A file's table of contents. A missing text is empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Toc {
    pub album: String,
    pub artist: String,
    pub date: String,
    pub genre: String,
    pub disc: Option<u16>,
    pub entries: Vec<TocEntry>,
    /// Whether the entries are chapters, and not the tracks of a disc.
    pub are_chapters: bool,
    /// Why the entries cannot be trusted.
    pub flaw: Option<String>,
}

/// The start of one track. It ends where the next one starts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TocEntry {
    pub number: u16,
    pub start: Duration,
    pub title: String,
    pub artist: String,
    /// Whether its treble was raised for the disc, and must be lowered for playing.
    pub has_emphasis: bool,
}

impl Toc {
    /// The table of a file whose chapters have these starts and titles.
    pub fn of_chapters(chapters: impl IntoIterator<Item = (Duration, String)>) -> Toc {
        let mut chapters: Vec<(Duration, String)> = chapters.into_iter().collect();
        chapters.sort_by_key(|(start, _)| *start);
        let entry = |(number, (start, title)): (u16, (Duration, String))| TocEntry {
            number,
            start,
            title,
            ..TocEntry::default()
        };
        Toc {
            flaw: (chapters.len() > MAX_TRACKS)
                .then(|| format!("it has more than {MAX_TRACKS} chapters")),
            entries: (1..=MAX_TRACKS as u16).zip(chapters).map(entry).collect(),
            are_chapters: true,
            ..Toc::default()
        }
    }

    /// Whether it has several tracks.
    pub fn divides(&self) -> bool {
        self.entries.len() > 1
    }

    pub fn has_titles(&self) -> bool {
        self.entries.iter().any(|entry| !entry.title.is_empty())
    }

    /// Reads its old text, and returns whether it had any.
    pub fn decode(&mut self, given: Option<CodePage>) -> bool {
        let mut texts = vec![
            &mut self.album,
            &mut self.artist,
            &mut self.date,
            &mut self.genre,
        ];
        texts.extend(
            self.entries
                .iter_mut()
                .flat_map(|entry| [&mut entry.title, &mut entry.artist]),
        );
        texts.retain(|text| path::has_escapes(text));
        let page = CodePage::detect(given, texts.iter().map(|text| text.as_str()));
        for text in &mut texts {
            **text = code_page::to_unicode(text, page);
        }
        !texts.is_empty()
    }
}
