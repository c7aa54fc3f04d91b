//! The revision of the rules by which a set's files are named and chosen.
//!
//! A later release may do better, but must not rewrite a set unasked. So a set keeps its revision
//! until it is built anew, or gets other settings for its tracks.

use serde::{Deserialize, Serialize};

/// A number that rises with each release that would change an existing set's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Revision(u32);

/// A revision as a set stores it. The release of revision 1 knows only `drops_shared_words`, so
/// that is still read and written.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Stored {
    revision: u32,
    drops_shared_words: bool,
}

impl Revision {
    pub const LATEST: Revision = Revision(2);

    /// Whether a long name first loses the words that it shares with its neighbours, and only then
    /// its end.
    pub fn drops_shared_words(self) -> bool {
        self.0 >= 1
    }

    /// Whether a file is taken under a commoner extension, such as `.m4b` as `.m4a`.
    pub fn takes_aliases(self) -> bool {
        self.0 >= 2
    }

    /// Whether a picture can be a cover under other names than `cover`, `folder` and `front`.
    pub fn finds_more_covers(self) -> bool {
        self.0 >= 2
    }

    /// Whether a conversion's bit rate allows for the treble of efficient codecs.
    pub fn keeps_treble(self) -> bool {
        self.0 >= 2
    }

    /// Whether a folder that is too big for a drive is cut at its subfolders at any depth.
    pub fn splits_at_any_depth(self) -> bool {
        self.0 >= 2
    }

    /// Whether tags order an album by default, where the tracks are opened anyway.
    pub fn orders_by_tags(self) -> bool {
        self.0 >= 2
    }

    /// Whether a number that is a title or a year, as in the album `21`, gets no zeros.
    pub fn pads_only_counters(self) -> bool {
        self.0 >= 2
    }

    /// Whether `--playlists` also takes `.pls`, `.wpl` and `.xspf` files.
    pub fn reads_all_playlists(self) -> bool {
        self.0 >= 2
    }

    /// Whether a track on a drive is made again if this release would make it differently.
    pub fn renews_tracks(self) -> bool {
        self.0 >= 2
    }
}

impl From<Stored> for Revision {
    fn from(stored: Stored) -> Revision {
        Revision(stored.revision.max(stored.drops_shared_words.into()))
    }
}

impl From<Revision> for Stored {
    fn from(revision: Revision) -> Stored {
        Stored {
            revision: revision.0,
            drops_shared_words: revision.drops_shared_words(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sets_of_each_release_have_their_revision() {
        let of = |json: &str| serde_json::from_str::<Revision>(json).unwrap();
        assert_eq!(of("{}"), Revision(0));
        assert_eq!(of(r#"{"drops_shared_words":true}"#), Revision(1));
        assert_eq!(
            of(&serde_json::to_string(&Revision::LATEST).unwrap()),
            Revision::LATEST
        );
    }
}
