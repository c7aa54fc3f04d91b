//! Writing one track onto a drive, whole or not at all.
//!
//! A track is written under its final name: renaming a finished temporary file would leave
//! gaps among the folder's entries and scramble the play order.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use anyhow::anyhow;

use super::flusher::{Flusher, PIECE_BYTES};
use crate::audio::product::Product;
use crate::base::hash::{Hash, Hasher};
use crate::base::path;
use crate::base::threads::lock;
use crate::drive::fat::placer::Placer;
use crate::plan::PlannedTrack;
use crate::scan::Stamp;
use crate::sys::copy::{Copier, CopyError};
use crate::sys::folder::OpenFolder;
use crate::sys::{files, signals};
use crate::tracks::Library;

/// Why a track was not written.
pub enum WriteError {
    /// This track fails, and the others go on.
    Track(anyhow::Error),
    /// Nothing more can be written to the drive.
    Drive(io::Error),
    Interrupted,
}

/// One thread's means of writing tracks onto a drive, one after another.
pub struct TrackWriter<'a, 'f, 'p, 'scope, 'env> {
    root: &'a OpenFolder,
    library: &'a Library,
    flusher: &'a Mutex<&'f mut Flusher<'scope, 'env>>,
    placer: &'a Mutex<Placer<'p>>,
    copier: Copier,
    /// The innermost folder that is known to exist.
    current_folder: String,
    /// How much of the last track was handed to the device.
    pub submitted_bytes: u64,
    /// The drive's first refusal to set a modification time.
    pub refused_time: Option<io::Error>,
}

/// What a file is written from: bytes in memory, and then a stretch of another file.
struct Content<'a> {
    size: u64,
    head: &'a [u8],
    body: Option<(&'a File, Range<u64>)>,
    /// The stamp that this other file must still have when the copy ends, if it is the source.
    stamp: Option<Stamp>,
    /// Takes in that stretch as it is copied, if its hash is wanted.
    hasher: Option<Hasher>,
}

impl WriteError {
    fn of_writing(error: io::Error) -> WriteError {
        refusal(error).map_or_else(WriteError::Drive, WriteError::Track)
    }

    fn of_copying(error: CopyError) -> WriteError {
        match error {
            CopyError::Read(error) => WriteError::of_reading(error),
            CopyError::Write(error) => WriteError::of_writing(error),
        }
    }

    fn of_reading(error: io::Error) -> WriteError {
        WriteError::Track(anyhow!("cannot read it: {error}"))
    }
}

impl<'a, 'f, 'p, 'scope, 'env> TrackWriter<'a, 'f, 'p, 'scope, 'env> {
    pub fn new(
        root: &'a OpenFolder,
        library: &'a Library,
        flusher: &'a Mutex<&'f mut Flusher<'scope, 'env>>,
        placer: &'a Mutex<Placer<'p>>,
    ) -> Self {
        TrackWriter {
            root,
            library,
            flusher,
            placer,
            copier: Copier::default(),
            current_folder: String::new(),
            submitted_bytes: 0,
            refused_time: None,
        }
    }

    /// Writes a playlist or a plain copy, and returns the hash of its source.
    pub fn write(&mut self, track: &PlannedTrack<'_>) -> Result<Option<Hash>, WriteError> {
        let source = track.source;
        if let Some(text) = &track.text {
            self.place(
                track,
                &mut Content {
                    size: text.len() as u64,
                    head: text,
                    body: None,
                    stamp: None,
                    hasher: None,
                },
            )?;
            return Ok(source.origin.hash);
        }
        let file = files::open(&self.library.locate(source.origin.root, source.path()))
            .map_err(WriteError::of_reading)?;
        let mut content = Content {
            size: track.size,
            head: &[],
            body: Some((&file, 0..track.size)),
            stamp: Some(source.origin.stamp),
            hasher: Some(Hasher::default()),
        };
        self.place(track, &mut content)?;
        Ok(content.hasher.map(|hasher| hasher.finish()))
    }

    /// Writes a track that was made by its recipe.
    pub fn write_product(
        &mut self,
        track: &PlannedTrack<'_>,
        product: &Product,
    ) -> Result<(), WriteError> {
        let source = track.source;
        let mut content = Content {
            size: product.size(),
            head: &product.head,
            body: product
                .body
                .as_ref()
                .map(|(file, range)| (file, range.clone())),
            stamp: product.is_from_source.then_some(source.origin.stamp),
            hasher: None,
        };
        self.place(track, &mut content)
    }

