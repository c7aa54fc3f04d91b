//! The one gate that a wipe and a format must pass.
//!
//! `rules` judges a look at what is there. `wipe` takes that look at a round's drives and asks the owner,
//! and `run::format` does the same for a whole device. Both go by what is `known` on this computer.

mod known;
mod rules;
mod wipe;

pub use known::{Known, SYSTEM};
pub use rules::{
    Asking, Consent, Device, ERASE, Inside, Look, MAX_DISK_BYTES, MAX_FILE_BYTES, MAX_FILES,
    Precious, Refusal, Subject, judge,
};
pub use wipe::{Passage, pass_wipe};

use crate::base::words;
use crate::drive::survey::Files;

/// How many files there are, and their size: "3 files (9 MB)".
pub fn amount(files: &Files) -> String {
    let bytes = files.iter().map(|(_, size)| size).sum();
    format!(
        "{} ({})",
        words::count(files.len(), "file"),
        words::size(bytes)
    )
}

/// The lines that name these files. Those beyond the `most` are only counted.
pub fn listing(files: &Files, most: usize) -> Vec<String> {
    let mut lines = Vec::from_iter(files.iter().take(most).map(|(path, _)| words::shown(path)));
    if files.len() > most {
        lines.push(format!("and {} more", files.len() - most));
    }
    lines
}
