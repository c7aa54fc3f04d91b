//! Player profiles: one TOML format for the built-in ones and the user's.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use serde::{Deserialize, Deserializer, Serialize, de};

use super::choices::{Names, Quirk, StickFormat};
use super::players::built_in;
use super::{extension, size};
use crate::audio::codec::{Codec, StreamLimits};
use crate::base::cause::Cause;
use crate::base::{code_page, path, words};
use crate::sys::files;

const FORMAT: u64 = 1;
const MAX_MEBIBYTES: u64 = 1;

/// What a player can take. The key names are a released format. Most keys are stored only if they are
/// set, since the stored settings go into a set's id.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Profile {
    pub format: Option<u64>,
    pub models: String,
    pub source: String,
    pub fs: Option<StickFormat>,
    pub names: Option<Names>,
    #[serde(deserialize_with = "typed_size")]
    pub max_size: Option<u64>,
    #[serde(deserialize_with = "typed_size")]
    pub max_file_size: Option<u64>,
    pub max_files: Option<u64>,
    pub max_dirs: Option<u64>,
    pub max_per_dir: Option<u64>,
    pub max_depth: Option<u64>,
    pub max_name: Option<u64>,
    pub max_name_bytes: Option<u64>,
    /// A name's length on a Japanese display, where a full-width character counts as two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_name_width: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_path: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_path_bytes: Option<u64>,
    /// Subfolders in one folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_dirs_per_dir: Option<u64>,
    // Each `Quirk` is a key of the same name.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub sorts_by_name: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub sorts_by_title: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub ignores_disc: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub ignores_album_artist: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub latin1_tags: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub ascii_tags: bool,
    /// False for a player that shows any tags and covers, so that none need mending.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fix_tags: Option<bool>,
    /// The name of the picture that the player looks for in an album's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cover_file: Option<String>,
    /// The extensions that the player lists, if they differ from the usual ones of its codecs.
    #[serde(
        skip_serializing_if = "Vec::is_empty",
        deserialize_with = "typed_extensions"
    )]
    pub ext: Vec<String>,
    /// Subfolders count toward `max-per-dir`.
    pub folders_count_per_dir: bool,
    /// Playlists count toward `max-dirs`.
    pub playlists_count_as_dirs: bool,
    /// How many playlists the player reads of a drive, and the limits on each.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_playlists: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_playlist_entries: Option<u64>,
    #[serde(
        skip_serializing_if = "Option::is_none",
        deserialize_with = "typed_size"
    )]
    pub max_playlist_size: Option<u64>,
    /// The player lists `.m3u` files, but no `.m3u8`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub no_m3u8: bool,
    pub playlist_separator: Separator,
    pub playlist_encoding: PlaylistEncoding,
    /// Patterns for the player's own files on a stick.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keep: Vec<String>,
    /// Empty if the player's formats are not known.
    pub codecs: BTreeMap<Codec, StreamLimits>,
}

/// The path separator that a player expects in playlists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Separator {
    #[default]
    #[serde(alias = "/")]
    Slash,
    #[serde(alias = "\\")]
    Backslash,
}

/// The text encoding that a player expects in playlists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum PlaylistEncoding {
    #[default]
    #[serde(rename = "utf-8")]
    Utf8,
    #[serde(rename = "utf-8-bom")]
    Utf8WithMark,
    #[serde(rename = "cp1252", alias = "windows-1252")]
    Windows1252,
}

impl Profile {
    pub fn quirks(&self) -> impl Iterator<Item = Quirk> {
        let keys: [(Quirk, bool); 6] = [
            (Quirk::SortsByName, self.sorts_by_name),
            (Quirk::SortsByTitle, self.sorts_by_title),
            (Quirk::IgnoresDisc, self.ignores_disc),
            (Quirk::IgnoresAlbumArtist, self.ignores_album_artist),
            (Quirk::Latin1Tags, self.latin1_tags),
            (Quirk::AsciiTags, self.ascii_tags),
        ];
        keys.into_iter()
            .filter_map(|(quirk, is_set)| is_set.then_some(quirk))
    }

    /// The extensions that the player lists, or none if they are not known.
    pub fn extensions(&self) -> impl Iterator<Item = &str> {
        // `ext` replaces the extensions of the codecs, and does not add to them.
        let codecs = self.codecs.keys().filter(|_| self.ext.is_empty());
        let of_codecs = codecs.flat_map(|codec| codec.extensions()).copied();
        self.ext.iter().map(String::as_str).chain(of_codecs)
    }

    pub fn lists_extension(&self, extension: &str) -> bool {
        self.extensions().any(|listed| listed == extension)
    }

    /// Reads a file if `player` looks like a path, and a built-in profile otherwise.
    pub fn load(player: &Path) -> Result<Profile> {
        let name = path::from_native(player);
        if !name.contains('/') && path::extension(&name) != "toml" {
            return Profile::parse(built_in::text_of(&name)?);
        }
        Profile::read(player).map_err(|error| {
            let (name, guess) = (words::shown(&name), files::suggest_path(player));
            Cause::BadProfile.about(
                [player],
                format!(
                    "cannot use the profile {name}: {error}{guess}\n\
                     `disksplit players generic-mp3` prints a profile to start from."
                ),
            )
        })
    }

    fn read(file: &Path) -> Result<Profile> {
        let bytes = files::read_at_most(files::open(file)?, MAX_MEBIBYTES)?;
        Profile::parse(&code_page::decode_file(&bytes, None)?.text)
    }

    pub fn parse(text: &str) -> Result<Profile> {
        // TOML knows only ASCII spaces; web pages and word processors supply others.
        let text = text.replace('\u{a0}', " ");
        let table: toml::Table = toml::from_str(&text).map_err(|error| explain(&text, &error))?;
        ensure!(!table.is_empty(), "it is empty");
        if table.get("format").and_then(toml::Value::as_integer) > Some(FORMAT as i64) {
            return Err(anyhow!(
                "it is written for a newer release; upgrade disksplit"
            ));
        }
        toml::from_str(&text).map_err(|error| explain(&text, &error))
    }
}

/// Turns a TOML error into one line, with a guess for a misspelt key or value.
fn explain(text: &str, error: &toml::de::Error) -> anyhow::Error {
    let start = error.span().map_or(0, |span| span.start);
    let line = 1 + text
        .bytes()
        .take(start)
        .filter(|byte| *byte == b'\n')
        .count();
    let message = error.message();
    // Serde's message quotes the unknown word, then all the known ones.
    let mut quoted = message.split('`').skip(1).step_by(2);
    if message.starts_with("unknown")
        && let Some(typed) = quoted.next()
        && let Some(guess) = words::closest(typed, quoted)
    {
        return anyhow!(
            "line {line}: '{typed}' is unknown.{}",
            words::did_you_mean(Some(guess))
        );
    }
    anyhow!("line {line}: {message}")
}

/// Reads a number of bytes, or text such as "32GB".
fn typed_size<'de, D: Deserializer<'de>>(input: D) -> Result<Option<u64>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "give a size such as \"32GB\" or 32000000000")]
    enum Typed {
        Bytes(u64),
        Text(String),
    }
    match Option::deserialize(input)? {
        None => Ok(None),
        Some(Typed::Bytes(bytes)) => Ok(Some(bytes)),
        Some(Typed::Text(text)) => size::parse(&text).map(Some).map_err(de::Error::custom),
    }
}

fn typed_extensions<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    let typed: Vec<String> = Vec::deserialize(input)?;
    let parsed = typed.iter().map(|text| extension::parse(text));
    parsed.collect::<Result<_, _>>().map_err(de::Error::custom)
}
