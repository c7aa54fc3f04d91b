//! The flags that several commands share.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, ValueHint};

use crate::base::cause::Cause;
use crate::base::{path, words};
use crate::drive::survey::DrivePaths;
use crate::run::{self, Flags};
use crate::set;
use crate::settings::profile::Profile;
use crate::settings::{MAX_DRIVES, Quirk, Settings, size};
use crate::sys::{files, native};

/// Which set is meant.
#[derive(Args)]
pub struct NameFlag {
    /// Name the set, or pick one of several
    ///
    /// Two names are two sets, even with one library. `disksplit sets` lists them.
    #[arg(long, value_name = "NAME", value_parser = parse_name, help_heading = "Drives")]
    #[arg(hide_short_help = true)]
    pub set: Option<String>,
}

/// The library.
#[derive(Args)]
pub struct LibraryFlags {
    /// The folder that holds the artists' folders, or several
    #[arg(long, num_args = 1.., value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(help_heading = "Library")]
    pub src: Vec<PathBuf>,
}

/// What to put on the drives.
#[derive(Args)]
pub struct SetFlags {
    #[command(flatten)]
    library: LibraryFlags,

    /// Take only the tracks that this playlist names, and what --include adds (repeats)
    ///
    /// It may be .m3u, .m3u8, .pls, .xspf or .wpl, and lie anywhere. The set remembers it, so a bare
    /// sync follows its changes.
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    #[arg(help_heading = "Library", hide_short_help = true)]
    from_playlist: Vec<PathBuf>,

    /// Your stereo, from `disksplit players`, or FILE.toml
    ///
    /// It sets the limits and the formats that play. Other flags override it. The set remembers it
    /// until `sync --reset`.
    #[arg(long, value_name = "NAME", help_heading = "Player")]
    player: Option<PathBuf>,
    #[command(flatten)]
    name: NameFlag,
    #[command(flatten)]
    drives: DriveFlags,
    #[command(flatten)]
    settings: Settings,

    /// Keep converted tracks in this folder [default: ~/.cache/disksplit]
    ///
    /// So none is converted twice. The set remembers it.
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(help_heading = "Player", hide_short_help = true)]
    cache: Option<PathBuf>,
    /// The most that the cache holds; what was used longest ago goes first
    ///
    /// The default is 100GB. In the default folder it is a quarter of the free space, if that is less.
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    #[arg(help_heading = "Player", hide_short_help = true)]
    cache_size: Option<u64>,
    /// Keep no converted tracks
    #[arg(long, overrides_with_all = ["cache", "cache_size"])]
    #[arg(help_heading = "Player", hide_short_help = true)]
    no_cache: bool,

    /// Follow a saved plan; build and sync note in it what they write
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    #[arg(help_heading = "Layout", hide_short_help = true)]
    plan: Option<PathBuf>,
}

/// Where the drives are.
#[derive(Args)]
pub struct PlaceFlags {
    /// Use the drives DIR/01, DIR/02, … and not those plugged in
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Drives")]
    dest: Option<PathBuf>,

    /// Use the stick at PATH; with N=, as drive N (repeats)
    ///
    /// With neither --dest nor --drive, the sticks that are plugged in are used.
    #[arg(long, value_name = "[N=]PATH")]
    #[arg(value_parser = OsStringValueParser::new().try_map(parse_drive))]
    #[arg(help_heading = "Drives", hide_short_help = true)]
    drive: Vec<(Option<usize>, PathBuf)>,
}

/// Where the drives are, and which of them are meant.
#[derive(Args)]
pub struct DriveFlags {
    #[command(flatten)]
    places: PlaceFlags,

    /// Just these drives, such as 3,5
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse_number)]
    #[arg(help_heading = "Drives", hide_short_help = true)]
    only: Vec<usize>,
}

/// Which set to look up, for the commands that read no library.
#[derive(Args)]
pub struct LookupFlags {
    #[command(flatten)]
    name: NameFlag,
    #[command(flatten)]
    drives: DriveFlags,
    /// Use the set of this saved plan
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Drives")]
    plan: Option<PathBuf>,
    /// Use the set of this library, if several are known
    #[arg(long, num_args = 1.., value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(help_heading = "Drives", hide_short_help = true)]
    src: Vec<PathBuf>,
}

impl LookupFlags {
    pub fn into_flags(self) -> Result<Flags> {
        Ok(Flags {
            roots: self.src,
            set_name: self.name.set,
            paths: self.drives.into_paths()?,
            plan_file: self.plan,
            ..Flags::default()
        })
    }
}

