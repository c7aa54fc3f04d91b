//! What a record says of a file that is not a plain copy, and how that is stored.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::audio::codec::Encoding;
use crate::base::hash::Hash;
use crate::tracks::{FileKind, Recipe};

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
    /// The key of its recipe, if that is known.
    pub key: Option<Hash>,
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
        Ok(Made {
            kind,
            size: stored.size,
            hash: stored.hash,
            spots: stored.spots,
            from_whole: stored.from_whole,
            key: stored.key,
        })
    }
}

impl From<Made> for StoredMade {
    fn from(made: Made) -> StoredMade {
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
            key: made.key,
        }
    }
}

impl Made {
    /// Whether the file can stay for one of this kind and recipe, given the same origin. One without a key stays
    /// unless it must become another kind of file, or get other tags.
    pub fn is_by(&self, kind: FileKind, recipe: &Recipe) -> bool {
        match self.key {
            Some(key) => key == recipe.key,
            None => self.kind == kind && recipe.tags.is_empty(),
        }
    }

    /// The record to store for a file that stays because it `is_by` this recipe.
    pub fn kept_for(&self, kind: FileKind, recipe: &Recipe) -> Made {
        Made {
            kind,
            key: Some(recipe.key),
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
            (r#""kind":"cover","#, format!(r#","key":{hash}"#)),
            (r#""kind":"retagged","#, format!(r#","key":{hash}"#)),
            (
                r#""encoding":"mp3:192","#,
                format!(r#","spots":{hash},"from_whole":true"#),
            ),
        ] {
            let stored = format!(r#"{{{start}"size":1,"hash":{hash}{end}}}"#);
            let made: Made = serde_json::from_str(&stored).unwrap();
            assert_eq!(serde_json::to_string(&made).unwrap(), stored);
        }
    }
}
