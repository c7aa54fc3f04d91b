//! The flags that shape a set. Its ledger and manifests store them too.

use clap::{Args, value_parser};
use serde::{Deserialize, Serialize};

use super::choices::{Names, Order, Oversize, Pack, Quirk, StickFormat};
use super::profile::Profile;
use super::{extension, level, size};
use crate::audio::codec::Encoding;
use crate::base::code_page::CodePage;

/// The lowest `--max-name`. Shorter names cannot hold a number and an extension.
pub const SHORTEST_MAX_NAME: u64 = 8;
pub const MAX_DRIVES: usize = 9999;

/// The settings that were given. `Rules` fills in the player's values and the defaults.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// Playable extensions, or `all`
    ///
    /// The default is the player's list, or mp3,wma,m4a,aac,wav,flac.
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = extension::parse)]
    #[arg(help_heading = "Library", hide_short_help = true)]
    pub ext: Option<Vec<String>>,

    /// Take only the files and folders that match (repeats)
    ///
    /// Patterns are as for --exclude, which wins where both match.
    #[arg(
        long,
        value_name = "GLOB",
        help_heading = "Library",
        hide_short_help = true
    )]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub include: Option<Vec<String>>,

    /// Leave out files and folders that match (repeats)
    ///
    /// A pattern is tried on each name and on the path below the source, in any letter case.
    #[arg(
        long,
        value_name = "GLOB",
        help_heading = "Library",
        hide_short_help = true
    )]
    pub exclude: Option<Vec<String>>,

    /// A first word to ignore in sorting: `The` puts "The Kinks" under K (repeats)
    #[arg(
        long,
        value_name = "WORD",
        value_delimiter = ',',
        help_heading = "Library",
        hide_short_help = true
    )]
    pub ignore_prefix: Option<Vec<String>>,

    /// Lay the tracks out as Album artist/Album/NN Title, going by their tags
    ///
    /// This suits an iTunes tree, or a heap of downloads. A track without tags keeps its path.
    #[arg(long, help_heading = "Library", hide_short_help = true)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub by_tags: bool,

    /// What orders the tracks of an album [default: tags]
    ///
    /// Names that are all numbered keep their order either way.
    #[arg(
        long,
        ignore_case = true,
        help_heading = "Player",
        hide_short_help = true
    )]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<Order>,

    /// What your stereo does with names and tags (repeats)
    ///
    /// Only the copies on the sticks change.
    #[arg(long, value_name = "NAME", value_delimiter = ',', ignore_case = true)]
    #[arg(help_heading = "Player", hide_short_help = true)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quirk: Option<Vec<Quirk>>,

    /// The size printed on the sticks, such as 64GB,32GB
    ///
    /// Give one size for each drive; the last one also stands for all further drives. A mounted
    /// stick is measured instead.
    #[arg(long, value_name = "SIZES", value_delimiter = ',', value_parser = size::parse_drive)]
    #[arg(help_heading = "Limits, per drive")]
    pub drive_size: Option<Vec<u64>>,

    /// The file system of sticks that are not plugged in [default: fat32]
    #[arg(
        long,
        ignore_case = true,
        help_heading = "Limits, per drive",
        hide_short_help = true
    )]
    pub fs: Option<StickFormat>,

    /// The largest total size of the files
    ///
    /// The default, for a drive whose size is not known, is 64000500000. G and GB are decimal.
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    #[arg(help_heading = "Limits, per drive", hide_short_help = true)]
    pub max_size: Option<u64>,

    /// The most files, not counting the manifest [default: 20480]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    #[arg(help_heading = "Limits, per drive", hide_short_help = true)]
    pub max_files: Option<u64>,

    /// The most folders, not counting the root [default: 998]
    #[arg(
        long,
        value_name = "N",
        help_heading = "Limits, per drive",
        hide_short_help = true
    )]
    pub max_dirs: Option<u64>,

    /// The most files in one folder; a fuller folder is cut into numbered siblings
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    #[arg(help_heading = "Limits, per drive", hide_short_help = true)]
    pub max_per_dir: Option<u64>,

    /// The most folder levels; deeper folders are joined
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    #[arg(help_heading = "Limits, per drive", hide_short_help = true)]
    pub max_depth: Option<u64>,

    /// The most characters in one name; longer names are shortened
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(SHORTEST_MAX_NAME..))]
    #[arg(help_heading = "Limits, per drive", hide_short_help = true)]
    pub max_name: Option<u64>,

    /// The number of sticks you own
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    #[arg(help_heading = "Layout", hide_short_help = true)]
    pub max_drives: Option<u64>,

    /// How artists are spread over the drives [default: alpha]
    #[arg(
        long,
        ignore_case = true,
        help_heading = "Layout",
        hide_short_help = true
    )]
    pub pack: Option<Pack>,

    /// What to do with an artist too big for any drive [default: error]
    #[arg(
        long,
        ignore_case = true,
        help_heading = "Layout",
        hide_short_help = true
    )]
    pub oversize: Option<Oversize>,

    /// How names are changed to suit a drive [default: fat]
    #[arg(
        long,
        ignore_case = true,
        help_heading = "Layout",
        hide_short_help = true
    )]
    pub names: Option<Names>,

    /// Convert what the stereo cannot play: mp3 or aac
    ///
    /// It needs ffmpeg. The bit rate is 192 kbit/s unless you add one, as in mp3:256.
    #[arg(long, value_name = "FORMAT", help_heading = "Player")]
    pub convert: Option<Encoding>,

    /// Give copied tracks tags and a cover that any stereo shows, also in a plain copy
    ///
    /// It is the default with --player or --convert. An MP3 gets ID3v2.3. MP3, FLAC, M4A and Ogg get a
    /// small front cover. Only files that need it are rewritten, and their audio stays as it is.
    #[arg(long, help_heading = "Player", hide_short_help = true)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub fix_tags: bool,

    /// Leave the tags and covers of copied tracks as they are
    #[arg(
        long,
        overrides_with = "fix_tags",
        help_heading = "Player",
        hide_short_help = true
    )]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub no_fix_tags: bool,

    /// How to read old text that is not UTF-8, such as windows-1250 for Czech
    ///
    /// Without it, other scripts than Latin are told for each album, and the rest is Western. It
    /// applies to names, playlists, cue sheets and tags.
    #[arg(
        long,
        value_name = "NAME",
        help_heading = "Library",
        hide_short_help = true
    )]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code_page: Option<CodePage>,

    /// With --convert, also convert whatever is above N kbit/s, to at most N
    ///
    /// This makes a library fit fewer sticks.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(32..))]
    #[arg(help_heading = "Player", hide_short_help = true)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_kbps: Option<u32>,

    /// Cut a file that has a cue sheet or chapters into its tracks: the default with --convert
    #[arg(long, help_heading = "Player", hide_short_help = true)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub split_tracks: bool,

    /// Leave such a file as one long track
    #[arg(
        long,
        overrides_with = "split_tracks",
        help_heading = "Player",
        hide_short_help = true
    )]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub no_split_tracks: bool,

    /// Make the albums equally loud [default: -18]
    ///
    /// An MP3 is adjusted without being encoded again. Other formats need --convert. Tracks without
    /// ReplayGain tags are measured once, with ffmpeg.
    #[arg(long, value_name = "LUFS", value_parser = level::parse, num_args = 0..=1)]
    #[arg(default_missing_value = level::DEFAULT, allow_negative_numbers = true)]
    #[arg(help_heading = "Player", hide_short_help = true)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level: Option<f64>,

    /// Make each playlist a top folder of its tracks, in its order
    ///
    /// With --from-playlist these folders replace the artist folders. Without it, each playlist in
    /// the library adds a folder, unless it only lists its own album.
    #[arg(long, help_heading = "Library", hide_short_help = true)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub playlist_folders: bool,

    /// A fingerprint of the paths that `--from-playlist` gave. The paths stay off the sticks.
    #[arg(skip)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from_playlists: Option<String>,

    /// Write playlists for each drive, as .m3u
    ///
    /// It reads .m3u, .m3u8, .pls, .xspf and .wpl: those of --from-playlist, or else the library's.
    #[arg(long, help_heading = "Player", hide_short_help = true)]
    pub playlists: bool,

    /// Never remove what matches from a stick, such as a car's own files (repeats)
    ///
    /// Give a pattern as for --exclude, or a path on the stick. Well-known names, such as TeslaCam
    /// and .rockbox, are always kept.
    #[arg(
        long,
        value_name = "GLOB",
        help_heading = "Player",
        hide_short_help = true
    )]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keep: Option<Vec<String>>,

    /// The player's whole profile, so that a set does not depend on the file that it came from.
    #[arg(skip)]
    pub player: Option<Profile>,
}

