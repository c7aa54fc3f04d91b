//! Comparing the bytes of a file on a drive, and of its source, with the hashes in its record.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::audio::stream::whole;
use crate::base::hash;
use crate::drive::problem::Problem;
use crate::drive::read_back::{self, OnBlock, ReadError};
use crate::scan::Stamp;
use crate::set::record::Record;
use crate::sys::folder::OpenFolder;
use crate::sys::{files, native};
use crate::tracks::FileKind;

/// Which files `verify` reads.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth<'a> {
    /// Only the files that are no plain copies.
    Made,
    /// Every file that has a hash.
    Data,
    /// Every file, and its source below one of these roots.
    Sources(&'a [PathBuf]),
}

/// How much of a file on the drive `check` reads.
pub fn length_to_read(record: &Record, depth: Depth<'_>) -> u64 {
    let is_read = match depth {
        Depth::Made => record.made.is_some(),
        Depth::Data => record.hash_on_drive().is_some(),
        Depth::Sources(_) => true,
    };
    if is_read { record.size_on_drive() } else { 0 }
}

/// Checks a file of the right size.
pub fn check(
    drive: &OpenFolder,
    record: &Record,
    depth: Depth<'_>,
    on_block: OnBlock<'_>,
) -> Result<(), Problem> {
    let length = length_to_read(record, depth);
    if let (Some(stored), 1..) = (record.hash_on_drive(), length) {
        let hash = read_back::hash(drive, &record.path, length, on_block);
        judge(hash.map(|hash| hash == stored), damaged())?;
    }
    if let FileKind::Converted(encoding) = record.kind() {
        let is_cut_short = read_back::open_uncached(drive, &record.path)
            .and_then(|file| whole::is_cut_short(&file, 0, encoding));
        judge(
            is_cut_short.map(|is_cut| !is_cut).map_err(ReadError::Drive),
            Problem::Damaged("it was cut short when it was converted".into()),
        )?;
    }
    // A cover file is not compared with a source, since it may be made from any picture or track of
    // its folder. A playlist of `--from-playlist` has none in the library, and is recorded as empty.
    let has_a_source: bool = match record.kind() {
        FileKind::Cover => false,
        FileKind::Playlist => record.size > 0,
        _ => true,
    };
    let (Depth::Sources(roots), true) = (depth, has_a_source) else {
        return Ok(());
    };

    // The recorded root is tried first and then the others, since roots may have been added or
    // dropped.
    let mut problem = Problem::SourceGone;
    let likeliest = roots.get(usize::from(record.root));
    let others = roots.iter().filter(|root| Some(*root) != likeliest);
    for root in likeliest.into_iter().chain(others) {
        match check_source(
            drive,
            record,
            &native::below(root, record.source_path()),
            on_block,
        ) {
            Ok(()) => return Ok(()),
            Err(found) if matches!(problem, Problem::SourceGone) => problem = found,
            Err(_) => {}
        }
    }
    Err(problem)
}

fn check_source(
    drive: &OpenFolder,
    record: &Record,
    source: &Path,
    on_block: OnBlock<'_>,
) -> Result<(), Problem> {
    let unreadable = |error: io::Error| match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => Problem::SourceGone,
        _ => Problem::SourceUnreadable(error.to_string()),
    };
    let stamp = Stamp::of(&fs::metadata(source).map_err(unreadable)?);
    let has_its_stamp = stamp == record.stamp();
    let changed = Problem::SourceChanged { has_its_stamp };
    if stamp.size != record.size {
        return Err(changed);
    }
    let file: File = files::open(source).map_err(unreadable)?;

    match (record.hash, &record.made) {
        (Some(stored), _) => judge(
            Ok(hash::of_reader(file).map_err(unreadable)? == stored),
            changed,
        ),
        // Without a hash, only the stamp can say which side differs.
        (None, Some(_)) => judge(Ok(has_its_stamp), changed),
        (None, None) => {
            let same = read_back::same_start(drive, &record.path, &file, record.size, on_block);
            judge(
                same.map(|hash| hash.is_some()),
                if has_its_stamp { damaged() } else { changed },
            )
        }
    }
}

fn damaged() -> Problem {
    Problem::Damaged("its bytes differ from what was written".into())
}

fn judge(is_equal: Result<bool, ReadError>, otherwise: Problem) -> Result<(), Problem> {
    match is_equal {
        Ok(true) | Err(ReadError::Stopped) => Ok(()),
        Ok(false) => Err(otherwise),
        Err(ReadError::Drive(error)) => {
            Err(Problem::Damaged(format!("it cannot be read: {error}")))
        }
        Err(ReadError::Source(error)) => Err(Problem::SourceUnreadable(error.to_string())),
    }
}
