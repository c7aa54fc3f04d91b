//! Settings resolved once into working values: a flag, else the player's value, else the default.

use anyhow::Result;

use super::choices::{Names, Order, Oversize, Pack, Quirk, StickFormat};
use super::flags::{MAX_DRIVES, SHORTEST_MAX_NAME, Settings};
use super::keep::Keep;
use super::name_limit::{LONGEST_NAME_BYTES, NameLimit};
use super::patterns::Patterns;
use super::profile::Profile;
use crate::audio::codec::Encoding;
use crate::audio::extensions;
use crate::audio::{Charset, TextRules};
use crate::base::cause::Cause;
use crate::base::{path, text, words};

/// The size limit of a drive whose size is not known.
pub const DEFAULT_MAX_SIZE: u64 = 64_000_500_000;
const DEFAULT_MAX_FILES: u64 = 20_480;
const DEFAULT_MAX_DIRS: u64 = 998;
const SHORTEST_MAX_PATH: u64 = 32;
const DEFAULT_EXTENSIONS: [&str; 6] = ["mp3", "wma", "m4a", "aac", "wav", "flac"];

/// The values that planning works with. A limit that nobody set is the type's maximum.
pub struct Rules {
    /// The settings as they were given.
    pub settings: Settings,
    /// The player's profile, or an empty one if no player was named.
    pub player: Profile,
    /// The playable extensions. `all` stands for any.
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
    /// Without the place that a cover file takes.
    pub max_per_dir: usize,
    pub max_dirs_per_dir: usize,
    pub max_depth: usize,
    pub max_name: NameLimit,
    pub max_path: NameLimit,
    /// The shortest that a name may be cut to make its path fit.
    pub shortest_name: usize,
    /// What is converted to. The player and `--max-kbps` may make it differ from `--convert`.
    pub encoding: Option<Encoding>,
    pub fixes_tags: bool,
    pub text: TextRules,
    /// The quirks of `--quirk` and of the player's profile.
    quirks: Vec<Quirk>,
    pub max_drives: usize,
    pub pack: Pack,
    pub oversize: Oversize,
    pub names: Names,
}

impl Rules {
    pub fn resolve(settings: Settings) -> Result<Rules> {
        let player = settings.player.clone().unwrap_or_default();
        // `--max-name` overrides the player's limit in whichever unit it is stated.
        let of_player = |key: &str, value: Option<u64>| -> Result<usize> {
            let most: usize = limit(key, value, SHORTEST_MAX_NAME)?;
            Ok(settings.max_name.map_or(most, |_| usize::MAX))
        };
        let name_bytes: usize = of_player("max-name-bytes", player.max_name_bytes)?;
        let name_width: usize = of_player("max-name-width", player.max_name_width)?;
        let shortest_name = player
            .cover_file
            .as_ref()
            .map_or(0, String::len)
            .max(SHORTEST_MAX_NAME as usize);
        let max_path = NameLimit {
            characters: limit("max-path", player.max_path, SHORTEST_MAX_PATH)?,
            bytes: limit("max-path-bytes", player.max_path_bytes, SHORTEST_MAX_PATH)?,
            ..NameLimit::NONE
        };
        // Each level must have room for a name and its slash.
        let max_levels = match max_path {
            NameLimit::NONE => usize::MAX,
            limit => (limit.tighter().saturating_sub(shortest_name) / (shortest_name + 1)).max(1),
        };
        // A cover file takes one of the places in its folder.
        let covers = u64::from(player.cover_file.is_some());
        let given = settings.quirk.iter().flatten().copied();
        let quirks: Vec<Quirk> = given.chain(player.quirks()).collect();
        let charset: Charset = charset_for(&quirks);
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
                .min(max_levels),
            max_path,
            shortest_name,
            encoding: settings.convert.map(|asked| {
                playable_encoding(asked, &player).at_most(settings.max_kbps.unwrap_or(u32::MAX))
            }),
            fixes_tags: asks_for_mended_tags(&settings) || charset != Charset::Unicode,
            text: TextRules {
                code_page: settings.code_page,
                charset,
            },
            quirks,
            max_name: NameLimit {
                characters: limit(
                    "max-name",
                    settings.max_name.or(player.max_name),
                    SHORTEST_MAX_NAME,
                )?,
                bytes: name_bytes.min(LONGEST_NAME_BYTES),
                width: name_width,
            },
            max_drives: limit("max-drives", settings.max_drives, 1)?.min(MAX_DRIVES),
            pack: settings.pack.unwrap_or_default(),
            oversize: settings.oversize.unwrap_or_default(),
            names: settings.names.or(player.names).unwrap_or_default(),
            player,
            settings,
        };
        rules.check_cover_file()?;
        rules.check_encoding()?;
        Ok(rules)
    }

    pub fn plays_extension(&self, extension: &str) -> bool {
        self.extensions
            .iter()
            .any(|known| known == extension || known == "all")
    }

    /// The commoner extension under which a file plays, if it does not under its own.
    pub fn alias_of(&self, extension: &str) -> Option<&'static str> {
        let is_needed = self.judges_streams() && !self.plays_extension(extension);
        extensions::alias_of(extension).filter(|alias| is_needed && self.plays_extension(alias))
    }

    /// Whether the stream in a file decides if it plays. Otherwise only its extension does.
    pub fn judges_streams(&self) -> bool {
        self.settings.player.is_some() || self.settings.convert.is_some()
    }

    /// Whether the playlists of `--from-playlist` choose the tracks.
    pub fn follows_playlists(&self) -> bool {
        self.settings.from_playlists.is_some()
    }

    /// Whether the playlists that lie in the library are read.
    pub fn reads_own_playlists(&self) -> bool {
        (self.settings.playlists || self.settings.playlist_folders) && !self.follows_playlists()
    }

    /// Whether the drives get playlist files.
    pub fn writes_playlists(&self) -> bool {
        self.settings.playlists && self.player.max_playlists != Some(0)
    }

    pub fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    /// Whether a quirk gives tracks other titles, artists or numbers.
    pub fn edits_tags(&self) -> bool {
        use Quirk::{IgnoresAlbumArtist, IgnoresDisc, SortsByTitle};
        self.has(SortsByTitle) || self.has(IgnoresDisc) || self.has(IgnoresAlbumArtist)
    }

    pub fn order(&self) -> Order {
        self.settings.order.unwrap_or(Order::Tags)
    }

    /// Whether a file that has a cue sheet or chapters is cut into its tracks.
    pub fn splits_tracks(&self) -> bool {
        self.encoding.is_some() && !self.settings.no_split_tracks
    }

    /// Whether each track is checked for what may keep it from playing or showing.
    pub fn checks_tracks(&self) -> bool {
        self.judges_streams() || self.fixes_tags
    }

    /// Whether all tracks are opened for a plan, and not just those whose names leave doubt.
    pub fn reads_headers(&self) -> bool {
        self.checks_tracks()
            || self.edits_tags()
            || self.settings.by_tags
            || self.settings.level.is_some()
            || self.settings.order == Some(Order::Tags)
    }

    /// Whether the pictures beside the tracks may be used.
    pub fn needs_pictures(&self) -> bool {
        self.settings.convert.is_some() || self.fixes_tags || self.player.cover_file.is_some()
    }

    /// Fails if a flag needs `--convert` and lacks it, or if the converted files would not play.
    fn check_encoding(&self) -> Result<()> {
        let needs_encoding: Option<&str> = if self.settings.split_tracks {
            Some("--split-tracks")
        } else {
            self.settings.max_kbps.map(|_| "--max-kbps")
        };
        match (self.encoding, needs_encoding) {
            (Some(encoding), _) if !self.plays_extension(encoding.extension()) => {
                let extension: &str = encoding.extension();
                Err(Cause::Usage.because(format!(
                    "--convert {encoding} writes .{extension} files, \
                     which are not playable according to --player or --ext. \
                     Convert to a format that plays, or add {extension} to --ext."
                )))
            }
            (None, Some(flag)) => Err(Cause::Usage.because(format!(
                "{flag} needs a format to convert to. Add --convert mp3."
            ))),
            _ => Ok(()),
        }
    }

    /// Fails if the profile's `cover-file` could not be written under exactly that name.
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
            "the profile's cover-file '{}' cannot be used. \
             Give a short name of letters, digits or _ that ends in .jpg, such as folder.jpg.",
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