    /// Creates and fills the file, or leaves nothing of it.
    fn place(
        &mut self,
        track: &PlannedTrack<'_>,
        content: &mut Content<'_>,
    ) -> Result<(), WriteError> {
        self.enter(path::split(&track.path).0)
            .and_then(|()| self.make_way(&track.path))
            .map_err(WriteError::of_writing)?;
        let file = self
            .root
            .create_file(&track.path)
            .map_err(WriteError::of_writing)?;
        let Err(error) = self.fill(file, content, track.source.origin.stamp.modified) else {
            return Ok(());
        };
        match (error, self.take_back(&track.path)) {
            (WriteError::Track(_) | WriteError::Interrupted, Err(error)) => {
                Err(WriteError::Drive(error))
            }
            (error, _) => Err(error),
        }
    }

    /// Removes a half-written file.
    fn take_back(&mut self, path: &str) -> io::Result<()> {
        // FUSE would only hide a file that is still open.
        let drained = lock(self.flusher).drain();
        drained.and(self.root.remove_file(path))
    }

    /// Has the placer prepare for a new entry, and gives the flusher the plugs that it has removed.
    fn make_way(&self, entry: &str) -> io::Result<()> {
        let mut placer = lock(self.placer);
        placer.make_way(entry)?;
        let removed: Vec<File> = placer.take_removed();
        if !removed.is_empty() {
            lock(self.flusher).close_plugs(removed);
        }
        Ok(())
    }

    /// Creates a folder and those above it, as far as they are not known to exist.
    fn enter(&mut self, folder: &str) -> io::Result<()> {
        if !path::is_within(&self.current_folder, folder) {
            self.enter(path::split(folder).0)?;
            self.make_way(folder)?;
            self.root.create_folder(folder)?;
            folder.clone_into(&mut self.current_folder);
        }
        Ok(())
    }

    fn fill(
        &mut self,
        file: File,
        content: &mut Content<'_>,
        modified: i64,
    ) -> Result<(), WriteError> {
        let (file, size) = (Arc::new(file), content.size);
        let mut start: u64 = 0;
        loop {
            let end = size.min(start + PIECE_BYTES);
            self.write_piece(&file, content, start..end)?;
            if end == size {
                break;
            }
            self.submitted_bytes = end;
            lock(self.flusher)
                .submit(Arc::clone(&file), start..end)
                .map_err(WriteError::Drive)?;
            start = end;
            if signals::received().is_some() {
                return Err(WriteError::Interrupted);
            }
        }
        if let (Some((from, _)), Some(planned)) = (&content.body, content.stamp)
            && Stamp::of(&from.metadata().map_err(WriteError::of_reading)?) != planned
        {
            return Err(WriteError::Track(anyhow!(Stamp::CHANGED)));
        }
        if let Err(error) = set_modified(&file, modified) {
            self.refused_time.get_or_insert(error);
        }
        self.submitted_bytes = size;
        lock(self.flusher)
            .submit_last(file, start..size)
            .map_err(WriteError::Drive)
    }

    fn write_piece(
        &mut self,
        file: &File,
        content: &mut Content<'_>,
        piece: Range<u64>,
    ) -> Result<(), WriteError> {
        let head_end = content.head.len() as u64;
        if piece.start < head_end {
            let bytes = &content.head[piece.start as usize..piece.end.min(head_end) as usize];
            file.write_all_at(bytes, piece.start)
                .map_err(WriteError::of_writing)?;
        }
        if let Some((from, body)) = &content.body
            && piece.end > head_end
        {
            let start = piece.start.max(head_end);
            let stretch = body.start + (start - head_end)..body.start + (piece.end - head_end);
            if let Some(hasher) = &mut content.hasher {
                self.copier
                    .hash(from, stretch.clone(), hasher)
                    .map_err(WriteError::of_copying)?;
            }
            self.copier
                .copy(from, stretch, file, start)
                .map_err(WriteError::of_copying)?;
        }
        Ok(())
    }
}

/// Turns an error that concerns only this name or size into a message for the track. Any other
/// error is returned as `Err`, since it means that nothing more can be written to the drive.
pub fn refusal(error: io::Error) -> io::Result<anyhow::Error> {
    use ErrorKind::{
        AlreadyExists, FileTooLarge, InvalidFilename, InvalidInput, IsADirectory, NotADirectory,
        PermissionDenied,
    };
    match error.kind() {
        AlreadyExists | FileTooLarge | InvalidFilename | InvalidInput | IsADirectory
        | NotADirectory | PermissionDenied => Ok(anyhow!("the drive refuses it: {error}")),
        _ => Err(error),
    }
}

pub fn set_modified(file: &File, nanoseconds: i64) -> io::Result<()> {
    let distance = Duration::from_nanos(nanoseconds.unsigned_abs());
    file.set_modified(if nanoseconds < 0 {
        SystemTime::UNIX_EPOCH - distance
    } else {
        SystemTime::UNIX_EPOCH + distance
    })
}
