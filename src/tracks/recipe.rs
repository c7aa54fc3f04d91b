//! All that shapes the bytes of a file which is no plain copy of its origin.

use crate::scan::LibraryFile;

use crate::audio::conversion::Conversion;
use crate::audio::cover::OwnCover;
use crate::audio::tagging::Tagging;
use crate::audio::{Charset, TagChanges};
use crate::base::hash::{self, Hash};

/// How to make a file that is converted, retagged or a cover file.
#[derive(Clone)]
pub struct Recipe {
    /// The size that the result will not exceed.
    pub bound: u64,

    pub tags: TagChanges,
    /// The cover that it gets if its own is of no use.
    pub picture: Option<LibraryFile>,
    /// What a record stores of the recipe. Two files have the same content if their origins and
    /// their keys agree.
    pub key: Hash,
}

impl Recipe {
    /// Keeps the audio of `origin` and gives it new tags. A gain is applied to its frames.
    pub fn retagged(
        origin: &LibraryFile,
        tagging: &Tagging,
        picture: Option<LibraryFile>,
        tags: TagChanges,
    ) -> Recipe {
        let rewritten: Option<u64> = tagging.rewritten_size(picture.is_some());
        let bound: u64 =
            rewritten.map_or(origin.stamp.size, |size| size + tagging.growth_under(&tags));
        Recipe::new(bound, None, tagging, picture, tags)
    }

    pub fn converted(
        conversion: &Conversion,
        tagging: &Tagging,
        picture: Option<LibraryFile>,
        tags: TagChanges,
    ) -> Recipe {
        let growth: u64 = tagging.growth_under(&tags);
        let bound: u64 =
            conversion.audio_bytes() + conversion.cover_bytes() + tagging.text_bytes + growth;
        Recipe::new(bound, Some(conversion.parameters()), tagging, picture, tags)
    }

    pub fn cover_file(size: u64) -> Recipe {
        Recipe::new(
            size,
            Some("cover file".into()),
            &Tagging::default(),
            None,
            TagChanges::default(),
        )
    }

    /// Makes a recipe with its key. Keys are stored on sticks, and a changed key rewrites the
    /// track. So a part is in the key only if it changes the result, and a new kind of part must
    /// not change the key of any recipe without it.
    ///
    /// `work` says what is done apart from the tags.
    fn new(
        bound: u64,
        work: Option<String>,
        tagging: &Tagging,
        picture: Option<LibraryFile>,
        mut tags: TagChanges,
    ) -> Recipe {
        tags.text = tags.text.for_text(&tagging.text);
        let mut parts = Vec::from_iter(work);
        parts.extend(tags.text.code_page.map(|page| format!("from {page}")));
        match tags.text.charset {
            Charset::Unicode => {}
            Charset::Latin1 => parts.push("to latin1".into()),
            Charset::Ascii => parts.push("to ascii".into()),
        }
        for (name, value) in tags.edits.fields() {
            parts.push(format!("{name} {}", hash::of_bytes(value.as_bytes())));
        }
        parts.extend(tags.gain.map(|gain| format!("gain {gain}")));
        if tagging.own_cover != OwnCover::Usable {
            let hash: Option<Hash> = picture.as_ref().and_then(|picture| picture.hash);
            parts.extend(hash.map(|hash| format!("picture {hash}")));
        }
        Recipe {
            bound,
            tags,
            picture,
            key: hash::of_bytes(parts.join(";").as_bytes()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::path::RelPath;

    fn key(own_cover: OwnCover, picture: &[u8], code_page: &str) -> Hash {
        let file = LibraryFile {
            hash: Some(hash::of_bytes(picture)),
            ..LibraryFile::assumed(0, RelPath::new("a"), 1)
        };
        let tagging = Tagging {
            own_cover,
            ..Tagging::default()
        };
        let mut tags = TagChanges::default();
        tags.text.code_page = code_page.parse().ok();
        Recipe::retagged(&file, &tagging, Some(file.clone()), tags).key
    }

    #[test]
    fn only_what_changes_the_result_changes_the_key() {
        use OwnCover::{Missing, Usable};
        assert_eq!(key(Usable, b"old", ""), key(Usable, b"new", "shift_jis"));
        assert_ne!(key(Missing, b"old", ""), key(Missing, b"new", ""));
    }

    #[test]
    fn a_key_stays_as_it_was_released() {
        let picture = format!("picture {}", hash::of_bytes(b"jpeg"));
        assert_eq!(key(OwnCover::Usable, b"", ""), hash::of_bytes(b""));
        assert_eq!(
            key(OwnCover::Missing, b"jpeg", ""),
            hash::of_bytes(picture.as_bytes())
        );
    }
}