impl Settings {
    /// The patterns of `--keep`, and those of the player's profile.
    pub fn kept_patterns(&self) -> impl Iterator<Item = &String> + Clone {
        let of_player = self.player.iter().flat_map(|player| &player.keep);
        self.keep.iter().flatten().chain(of_player)
    }

    /// Adds to `keep` the patterns that are not kept yet.
    pub fn keep_too(&mut self, patterns: impl IntoIterator<Item = String>) {
        for pattern in patterns {
            if !self.kept_patterns().any(|known| *known == pattern) {
                self.keep.get_or_insert_default().push(pattern);
            }
        }
    }

    /// Fills in from `remembered` each setting that is not given here.
    ///
    /// If these settings name a new player, its profile replaces the remembered `--ext` and `--fs`
    /// where it states them, and any remembered limit that it is stricter than. For example, a
    /// remembered `--max-files 20000` is dropped for a player that takes 5000.
    pub fn over(self, remembered: &Settings) -> Settings {
        let mut old = remembered.clone();
        if let Some(player) = &self.player
            && self.player != old.player
        {
            if player.extensions().next().is_some() {
                old.ext = None;
            }
            if player.fs.is_some() {
                old.fs = None;
            }
            for (flag, stated) in [
                (&mut old.max_size, player.max_size),
                (&mut old.max_files, player.max_files),
                (&mut old.max_dirs, player.max_dirs),
                (&mut old.max_per_dir, player.max_per_dir),
                (&mut old.max_depth, player.max_depth),
                (&mut old.max_name, player.max_name),
            ] {
                if let (Some(remembered), Some(stated)) = (*flag, stated)
                    && stated < remembered
                {
                    *flag = None;
                }
            }
        }
        Settings {
            ext: self.ext.or(old.ext),
            include: self.include.or(old.include),
            exclude: self.exclude.or(old.exclude),
            ignore_prefix: self.ignore_prefix.or(old.ignore_prefix),
            by_tags: self.by_tags || old.by_tags,
            order: self.order.or(old.order),
            quirk: self.quirk.or(old.quirk),
            drive_size: self.drive_size.or(old.drive_size),
            fs: self.fs.or(old.fs),
            max_size: self.max_size.or(old.max_size),
            max_files: self.max_files.or(old.max_files),
            max_dirs: self.max_dirs.or(old.max_dirs),
            max_per_dir: self.max_per_dir.or(old.max_per_dir),
            max_depth: self.max_depth.or(old.max_depth),
            max_name: self.max_name.or(old.max_name),
            max_drives: self.max_drives.or(old.max_drives),
            pack: self.pack.or(old.pack),
            oversize: self.oversize.or(old.oversize),
            names: self.names.or(old.names),
            convert: self.convert.or(old.convert),
            fix_tags: self.fix_tags || (old.fix_tags && !self.no_fix_tags),
            no_fix_tags: self.no_fix_tags || (old.no_fix_tags && !self.fix_tags),
            code_page: self.code_page.or(old.code_page),
            max_kbps: self.max_kbps.or(old.max_kbps),
            split_tracks: self.split_tracks || (old.split_tracks && !self.no_split_tracks),
            no_split_tracks: self.no_split_tracks || (old.no_split_tracks && !self.split_tracks),
            level: self.level.or(old.level),
            playlist_folders: self.playlist_folders || old.playlist_folders,
            from_playlists: self.from_playlists.or(old.from_playlists),
            playlists: self.playlists || old.playlists,
            keep: self.keep.or(old.keep),
            player: self.player.or(old.player),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flag_overrides_what_is_remembered_and_the_rest_stays() {
        let remembered = Settings {
            max_files: Some(10),
            max_dirs: Some(5),
            ..Settings::default()
        };
        let flags = Settings {
            max_files: Some(20),
            ..Settings::default()
        };
        let settings = flags.over(&remembered);
        assert_eq!((settings.max_files, settings.max_dirs), (Some(20), Some(5)));
    }
}
