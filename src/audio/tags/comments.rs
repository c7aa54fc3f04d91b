//! Vorbis comments, which FLAC and all codecs in Ogg use.

use lofty::config::ParsingMode;
use lofty::file::AudioFile;
use lofty::ogg::OggPictureStorage;
use lofty::ogg::tag::VorbisComments;

use super::flaw::{self, Flaw, Result, strict};
use super::names::Name;
use super::stored::{Picture, StoredTags};
use super::values::Tags;
use crate::base::code_page;

/// Parses the start of a file. If some comment is bad, that is a flaw, and the others still serve to
/// place the track.
pub fn parse<F: AudioFile>(head: &[u8], stored: &mut StoredTags) -> Result<F> {
    flaw::parse(head, strict()).or_else(|_| {
        stored.flaw = Some(Flaw::Malformed);
        flaw::parse(head, strict().parsing_mode(ParsingMode::Relaxed))
    })
}

/// Adds the comments to the block that was begun last. `holds_pictures` says whether players look for
/// a cover among them, as they do in Ogg but not in FLAC.
pub fn add(mut comments: VorbisComments, holds_pictures: bool, stored: &mut StoredTags) {
    for (key, values) in comments.items() {
        for value in values.split('\0') {
            stored.add(Name::of(key), value);
        }
    }
    for (picture, _) in comments.remove_pictures() {
        stored.add_picture(Picture::from_lofty(picture, holds_pictures));
    }
    stored.comments = comments;
}

/// The `old` comments with these `changes`. All others stay as they are.
pub fn changed(old: &VorbisComments, changes: &Tags) -> VorbisComments {
    let mut new = VorbisComments::new();
    new.set_vendor(old.vendor().to_owned());
    for (key, value) in old.items() {
        let describes_a_picture = key.to_ascii_uppercase().starts_with("COVERART");
        if !describes_a_picture && !changes.replaces(Name::of(key), value) {
            new.push(key.to_owned(), value.to_owned());
        }
    }
    for (name, values) in changes
        .all
        .iter()
        .filter(|(name, _)| !name.label().is_empty())
    {
        // A key is printable ASCII.
        let is_illegal = |letter: char| !(' '..='}').contains(&letter) || letter == '=';
        for value in values {
            new.push(
                name.label().replace(is_illegal, "_"),
                code_page::western(value).into(),
            );
        }
    }
    new
}
