//! Writing a drive's tracks: in play order by one writer, or by several where no order is kept.

use std::io;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::drive_writer::DriveWriter;
use super::flusher::{Flusher, Pacing, with_flusher};
use super::track::{TrackWriter, WriteError};
use super::writing::Writing;
use super::{evidence, spot_check};
use crate::audio::product::Product;
use crate::base::hash::Hash;
use crate::base::threads::{self, lock};
use crate::base::{path, words};
use crate::drive::changes::{Changes, Claimed};
use crate::drive::events::Event;
use crate::drive::fat::placer::Placer;
use crate::make::Output;
use crate::make::pool::with_products;
use crate::sys;

/// How often finished files are recorded. After a crash, `sync` reads back or converts again
/// about this much work.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(15);
/// The time between two checkpoints is at least this many times what the last one took. So where
/// checkpoints are slow, they come less often.
const WORK_PER_CHECKPOINT: u32 = 100;
/// A writer is bound by its core, and waits for the journal during a flush. On two cores, four
/// measured faster than two, and eight no faster.
const WRITERS: usize = 4;
/// A drive with fewer bytes to copy gets one writer, since more threads would not help.
const MIN_SHARED_BYTES: u64 = 16 << 20;

/// A track to write, with what was made for it if it has a recipe.
type CopyTask<'a> = (Claimed<'a>, Option<Result<Output>>);

/// What the writers of one drive share.
struct Crew<'c, 'a, 'scope, 'env> {
    writing: &'a Writing<'a>,
    tasks: Mutex<&'c mut (dyn Iterator<Item = CopyTask<'a>> + Send)>,
    flusher: Mutex<&'c mut Flusher<'scope, 'env>>,
    /// The drive's writer, and when the next checkpoint is due.
    drive: Mutex<(&'c mut DriveWriter<'a>, Instant)>,
    /// The error that has ended the work on the drive.
    stoppage: OnceLock<io::Error>,
}

/// Writes all tracks that the drive lacks, with checkpoints in between.
pub fn copy_tracks(writer: &mut DriveWriter<'_>, placer: Placer<'_>) -> io::Result<()> {
    let (writing, changes, root) = (writer.writing, writer.changes, writer.root);
    let drive = changes.drive;
    let on_flushed = |bytes: u64| writing.observer.on(drive.number, Event::Advanced(bytes));
    let is_on_a_disk = !drive.is_mounted && !drive.fs_traits.is_fat_family();
    let pacing = if is_on_a_disk && sys::FLUSH_REPORTS_ERRORS {
        Pacing::InBatches(root)
    } else if drive.fs_traits.closes_slowly {
        Pacing::ClosingTogether(root)
    } else {
        Pacing::ByPiece
    };

    let placer = Mutex::new(placer);
    let sources = changes.copies.iter().map(|(_, track)| track.source);
    let jobs = sources.filter(|source| source.recipe().is_some());
    with_products(
        writing.transcoder,
        jobs,
        &|| writing.must_stop(),
        |outputs| {
            let mut tasks = changes.copies.iter().map(|&(index, track)| {
                (
                    (index, track),
                    track.source.recipe().and_then(|_| outputs.next()),
                )
            });
            with_flusher(pacing, &on_flushed, |flusher| {
                if let Some(claim) = writer.claim_file.take() {
                    flusher.close(Arc::new(claim));
                }
                let crew = Crew {
                    writing,
                    tasks: Mutex::new(&mut tasks),
                    flusher: Mutex::new(flusher),
                    drive: Mutex::new((writer, Instant::now() + CHECKPOINT_EVERY)),
                    stoppage: OnceLock::new(),
                };
                threads::share(writers_for(changes), || {
                    if let Err(error) = crew.work(TrackWriter::new(
                        root,
                        writing.library,
                        &crew.flusher,
                        &placer,
                    )) {
                        let _ = crew.stoppage.set(error);
                    }
                });
                match crew.stoppage.into_inner() {
                    Some(error) => Err(error),
                    None => {
                        lock(&placer).finish()?;
                        flusher.close_plugs(lock(&placer).take_removed());
                        flusher.drain()
                    }
                }
            })
        },
    )?;
    remove_unused_folders(writer);
    Ok(())
}

