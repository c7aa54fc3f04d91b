//! How ffmpeg and ffprobe fail. What comes of such a failure may differ on the next try or after an
//! upgrade, so it cannot be stored like any other fact.

use std::sync::LazyLock;
use std::{env, error, fmt, fs};

use anyhow::Error;

use crate::base::hash::{self, Hash};
use crate::sys::stat;

/// How a run of ffmpeg or ffprobe failed, with the milder first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    /// It ran and refused the file, as the same tool would again.
    Refused,
    /// It could not run, or did not come to its end.
    Mishap,
}

/// The error of such a run.
#[derive(Debug)]
pub struct ToolError {
    pub failure: Failure,
    pub message: String,
}

/// A fingerprint of the installed ffmpeg and ffprobe, made from their sizes and times without
/// starting them.
pub static INSTALLED: LazyLock<Hash> = LazyLock::new(|| {
    let folders = env::var_os("PATH").unwrap_or_default();
    let stamps = ["ffmpeg", "ffprobe"].map(|tool| {
        let found =
            env::split_paths(&folders).find_map(|folder| fs::metadata(folder.join(tool)).ok());
        found.map(|program| (program.len(), stat::modified(&program)))
    });
    hash::of_bytes(format!("{stamps:?}").as_bytes())
});

impl Failure {
    /// The failure of a tool, if that is what this error is.
    pub fn from_error(error: &Error) -> Option<Failure> {
        error.downcast_ref::<ToolError>().map(|error| error.failure)
    }
}

impl fmt::Display for ToolError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl error::Error for ToolError {}
