//! Why a run ends early, as a script can tell it: a kind, an exit code, and the files concerned.

use std::ffi::OsStr;
use std::fmt;

use anyhow::Error;
use serde::Serialize;

use super::exit::Exit;
use super::path;

/// The kind of failure that ends a run. It decides the exit code and the word that scripts see.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Cause {
    /// Any failure that has no kind of its own.
    #[default]
    Other,
    NoLibrary,
    NoDrive,
    BadPlan,
    BadCache,
    BadPlaylist,
    NoEncoder,
    DamagedStick,
    NoUdisks,
    NotFormatted,

    Usage,
    BadProfile,
    NoStick,
    UnknownSet,
    SeveralSets,

    TooBig,
    NoRoom,
    TooManyDrives,

    BadManifest,
    Busy,
    Declined,
    EmptyLibrary,
    ForeignFiles,
    MissingDrives,
    NotFormattable,
    NotMounted,
    OverHalf,
    Overlap,
    UnfitNames,
    UnreadableLibrary,
    WrongStick,
}

/// An error that ends a run, with its `Cause` and the files and drives that it concerns.
#[derive(Clone, Debug, Default)]
pub struct Halt {
    pub cause: Cause,
    pub message: String,
    /// The files and folders that the message is about.
    pub files: Vec<String>,
    /// The numbers of the drives that must be plugged in.
    pub drives: Vec<usize>,
    /// What would make the library fit, least harm first.
    pub remedies: Vec<Remedy>,
}

/// A way to make the library fit: the flags to add, and how many drives a trial plan with them took.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Remedy {
    pub flags: Vec<String>,
    pub drives: usize,
}

impl Cause {
    /// A word for scripts; it never changes.
    pub fn code(self) -> &'static str {
        self.meaning().0
    }

    pub fn exit(self) -> Exit {
        self.meaning().1
    }

    fn meaning(self) -> (&'static str, Exit) {
        match self {
            Cause::Other => ("failed", Exit::Failed),
            Cause::NoLibrary => ("no-library", Exit::Failed),
            Cause::NoDrive => ("no-drive", Exit::Failed),
            Cause::BadPlan => ("bad-plan", Exit::Failed),
            Cause::BadCache => ("bad-cache", Exit::Failed),
            Cause::BadPlaylist => ("bad-playlist", Exit::Failed),
            Cause::NoEncoder => ("no-encoder", Exit::Failed),
            Cause::DamagedStick => ("damaged-stick", Exit::Failed),
            Cause::NoUdisks => ("no-udisks", Exit::Failed),
            Cause::NotFormatted => ("not-formatted", Exit::Failed),
            Cause::Usage => ("usage", Exit::Usage),
            Cause::BadProfile => ("bad-profile", Exit::Usage),
            Cause::NoStick => ("no-stick", Exit::Usage),
            Cause::UnknownSet => ("unknown-set", Exit::Usage),
            Cause::SeveralSets => ("several-sets", Exit::Usage),
            Cause::TooBig => ("too-big", Exit::DoesNotFit),
            Cause::NoRoom => ("no-room", Exit::DoesNotFit),
            Cause::TooManyDrives => ("too-many-drives", Exit::DoesNotFit),
            Cause::BadManifest => ("bad-manifest", Exit::Refused),
            Cause::Busy => ("busy", Exit::Refused),
            Cause::Declined => ("declined", Exit::Refused),
            Cause::EmptyLibrary => ("empty-library", Exit::Refused),
            Cause::ForeignFiles => ("foreign-files", Exit::Refused),
            Cause::MissingDrives => ("missing-drives", Exit::Refused),
            Cause::NotFormattable => ("not-formattable", Exit::Refused),
            Cause::NotMounted => ("not-mounted", Exit::Refused),
            Cause::OverHalf => ("over-half", Exit::Refused),
            Cause::Overlap => ("overlap", Exit::Refused),
            Cause::UnfitNames => ("unfit-names", Exit::Refused),
            Cause::UnreadableLibrary => ("unreadable-library", Exit::Refused),
            Cause::WrongStick => ("wrong-stick", Exit::Refused),
        }
    }

    /// Makes an error that ends the run.
    pub fn because(self, message: impl Into<String>) -> Error {
        Error::new(Halt {
            cause: self,
            message: message.into(),
            ..Halt::default()
        })
    }

    /// Makes an error whose message is about these files.
    pub fn about(
        self,
        files: impl IntoIterator<Item = impl AsRef<OsStr>>,
        message: impl Into<String>,
    ) -> Error {
        let files = files
            .into_iter()
            .map(|file| path::from_native(&file).into_owned());
        Error::new(Halt {
            cause: self,
            message: message.into(),
            files: files.collect(),
            ..Halt::default()
        })
    }

    /// Makes an error whose remedy is to plug in these drives.
    pub fn for_want_of(self, drives: Vec<usize>, message: String) -> Error {
        Error::new(Halt {
            cause: self,
            message,
            drives,
            ..Halt::default()
        })
    }
}

impl Halt {
    /// Converts any error. One that was not made from a `Cause` gets `Cause::Other`.
    pub fn of(error: &Error) -> Halt {
        let halt = error.downcast_ref::<Halt>().cloned();
        Halt {
            message: format!("{error:#}"),
            ..halt.unwrap_or_default()
        }
    }
}

impl fmt::Display for Halt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Halt {}
