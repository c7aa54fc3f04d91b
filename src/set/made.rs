//! What a record says of a file that is not a plain copy, and how that is stored.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::audio::codec::Encoding;
use crate::base::hash::Hash;
use crate::library::{FileKind, LibraryFile, Recipe};

/// A file on a drive that is not a plain copy: a converted or retagged track, a cover or a playlist.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredMade", into = "StoredMade")]
pub struct Made {
    pub kind: FileKind,
    pub size: u64,
    pub hash: Hash,
    /// The hash of the few spots of a track that the spot check reads.
    pub spots: Option<Hash>,
    /// Whether its source was known to be whole audio. If so, any less is damage.
    pub from_whole: bool,
    pub recipe: RecipeMark,
}

/// What tells whether a made file came from some recipe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RecipeMark {
    Key(Hash),
    /// Earlier releases stored no key. For a track with no cover of its own they stored the size of
    /// its folder's picture, or 0 if there was none. Some also stored that picture's hash.
    Picture(u64, Option<Hash>),
    None,
}

/// The keys of a `Made`, which are a released format. With neither an encoding nor a kind it is a playlist.
#[derive(Serialize, Deserialize)]
struct StoredMade {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    encoding: Option<Encoding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    kind: Option<Cow<'static, str>>,
    size: u64,
    hash: Hash,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    spots: Option<Hash>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    from_whole: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    key: Option<Hash>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    picture: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    picture_hash: Option<Hash>,
}

impl TryFrom<StoredMade> for Made {
    type Error = String;

    fn try_from(stored: StoredMade) -> Result<Made, String> {
        let kind: FileKind = match (stored.encoding, stored.kind.as_deref()) {
            (Some(encoding), _) => FileKind::Converted(encoding),
            (None, Some("retagged")) => FileKind::Retagged,
            (None, Some("cover")) => FileKind::Cover,
            (None, Some(other)) => return Err(format!("unknown kind of file '{other}'")),
            (None, None) => FileKind::Playlist,
        };
        let recipe: RecipeMark = match (stored.key, stored.picture) {
            (Some(key), _) => RecipeMark::Key(key),
            (None, Some(size)) => RecipeMark::Picture(size, stored.picture_hash),
            (None, None) => RecipeMark::None,
        };
        Ok(Made {
            kind,
            size: stored.size,
            hash: stored.hash,
            spots: stored.spots,
            from_whole: stored.from_whole,
            recipe,
        })
    }
}

impl From<Made> for StoredMade {
    fn from(made: Made) -> StoredMade {
        let (key, picture, picture_hash) = match made.recipe {
            RecipeMark::Key(key) => (Some(key), None, None),
            RecipeMark::Picture(size, hash) => (None, Some(size), hash),
            RecipeMark::None => (None, None, None),
        };
        StoredMade {
            encoding: made.kind.encoding(),
            kind: match made.kind {
                FileKind::Retagged => Some("retagged".into()),
                FileKind::Cover => Some("cover".into()),
                _ => None,
            },
            size: made.size,
            hash: made.hash,
            spots: made.spots,
            from_whole: made.from_whole,
            key,
            picture,
            picture_hash,
        }
    }
}

impl Made {
    /// Whether this recipe would give the same file from the same origin.
    pub fn is_by(&self, recipe: &Recipe) -> bool {
        let is_same_kind_without_edits = || self.kind == recipe.kind && recipe.tags.is_empty();
        match self.recipe {
            RecipeMark::Key(key) => key == recipe.key,
            RecipeMark::Picture(size, hash) => {
                let picture: Option<&LibraryFile> = recipe.picture.as_ref();
                let hashes = hash.zip(picture.and_then(|picture| picture.hash));
                is_same_kind_without_edits()
                    && size == picture.map_or(0, |picture| picture.stamp.size)
                    && hashes.is_none_or(|(then, now)| then == now)
            }
            RecipeMark::None => is_same_kind_without_edits(),
        }
    }

    /// The record to store for a file that stays because it `is_by` this recipe. An old mark that
    /// lacks the picture's hash gains it.
    pub fn kept_for(&self, recipe: &Recipe) -> Made {
        let mark: RecipeMark = match self.recipe {
            RecipeMark::Picture(size, None) => RecipeMark::Picture(
                size,
                recipe.picture.as_ref().and_then(|picture| picture.hash),
            ),
            mark => mark,
        };
        Made {
            kind: recipe.kind,
            recipe: mark,
            ..*self
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_stored_form_is_written_again_as_it_was_read() {
        let hash = r#""0123456789abcdef""#;
        for (start, end) in [
            ("", String::new()),
            (r#""kind":"cover","#, r#","picture":0"#.into()),
            (r#""kind":"retagged","#, format!(r#","key":{hash}"#)),
            (
                r#""encoding":"mp3:192","#,
                format!(r#","picture":9,"picture_hash":{hash}"#),
            ),
        ] {
            let stored = format!(r#"{{{start}"size":1,"hash":{hash}{end}}}"#);
            let made: Made = serde_json::from_str(&stored).unwrap();
            assert_eq!(serde_json::to_string(&made).unwrap(), stored);
        }
    }
}
