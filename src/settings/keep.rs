//! Other people's files that belong on a stick. They are never wiped or reported as strays.

use anyhow::Result;

use super::flags::Settings;
use super::patterns::{self, Patterns};
use crate::base::{path, text};

/// What cars and players keep in a stick's root.
const KNOWN: [&str; 16] = [
    // Tesla
    "Boombox",
    "LightShow",
    "LockChime.wav",
    "TeslaCam",
    "TeslaTrackMode",
    // Head units
    "kenwood.dap",
    "LOST.DIR",
    // Portable players
    ".is_audio_player",
    ".rockbox",
    ".scrobbler.log",
    "DID.bin",
    "iPod_Control",
    "MTABLE.SYS",
    "RES_INFO.SYS",
    "SYS_CONF.SYS",
    "version.sdk",
];

/// The rules for which paths on a stick must be left alone: known names, and the user's patterns.
pub struct Keep {
    patterns: Patterns,
    /// The same patterns as plain, caseless text. `Maps [EU]` must keep the folder of that name,
    /// though as a pattern it does not match it.
    names: Vec<String>,
}

impl Keep {
    /// The known names, with the patterns of `--keep` and of the player's profile.
    pub fn of(settings: &Settings) -> Result<Keep> {
        Keep::of_patterns(settings.kept_patterns())
    }

    pub fn of_patterns<'a>(typed: impl Iterator<Item = &'a String> + Clone) -> Result<Keep> {
        let name = |pattern: &String| text::caseless(patterns::trimmed(pattern));
        Ok(Keep {
            names: typed.clone().map(name).collect(),
            patterns: Patterns::compile("--keep", typed)?,
        })
    }

    /// Whether a path on a drive is kept, or lies in a folder that is.
    pub fn holds(&self, path: &str) -> bool {
        let in_root = path.split('/').next().unwrap_or(path);
        KNOWN
            .iter()
            .any(|known| known.eq_ignore_ascii_case(in_root))
            || self.is_named(path)
    }

    /// Like `holds`, but goes by the patterns alone and ignores the known names.
    pub fn is_named(&self, path: &str) -> bool {
        if self.patterns.is_empty() {
            return false;
        }
        let caseless: String = text::caseless(path);
        let is_spelt_out = |name: &String| {
            caseless.split('/').any(|part| part == name)
                || (!name.is_empty() && path::is_within(&caseless, name))
        };
        self.patterns.covers(path) || self.names.iter().any(is_spelt_out)
    }

    /// Finds a pattern that was probably meant for this entry of a stick's root, but has matched
    /// nothing because it is written wrongly. For `Maps`, that may be `STICK/Maps` or `Maps\eu`.
    pub fn near_miss(&self, name: &str) -> Option<&str> {
        let name: String = text::caseless(name);
        self.patterns.unmatched().find(|pattern| {
            let pattern = text::caseless(patterns::trimmed(pattern));
            let from_the_root: bool = !pattern.contains('\\');
            let mut parts = pattern.split(['/', '\\']).skip(usize::from(from_the_root));
            parts.any(|part| part == name)
        })
    }
}

/// The pattern that matches this path, whatever signs are in it.
pub fn literal(path: &str) -> String {
    globset::escape(&path.replace('\\', r"\\"))
}

/// Whether some path on a stick could match the pattern.
pub fn can_match(pattern: &str) -> bool {
    let has_a_drive_letter = matches!(pattern.get(1..3), Some(":/" | ":\\"));
    let mut parts = patterns::trimmed(pattern).split('/');
    !has_a_drive_letter
        && !pattern.starts_with("~/")
        && parts.all(|part| !matches!(part, "" | "." | ".."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_names_count_in_the_root_and_patterns_anywhere() {
        let settings = Settings {
            keep: Some(vec!["*.idx".into(), "Maps".into()]),
            ..Settings::default()
        };
        let keep = Keep::of(&settings).unwrap();
        for kept in ["TESLACAM/clip.mp4", "A/X/tags.IDX", "Maps/eu/1.dat"] {
            assert!(keep.holds(kept), "{kept}");
        }
        assert!(!keep.holds("A/Boombox/notes.txt"));
    }

    fn keep(pattern: &str) -> Keep {
        Keep::of_patterns([pattern.to_owned()].iter()).unwrap()
    }

    #[test]
    fn a_name_with_brackets_keeps_itself() {
        assert!(keep("Maps [EU]").holds("maps [eu]/1.dat"));
        assert!(keep("/Navi/{old}").holds("Navi/{old}/1.dat"));
    }

    #[test]
    fn a_path_from_somewhere_else_is_a_near_miss() {
        for pattern in ["STICK/Maps", "/Volumes/STICK/maps/eu", r"Maps\eu"] {
            assert_eq!(keep(pattern).near_miss("Maps"), Some(pattern));
        }
        assert_eq!(keep("Maps/*.dat").near_miss("Maps"), None);
    }

    #[test]
    fn no_path_on_a_stick_is_empty_or_leads_out() {
        for pattern in ["", "/", ".", "../Maps", "A//B", r"E:\Maps", "~/Maps"] {
            assert!(!can_match(pattern), "{pattern}");
        }
        assert!(can_match("./Maps/") && can_match("/Maps/*.dat"));
    }
}