/// Counts and reports a written track, and completes its record.
fn count_copy(
    writer: &mut DriveWriter<'_>,
    (index, track): Claimed<'_>,
    source_hash: Option<Hash>,
    output: Option<Output>,
) {
    let product = output.as_ref().map(|output| &output.product);
    writer.outcome.copied_files += 1;
    writer.outcome.copied_bytes += product.map_or(track.size, Product::size);
    writer.unflushed.push(index);
    writer.tell(Event::Copied(&track.path));
    if product.is_some_and(|product| product.has_lost_cover) {
        let path = words::shown(&track.path);
        writer.tell(Event::Warning(&format!(
            "{path} is written without its cover, which is damaged or too large"
        )));
    }

    let Some(manifest) = &mut writer.manifest else {
        return;
    };
    let record = &mut manifest.files[index];
    record.hash = source_hash;
    if let (Some(made), Some(output)) = (&mut record.made, &output) {
        let product = &output.product;
        made.from_whole &= output.is_source_whole;
        made.size = product.size();
        made.hash = product.hash;
        made.spots = made
            .spots
            .and_then(|_| spot_check::of_product(product).ok());
    }
}

/// Removes the folders that were made only for tracks that have been taken back.
fn remove_unused_folders(writer: &mut DriveWriter<'_>) {
    for track in std::mem::take(&mut writer.taken_back) {
        for folder in path::ancestors(&track.path) {
            if writer.root.remove_folder(folder).is_err() {
                break;
            }
        }
    }
}

fn writers_for(changes: &Changes<'_>) -> usize {
    let drive = changes.drive;
    if drive.is_mounted
        || !drive.fs_traits.keeps_no_order
        || changes.copy_bytes() < MIN_SHARED_BYTES
    {
        return 1;
    }
    WRITERS
}

impl<'a> Crew<'_, 'a, '_, '_> {
    fn next_task(&self) -> Option<CopyTask<'a>> {
        if self.writing.must_stop() || self.stoppage.get().is_some() {
            return None;
        }
        lock(&self.tasks).next()
    }

    /// Writes tracks until none is left. It fails only for an error of the device.
    fn work(&self, mut track_writer: TrackWriter<'_, '_, '_, '_, '_>) -> io::Result<()> {
        while let Some((claimed @ (_, track), output)) = self.next_task() {
            track_writer.submitted_bytes = 0;
            let written = match output {
                None => track_writer.write(track).map(|hash| (hash, None)),
                Some(Err(error)) => Err(WriteError::Track(error)),
                Some(Ok(output)) => track_writer
                    .write_product(track, &output.product)
                    .map(|()| (Some(output.source_hash), Some(output))),
            };

            let (drive, next_checkpoint) = &mut *lock(&self.drive);
            if let Err(WriteError::Track(_)) = written {
                evidence::check_library(drive);
            }
            match written {
                Ok((source_hash, output)) => count_copy(drive, claimed, source_hash, output),
                Err(WriteError::Drive(error)) => return Err(error),
                Err(WriteError::Track(error)) if !self.writing.must_stop() => {
                    drive.fail_track(track, &error)
                }
                // The run is stopping, and the cause has been reported. So this track gets no fault
                // of its own.
                Err(WriteError::Track(_) | WriteError::Interrupted) => drive.taken_back.push(track),
            }
            drive.tell(Event::Advanced(track.size - track_writer.submitted_bytes));
            if let Some(error) = track_writer.refused_time.take() {
                drive.warn_of_time(&error);
            }
            if Instant::now() > *next_checkpoint {
                lock(&self.flusher).drain()?;
                let start = Instant::now();
                drive.checkpoint()?;
                *next_checkpoint =
                    start + CHECKPOINT_EVERY.max(start.elapsed() * WORK_PER_CHECKPOINT);
            }
        }
        Ok(())
    }
}
