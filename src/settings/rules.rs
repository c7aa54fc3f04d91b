//! Settings resolved once into working values: a flag, else the player's value, else the default.

use anyhow::Result;

use super::choices::{Names, Oversize, Pack, StickFormat};
use super::flags::{MAX_DRIVES, SHORTEST_MAX_NAME, Settings};
use super::keep::Keep;
use super::patterns::Patterns;
use super::profile::Profile;
use crate::audio::codec::Encoding;
use crate::base::cause::Cause;
use crate::base::{path, text, words};

/// The size limit of a drive whose size is not known.
pub const DEFAULT_MAX_SIZE: u64 = 64_000_500_000;
const DEFAULT_MAX_FILES: u64 = 20_480;
const DEFAULT_MAX_DIRS: u64 = 998;
const SHORTEST_MAX_PATH: u64 = 32;
const DEFAULT_EXTENSIONS: [&str; 6] = ["mp3", "wma", "m4a", "aac", "wav", "flac"];
/// The longest name that is written. FAT holds 255 UTF-16 units, but a staging folder only 255
/// bytes, which is never more.
pub const LONGEST_NAME_BYTES: usize = 255;

/// The values that planning works with. A limit that nobody set is the type's maximum.
pub struct Rules {
    pub settings: Settings,
    /// The player's profile, or an empty one if no player was named.
    pub player: Profile,
    extensions: Vec<String>,
    pub includes: Patterns,
    pub excludes: Patterns,
    pub keep: Keep,
    pub ignored_prefixes: Vec<String>,
    pub drive_sizes: Vec<u64>,
    pub fs: Option<StickFormat>,
    pub max_size: Option<u64>,
    pub max_files: u64,
    pub max_dirs: u64,
    pub max_per_dir: usize,
    pub max_dirs_per_dir: usize,
    pub max_depth: usize,
    pub max_name: NameLimit,
    pub max_path: NameLimit,
    /// The least that a name may be cut to, so that a path fits.
    pub shortest_name: usize,
    /// Whether a long name first loses the words that it shares with its neighbours, and only then
    /// its end. It is false for a set that was built before this rule, so that its names stay until
    /// it is built anew.
    pub drops_shared_words: bool,
    pub fixes_tags: bool,
    pub max_drives: usize,
    pub pack: Pack,
    pub oversize: Oversize,
    pub names: Names,
}

/// The greatest length of a name or path, in UTF-16 units and in bytes. Both apply.
#[derive(Clone, Copy, PartialEq)]
pub struct NameLimit {
    pub characters: usize,
    pub bytes: usize,
}

impl NameLimit {
    /// The limit that applies on every file system.
    pub const WIDEST: NameLimit = NameLimit {
        characters: usize::MAX,
        bytes: LONGEST_NAME_BYTES,
    };
    pub const NONE: NameLimit = NameLimit {
        characters: usize::MAX,
        bytes: usize::MAX,
    };

    /// The limit on what may follow `text`.
    pub fn after(self, text: &str) -> NameLimit {
        NameLimit {
            characters: self.characters.saturating_sub(text.encode_utf16().count()),
            bytes: self.bytes.saturating_sub(text.len()),
        }
    }

    /// The smaller of the two limits.
    pub fn tighter(self) -> usize {
        self.characters.min(self.bytes)
    }
}

