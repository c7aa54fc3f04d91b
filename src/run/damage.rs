//! Finding the sources that were audio when they were copied, and are damaged now.
//!
//! A crash or a failing disk leaves such files, and the copy on a drive may then be the last good one.

use std::fs::File;
use std::io;
use std::path::Path;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use crate::audio::extensions::may_be_audio;
use crate::audio::stream::condition::{self, Condition};
use crate::base::path;
use crate::drive::survey::Survey;
use crate::scan;
use crate::scan::{Reason, Skipped, Stamp};
use crate::set::record::Record;
use crate::sys::{files, stat};
use crate::tracks::{FileKind, Library, Track};

/// A record, with the number of the drive that holds its file.
pub type Recorded<'a> = (usize, &'a Record);

/// The faults for the damaged sources of the `changed` tracks, whose sources are not as they were
/// recorded. The drives hold tracks of all the `known` paths.
pub fn find(
    library: &Library,
    changed: &[Recorded<'_>],
    known: &HashSet<&str>,
    survey: &Survey,
) -> Vec<Skipped> {
    // A file takes a track's place under its path, in another format, or in a renamed folder.
    let mut successors: HashMap<String, Vec<Successor<'_>>> = HashMap::default();
    let taken = library
        .tracks
        .iter()
        .filter(|source| source.kind().is_track() && source.unreadable().is_none());
    let refused = library.skipped.iter().filter(|skipped| {
        matches!(
            skipped.reason,
            Reason::NotAudio(_) | Reason::Extension | Reason::Unplayable(_)
        )
    });
    for file in taken
        .map(Successor::Taken)
        .chain(refused.map(Successor::Refused))
    {
        let (_, path) = file.place();
        let moved = keys_of_a_move(path)
            .into_iter()
            .filter(|_| !known.contains(path));
        for key in moved.chain([scan::stem_key(path)]) {
            successors.entry(key).or_default().push(file);
        }
    }
    let fault = |&(number, record): &Recorded<'_>| {
        let in_place = successors.get(&scan::stem_key(record.source_path()));
        let files = in_place.or_else(|| {
            let keys = keys_of_a_move(record.source_path());
            let files = keys.iter().find_map(|key| successors.get(key))?;
            let is_unchanged = |file: &Successor<'_>| matches!(file, Successor::Taken(source) if record.has_stamp_of(source));
            (!files.iter().any(is_unchanged)).then_some(files)
        })?;
        let file = files.iter().max_by_key(|file| {
            let (root, path) = file.place();
            (
                path == &**record.source_path(),
                matches!(file, Successor::Taken(_)),
                root == record.root,
            )
        })?;
        let copy = survey
            .get(number)
            .and_then(|drive| drive.open_recorded(record));
        let (root, path) = file.place();
        let reason = match file.damage(record, copy, library) {
            Ok(damage) => Reason::Corrupt(damage?.into()),
            Err(error) => Reason::unreadable(error),
        };
        Some(Skipped {
            root,
            path: path.into(),
            reason,
        })
    };
    library
        .distance
        .install(|| changed.par_iter().filter_map(fault).collect())
}

/// Two keys, of which a file keeps one if its artist's folder or its album's is renamed. Neither can
/// be a path.
pub fn keys_of_a_move(path: &str) -> [String; 2] {
    let (folder, name) = path::split(path);
    let (artist, album) = (path::top_folder(path), path::split(folder).1);
    [format!("{artist}//{name}"), format!("/{album}/{name}")]
}

/// A file of the library that may have taken the place of a track's source.
#[derive(Clone, Copy)]
enum Successor<'a> {
    Taken(&'a Track),
    /// The set leaves it out for what it is.
    Refused(&'a Skipped),
}

impl Successor<'_> {
    /// Its root and path.
    fn place(&self) -> (u16, &str) {
        match self {
            Successor::Taken(source) => (source.origin.root, source.path()),
            Successor::Refused(skipped) => (skipped.root, &skipped.path),
        }
    }

    fn damage(
        &self,
        record: &Record,
        copy: Option<File>,
        library: &Library,
    ) -> io::Result<Option<String>> {
        let (root, path) = self.place();
        match self {
            Successor::Taken(source) => of_source(source, record, copy, library),
            // A cover or a cue sheet may well be named like a track that has gone.
            Successor::Refused(_) if !may_be_audio(path) => Ok(None),
            Successor::Refused(skipped) => {
                let file = files::open(&library.locate(root, path))?;
                match &skipped.reason {
                    Reason::NotAudio(what) if file.metadata()?.len() != record.size => {
                        Ok(Some(format!("it is now {what}")))
                    }
                    _ => between(&file, record, copy),
                }
            }
        }
    }
}

/// What has happened to a source since `record` was made, if it is damaged.
pub fn of_source(
    source: &Track,
    record: &Record,
    copy: Option<File>,
    library: &Library,
) -> io::Result<Option<String>> {
    let origin = &source.origin;
    if copy.is_none() && record.made.is_none() {
        return Ok(None);
    }
    // Only its time may be new, as after `cp -r`. Its hash then spares the reading of the stick.
    let hash = || origin.hash.map_or_else(|| library.facts.hash(origin), Ok);
    if !record.has_stamp_of(source)
        && origin.stamp.size == record.size
        && record.hash == Some(hash()?)
    {
        return Ok(None);
    }
    // What is to be converted gets decoded before its track is removed. That tells more of a cut.
    if source.conversion().is_some() && library.facts.condition(origin)? != Condition::Holed {
        return Ok(None);
    }
    between(&origin.open_as_scanned(library)?, record, copy)
}

/// Whether the file at `source` could give the track of this record again.
pub fn can_replace(
    source: &Path,
    record: &Record,
    open_copy: impl Fn() -> io::Result<File>,
) -> bool {
    let is_sound = || {
        let file = files::open(source)?;
        let metadata = file.metadata()?;
        let is_as_recorded = Stamp::of(&metadata) == record.stamp()
            && record.touched == Some(stat::touched(source, &metadata));
        io::Result::Ok(is_as_recorded || between(&file, record, Some(open_copy()?))?.is_none())
    };
    is_sound().unwrap_or(false)
}

/// What `source` lacks that the file of this record has. `copy` is that file, if its drive is here.
fn between(source: &File, record: &Record, copy: Option<File>) -> io::Result<Option<String>> {
    let was_whole = record.done && record.made.as_ref().is_some_and(|made| made.from_whole);
    let before = match (record.kind(), &copy) {
        _ if was_whole => Condition::Whole,
        (FileKind::Converted(_), _) | (FileKind::Retagged, None) => Condition::CutShort,
        // A copy that cannot be read is no better than any source.
        (_, Some(copy)) => Condition::of(copy).unwrap_or(Condition::NoAudio),
        (_, None) => Condition::NoAudio,
    };
    if before == Condition::NoAudio {
        return Ok(None);
    }
    let has_its_size = source.metadata()?.len() == record.size;
    let is_remnant = || {
        copy.is_some_and(|copy| {
            condition::is_remnant_of(source, &copy, has_its_size).unwrap_or(false)
        })
    };
    Ok(match Condition::of(source)? {
        Condition::NoAudio => Some("it was audio, and no longer is".into()),
        Condition::Holed if before == Condition::Whole => Some("much of it is now zeros".into()),
        now if now < before => Some("it is now cut short".into()),
        _ => is_remnant().then(|| "it has lost a part of its audio".into()),
    })
}