impl SetFlags {
    pub fn into_flags(self) -> Result<Flags> {
        let player = self.player.as_deref().map(Profile::load).transpose()?;
        let player_name = self.player.as_deref().and_then(Path::file_stem);
        let paths: DrivePaths = self.drives.into_paths()?;
        let understand_all = |typed: &Vec<String>| -> Result<Vec<String>> {
            typed
                .iter()
                .map(|pattern| run::understand_keep(pattern, &paths))
                .collect()
        };
        // The same quirks are the same settings, in whatever order they are typed.
        let in_order = |typed: &Vec<Quirk>| Vec::from_iter(BTreeSet::from_iter(typed.clone()));
        let mut playlists: Vec<PathBuf> = self
            .from_playlist
            .iter()
            .map(|typed| absolute(typed))
            .collect();
        playlists.sort();
        playlists.dedup();
        Ok(Flags {
            roots: self.library.src,
            set_name: self.name.set,
            player_name: player_name.map(|name| path::from_native(name).into_owned()),
            settings: Settings {
                player,
                from_playlists: (!playlists.is_empty()).then(|| run::fingerprint(&playlists)),
                quirk: self.settings.quirk.as_ref().map(in_order),
                keep: self
                    .settings
                    .keep
                    .as_ref()
                    .map(understand_all)
                    .transpose()?,
                ..self.settings
            },
            playlists,
            plan_file: self.plan,
            cache: self.cache,
            cache_size: self.cache_size,
            no_cache: self.no_cache,
            paths,
            ..Flags::default()
        })
    }
}

impl PlaceFlags {
    pub fn into_paths(self) -> Result<DrivePaths> {
        let mut paths = DrivePaths {
            dest: self.dest,
            ..DrivePaths::default()
        };
        for (number, path) in self.drive {
            let Some(number) = number else {
                paths.unnumbered.push(path);
                continue;
            };
            if paths.drives.insert(number, path).is_some() {
                let drive = words::drives(&[number]);
                return Err(
                    Cause::Usage.because(format!("--drive gives {drive} two paths. Keep one."))
                );
            }
        }
        if !paths.unnumbered.is_empty() && !paths.leaves_numbers_open() {
            return Err(Cause::Usage.because(
                "--drive PATH cannot be mixed with --dest or --drive N=PATH. \
                 Give every --drive a number, or none.",
            ));
        }
        Ok(paths)
    }
}

impl DriveFlags {
    pub fn into_paths(self) -> Result<DrivePaths> {
        Ok(DrivePaths {
            only: self.only.into_iter().collect(),
            ..self.places.into_paths()?
        })
    }
}

/// The absolute path of a playlist. If the file itself is a link, that stays, so that the owner may
/// point it elsewhere later.
fn absolute(typed: &Path) -> PathBuf {
    let file: PathBuf = std::path::absolute(typed).unwrap_or(typed.into());
    let folder: Option<PathBuf> = file.parent().and_then(|folder| files::resolve(folder).ok());
    match (folder, file.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => file,
    }
}

fn parse_name(typed: &str) -> Result<String, String> {
    set::check_name(typed).map(|()| typed.to_owned())
}

fn parse_number(typed: &str) -> Result<usize, String> {
    match typed.trim().parse() {
        Ok(number @ 1..=MAX_DRIVES) => Ok(number),
        _ => Err(format!(
            "give drive numbers from 1 to {MAX_DRIVES}, with commas between them"
        )),
    }
}

fn parse_drive(typed: OsString) -> Result<(Option<usize>, PathBuf), String> {
    let text = path::from_native(&typed);
    let (number, folder) = match text.split_once('=') {
        Some((number, folder)) if number.trim().parse::<usize>().is_ok() && !folder.is_empty() => {
            (parse_number(number)?, folder)
        }
        _ if Path::new(&typed).is_dir() => return Ok((None, typed.into())),
        _ => {
            let guess = files::suggest_path(Path::new(&typed));
            return Err(format!(
                "there is no such folder. Give a mounted stick, or a number and a path, \
                 such as 2=/media/stick.{guess}"
            ));
        }
    };
    // No shell expands a tilde in the middle of a word.
    if let Some(rest) = folder.strip_prefix("~/")
        && let Some(home) = std::env::home_dir()
    {
        return Ok((Some(number), home.join(native::path(rest))));
    }
    Ok((Some(number), native::path(folder).into_owned()))
}