impl Rules {
    pub fn resolve(settings: Settings) -> Result<Rules> {
        let player = settings.player.clone().unwrap_or_default();
        let name_bytes = limit("max-name-bytes", player.max_name_bytes, SHORTEST_MAX_NAME)?;
        // `--max-name` overrides the player's limit in whichever unit it is stated.
        let name_bytes = if settings.max_name.is_some() {
            usize::MAX
        } else {
            name_bytes
        };
        let shortest_name = player
            .cover_file
            .as_ref()
            .map_or(0, String::len)
            .max(SHORTEST_MAX_NAME as usize);
        let max_path = NameLimit {
            characters: limit("max-path", player.max_path, SHORTEST_MAX_PATH)?,
            bytes: limit("max-path-bytes", player.max_path_bytes, SHORTEST_MAX_PATH)?,
        };
        // Each level must have room for a name and its slash.
        let most_levels = match max_path {
            NameLimit::NONE => usize::MAX,
            limit => (limit.tighter().saturating_sub(shortest_name) / (shortest_name + 1)).max(1),
        };
        // A cover file is one more in its folder.
        let covers = u64::from(player.cover_file.is_some());
        let rules = Rules {
            extensions: settings
                .ext
                .clone()
                .unwrap_or_else(|| player_extensions(&player)),
            includes: Patterns::compile("--include", settings.include.iter().flatten())?,
            excludes: Patterns::compile("--exclude", settings.exclude.iter().flatten())?,
            keep: Keep::of(&settings)?,
            ignored_prefixes: settings
                .ignore_prefix
                .iter()
                .flatten()
                .map(|word| text::plain(word.trim()))
                .collect(),
            drive_sizes: settings.drive_size.clone().unwrap_or_default(),
            fs: settings.fs.or(player.fs),
            max_size: settings.max_size.or(player.max_size),
            max_files: settings
                .max_files
                .or(player.max_files)
                .unwrap_or(DEFAULT_MAX_FILES),
            max_dirs: settings
                .max_dirs
                .or(player.max_dirs)
                .unwrap_or(DEFAULT_MAX_DIRS),
            max_per_dir: limit(
                "max-per-dir",
                settings.max_per_dir.or(player.max_per_dir),
                1 + covers,
            )? - covers as usize,
            max_dirs_per_dir: limit("max-dirs-per-dir", player.max_dirs_per_dir, 1)?,
            max_depth: limit("max-depth", settings.max_depth.or(player.max_depth), 1)?
                .min(most_levels),
            max_path,
            shortest_name,
            drops_shared_words: true,
            fixes_tags: settings.fix_tags || player.fix_tags,
            max_name: NameLimit {
                characters: limit(
                    "max-name",
                    settings.max_name.or(player.max_name),
                    SHORTEST_MAX_NAME,
                )?,
                bytes: name_bytes.min(LONGEST_NAME_BYTES),
            },
            max_drives: limit("max-drives", settings.max_drives, 1)?.min(MAX_DRIVES),
            pack: settings.pack.unwrap_or_default(),
            oversize: settings.oversize.unwrap_or_default(),
            names: settings.names.or(player.names).unwrap_or_default(),
            player,
            settings,
        };
        rules.check_cover_file()?;
        match rules.settings.convert {
            Some(encoding) if !rules.plays_extension(encoding.extension()) => {
                Err(unplayable(encoding))
            }
            _ => Ok(rules),
        }
    }

    /// The same rules with other settings.
    pub fn with(&self, settings: Settings) -> Result<Rules> {
        Ok(Rules {
            drops_shared_words: self.drops_shared_words,
            ..Rules::resolve(settings)?
        })
    }

    pub fn plays_extension(&self, extension: &str) -> bool {
        self.extensions
            .iter()
            .any(|known| known == extension || known == "all")
    }

    /// Whether anything is known of the player, so that streams are worth reading.
    pub fn judges_streams(&self) -> bool {
        self.settings.player.is_some() || self.settings.convert.is_some()
    }

    /// Whether the pictures beside the tracks may be used.
    pub fn needs_pictures(&self) -> bool {
        self.settings.convert.is_some() || self.fixes_tags || self.player.cover_file.is_some()
    }

    fn check_cover_file(&self) -> Result<()> {
        let Some(name) = &self.player.cover_file else {
            return Ok(());
        };
        let stem = path::split_extension(name).0;
        let is_plain = !stem.is_empty()
            && stem
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        let fits = name.len()
            <= self
                .max_name
                .tighter()
                .min(self.max_path.tighter().saturating_sub(1) / 2);
        if is_plain && fits && matches!(&*path::extension(name), "jpg" | "jpeg") {
            return Ok(());
        }
        Err(Cause::BadProfile.because(format!(
            "cover-file is '{}' in the profile. \
             Make it a plain name within the player's limits, such as folder.jpg",
            words::shown(name)
        )))
    }
}

/// Checks a limit against its least value, and makes a missing one unlimited.
fn limit(key: &str, value: Option<u64>, least: u64) -> Result<usize> {
    match value {
        Some(value) if value < least => Err(Cause::BadProfile.because(format!(
            "{key} is {value} in the profile or the saved settings; make it at least {least}"
        ))),
        _ => Ok(value
            .and_then(|value| value.try_into().ok())
            .unwrap_or(usize::MAX)),
    }
}

fn player_extensions(player: &Profile) -> Vec<String> {
    let stated = player.extensions();
    let extensions: &[&str] = if stated.is_empty() {
        &DEFAULT_EXTENSIONS
    } else {
        &stated
    };
    extensions
        .iter()
        .map(|extension| extension.to_string())
        .collect()
}

fn unplayable(encoding: Encoding) -> anyhow::Error {
    let extension = encoding.extension();
    Cause::Usage.because(format!(
        "--convert {encoding} writes .{extension} files, \
         which are not playable under --player or --ext. \
         Convert to a format that plays, or add {extension} to --ext."
    ))
}
