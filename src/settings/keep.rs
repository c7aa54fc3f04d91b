//! What belongs on a stick and is not ours. It is never wiped, and never a stray.

use anyhow::Result;

use super::Settings;
use super::patterns::Patterns;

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

pub struct Keep(Patterns);

impl Keep {
    /// The known names, with the patterns of `--keep` and of the player's profile.
    pub fn of(settings: &Settings) -> Result<Keep> {
        let of_player = settings.player.iter().flat_map(|player| &player.keep);
        let typed = settings.keep.iter().flatten().chain(of_player);
        Ok(Keep(Patterns::compile("--keep", typed)?))
    }

    /// Whether a path on a drive is kept, or lies in a folder that is.
    pub fn holds(&self, path: &str) -> bool {
        let in_root = path.split('/').next().unwrap_or(path);
        KNOWN
            .iter()
            .any(|known| known.eq_ignore_ascii_case(in_root))
            || self.0.covers(path)
    }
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
}
