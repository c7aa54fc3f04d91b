//! The flags that several commands share.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, ValueHint};

use crate::base::exit::Exit;
use crate::base::{path, words};
use crate::drive::changes::Mode;
use crate::drive::survey::DrivePaths;
use crate::job::Request;
use crate::settings::profile::Profile;
use crate::settings::{MOST_DRIVES, Settings};
use crate::sys::native;

/// What to put on the drives.
#[derive(Args)]
pub struct SetFlags {
    /// One or more folders that hold the artists' folders
    #[arg(long, required = true, num_args = 1.., value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Library")]
    src: Vec<PathBuf>,

    #[command(flatten)]
    pub drives: DriveFlags,

    #[command(flatten)]
    settings: Settings,

    /// A name from `disksplit players`, or FILE.toml
    ///
    /// Flags override the profile.
    #[arg(long, value_name = "NAME", help_heading = "Player")]
    player: Option<PathBuf>,

    /// Follow a saved plan
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Layout", hide_short_help = true)]
    pub plan: Option<PathBuf>,
}

/// Where the drives are.
#[derive(Args)]
pub struct DriveFlags {
    /// The folder that holds the drives 01, 02, …
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Drives")]
    dest: Option<PathBuf>,

    /// Put drive N at any path (repeats)
    #[arg(long, value_name = "N=PATH", value_parser = OsStringValueParser::new().try_map(parse_drive), help_heading = "Drives", hide_short_help = true)]
    drive: Vec<(usize, PathBuf)>,

    /// Just these drives, such as 3,5
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse_number, help_heading = "Drives", hide_short_help = true)]
    only: Vec<usize>,
}

impl SetFlags {
    pub fn into_request(self, mode: Mode) -> Result<Request> {
        Ok(Request {
            mode,
            sources: self.src,
            settings: Settings {
                player: self.player.as_deref().map(Profile::load).transpose()?,
                ..self.settings
            },
            paths: self.drives.into_paths()?,
            follow: self.plan,
            save: None,
            repack: false,
            reset: false,
            force: false,
            require_mount: false,
        })
    }
}

impl DriveFlags {
    pub fn into_paths(self) -> Result<DrivePaths> {
        let mut paths = DrivePaths {
            dest: self.dest,
            only: self.only.into_iter().collect(),
            ..DrivePaths::default()
        };
        for (number, path) in self.drive {
            if paths.drives.insert(number, path).is_some() {
                return Err(Exit::Usage.because(format!(
                    "--drive gives {} two paths. Keep one.",
                    words::drives(&[number])
                )));
            }
        }
        Ok(paths)
    }
}

fn parse_number(typed: &str) -> Result<usize, String> {
    let number: Option<usize> = typed
        .trim()
        .parse()
        .ok()
        .filter(|number| (1..=MOST_DRIVES).contains(number));
    number.ok_or_else(|| {
        format!("give drive numbers from 1 to {MOST_DRIVES}, with commas between them")
    })
}

fn parse_drive(typed: std::ffi::OsString) -> Result<(usize, PathBuf), String> {
    let typed = path::from_native(&typed);
    let (number, folder) = typed
        .split_once('=')
        .filter(|(_, folder)| !folder.is_empty())
        .ok_or("give a number and a path, such as 2=/media/stick")?;
    // No shell expands a tilde in the middle of a word.
    let in_home = folder
        .strip_prefix("~/")
        .zip(std::env::home_dir())
        .map(|(rest, home)| home.join(native::path(rest)));
    Ok((
        parse_number(number)?,
        in_home.unwrap_or_else(|| native::path(folder).into_owned()),
    ))
}
