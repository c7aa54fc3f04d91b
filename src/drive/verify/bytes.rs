//! Holding one file's bytes against its stored hash or its source.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::PathBuf;

use super::Problem;
use crate::drive::read_back::{self, Pace, ReadError};
use crate::drive::survey::FoundDrive;
use crate::library::{Making, Stamp};
use crate::set::record::Record;
use crate::sys::{files, native};

/// How much of a file `check` reads. One that is no copy has its hash in the manifest, and is
/// read even without the library.
pub fn length_to_read(record: &Record, roots: &[PathBuf]) -> u64 {
    if record.made.is_some() || !roots.is_empty() {
        record.size_on_drive()
    } else {
        0
    }
}

/// Checks a file of the right size. Without `roots` no source is looked at.
pub fn check(
    drive: &FoundDrive,
    record: &Record,
    roots: &[PathBuf],
    pace: Pace<'_>,
) -> Result<(), Problem> {
    if let Some(made) = &record.made {
        let hash = read_back::hash(drive, &record.path, made.size, pace);
        judge(hash.map(|hash| hash == made.hash))?;
    }
    // A cover file's source is whichever picture or track was at hand.
    if roots.is_empty() || record.making() == Making::CoverFile {
        return Ok(());
    }
    let source = open_source(record, roots)?;
    if record.made.is_none() {
        judge(read_back::same_start(
            drive,
            &record.path,
            &source,
            record.size,
            pace,
        ))?;
    }
    Ok(())
}

fn judge(is_equal: Result<bool, ReadError>) -> Result<(), Problem> {
    match is_equal {
        Ok(true) | Err(ReadError::Stopped) => Ok(()),
        Ok(false) => Err(Problem::Damaged(
            "its bytes differ from what was written".into(),
        )),
        Err(ReadError::Drive(error)) => {
            Err(Problem::Damaged(format!("it cannot be read: {error}")))
        }
        Err(ReadError::Source(error)) => Err(Problem::SourceUnreadable(error.to_string())),
    }
}

/// Opens the source as it was when it was copied. Any root may hold it, since sources may have
/// been added or dropped.
fn open_source(record: &Record, roots: &[PathBuf]) -> Result<File, Problem> {
    let mut problem = Problem::SourceGone;
    let likeliest = roots.get(usize::from(record.root));
    for root in likeliest.into_iter().chain(roots) {
        let source = root.join(native::path(record.source_path()));
        match fs::metadata(&source) {
            Ok(metadata) if Stamp::of(&metadata) == record.stamp() => {
                return files::open(&source)
                    .map_err(|error| Problem::SourceUnreadable(error.to_string()));
            }
            Ok(_) => problem = Problem::SourceChanged,
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => problem = Problem::SourceUnreadable(error.to_string()),
        }
    }
    Err(problem)
}