/// Tags are mended in a run for a stereo, unless a flag or the profile says otherwise.
fn asks_for_mended_tags(settings: &Settings) -> bool {
    let by_default = match &settings.player {
        Some(player) => player.fix_tags.unwrap_or(true),
        None => settings.convert.is_some(),
    };
    settings.fix_tags || (by_default && !settings.no_fix_tags)
}

fn charset_for(quirks: &[Quirk]) -> Charset {
    if quirks.contains(&Quirk::AsciiTags) {
        Charset::Ascii
    } else if quirks.contains(&Quirk::Latin1Tags) {
        Charset::Latin1
    } else {
        Charset::Unicode
    }
}

/// The encoding that was asked for, or MP3 in place of one whose variable rate the player refuses.
fn playable_encoding(asked: Encoding, player: &Profile) -> Encoding {
    match player.codecs.get(&asked.codec()) {
        Some(limits) if limits.constant_rate => asked.at_constant_rate(),
        _ => asked,
    }
}

fn player_extensions(player: &Profile) -> Vec<String> {
    let stated: Vec<String> = player.extensions().map(String::from).collect();
    if stated.is_empty() {
        DEFAULT_EXTENSIONS.map(String::from).into()
    } else {
        stated
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a set does whose flags came one after another.
    fn treatment(typed: &str) -> (bool, bool) {
        let mut settings = Settings::default();
        for flag in typed.split_whitespace() {
            let player = |fix_tags| Profile {
                fix_tags,
                ..Profile::default()
            };
            let given = Settings {
                convert: flag.parse().ok(),
                fix_tags: flag == "fix",
                no_fix_tags: flag == "no-fix",
                split_tracks: flag == "split",
                no_split_tracks: flag == "no-split",
                quirk: (flag == "ascii").then(|| vec![Quirk::AsciiTags]),
                player: match flag {
                    "player" => Some(player(None)),
                    "tolerant" => Some(player(Some(false))),
                    _ => None,
                },
                ..Settings::default()
            };
            settings = given.over(&settings);
        }
        let rules = Rules::resolve(settings).unwrap();
        (rules.fixes_tags, rules.splits_tracks())
    }

    #[test]
    fn a_run_for_a_stereo_mends_and_splits_unless_it_was_last_told_not_to() {
        for (typed, fixes, splits) in [
            ("", false, false),
            ("fix", true, false),
            ("player", true, false),
            ("mp3", true, true),
            ("tolerant mp3", false, true),
            ("tolerant fix", true, false),
            ("fix no-fix player", false, false),
            ("player no-fix fix", true, false),
            ("no-fix ascii", true, false),
            ("split no-split mp3", true, false),
            ("mp3 no-split split", true, true),
        ] {
            assert_eq!(treatment(typed), (fixes, splits), "{typed}");
        }
    }
}
