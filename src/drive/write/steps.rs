//! The steps of writing one drive, in their order: `clear_and_claim`, `finish` with its spot check,
//! `verify`, `release`.

use std::fs;
use std::io::{self, ErrorKind};

use super::drive_writer::DriveWriter;
use super::spot_check::{Findings, Sample};
use super::writing::Writing;
use super::{copies, evidence, moves, track};
use crate::base::words;
use crate::drive::events::{Completion, Event, MountState};
use crate::drive::fat::placer::Placer;
use crate::drive::fat::reorder::{Sorter, Sorting};
use crate::drive::fat::{damage, mend};
use crate::drive::fault::FaultKind;
use crate::drive::inventory::{Entry, Kind};
use crate::drive::manifest_file;
use crate::drive::own_files::MANIFEST;
use crate::drive::play_order::{self, PlayOrder};
use crate::drive::problem::Problem;
use crate::drive::verify::{self, Depth};
use crate::set::manifest::Manifest;

/// Carries out the removals, and then writes the claim. The old manifest stays until then, so that
/// after an interruption the next run still knows which files are ours.
pub fn clear_and_claim(writer: &mut DriveWriter<'_>, unclaimed: &[usize]) -> io::Result<()> {
    let changes = writer.changes;
    manifest_file::rescue(writer.root, changes.drive.fs_traits)?;
    mend::tidy(writer.root, changes.drive.fs_traits, changes.inventory)?;
    for entry in changes.removals.iter().rev() {
        if entry.kind != Kind::Folder {
            evidence::check_removal(writer, entry);
        }
        if writer.writing.must_stop() {
            break;
        }
        remove(writer, entry)?;
    }
    // What was freed must be free on the device too, before anything else is put there.
    if !changes.removals.is_empty() || changes.inventory.has_leftovers() {
        writer.root.flush()?;
    }
    if changes.has_work {
        let torn = damage::torn_folders(changes.drive.manifest(), changes.drive.fs_traits);
        mend::reveal_entries(writer.root, changes.drive.fs_traits, &torn)?;
    }
    if !writer.writing.must_stop() {
        moves::clear_the_way(writer)?;
    }
    if let Some(claim) = &changes.claim
        && !writer.writing.must_stop()
    {
        if changes.has_work {
            let claim = Manifest {
                unclaimed: unclaimed.to_vec(),
                ..claim.clone()
            };
            writer.claim_file = Some(manifest_file::write(
                writer.root,
                changes.drive.fs_traits,
                &claim,
            )?);
            writer.manifest = Some(claim);
        }
        writer.is_claimed = true;
    }
    Ok(())
}

fn remove(writer: &mut DriveWriter<'_>, entry: &Entry) -> io::Result<()> {
    let is_folder = entry.kind == Kind::Folder;
    let removed = if is_folder {
        writer.root.remove_folder(&entry.path)
    } else {
        writer.root.remove_file(&entry.path)
    };
    match removed {
        Ok(()) if is_folder => {}
        Ok(()) => {
            writer.outcome.removed_files += 1;
            writer.tell(Event::Removed(&entry.path));
        }
        // A folder may have gained a file since, and litter may belong to the system.
        Err(error) if error.kind() == ErrorKind::DirectoryNotEmpty => {}
        Err(error) if error.kind() == ErrorKind::PermissionDenied && entry.clutter.is_some() => {}
        Err(error) => {
            let message = format!("cannot remove {}: {error}", words::shown(&entry.path));
            return Err(io::Error::new(error.kind(), message));
        }
    }
    Ok(())
}

/// Does all that follows the claim, up to the last flush.
pub fn finish(
    writer: &mut DriveWriter<'_>,
    unclaimed: &[usize],
    may_retire: bool,
) -> io::Result<()> {
    let drive = writer.changes.drive;
    if let Some(manifest) = &mut writer.manifest {
        manifest.unclaimed = unclaimed.to_vec();
        let was_finished = drive.manifest().is_some_and(|old| old.finished);
        // A folder on FAT lies on a stick too.
        let is_on_a_stick = drive.is_mounted || drive.fs_traits.is_fat_family();
        if is_on_a_stick && (writer.changes.touches_files() || !was_finished) {
            writer.sample = Some(Sample::choose(
                writer.changes,
                writer.root,
                writer.writing.library,
            ));
        }
        bring_in_tracks(writer)?;
        writer.flush()?;
        let is_finished = !writer.writing.must_stop();
        // The check comes first, so that no manifest on a bad stick ever says that it is finished.
        if is_finished && !passes_spot_check(writer)? {
            return Ok(());
        }
        writer.outcome.is_finished = is_finished;
        writer.write_manifest()?;
        if drive.fs_traits.is_fat_family() {
            // FAT32's count of free clusters is written only by this.
            writer.root.flush()?;
        }
        // A driver that meets damage says so only by turning read-only.
        if writer.root.usage()?.is_read_only {
            return Err(ErrorKind::ReadOnlyFilesystem.into());
        }
        if let Some(manifest) = &writer.manifest
            && is_on_a_stick
            && !manifest_file::reads_back(writer.root, manifest)?
        {
            reject_stick(writer, "its manifest did");
        }
        return Ok(());
    }
    if writer.writing.must_stop() || (writer.changes.retires_drive() && !may_retire) {
        return Ok(());
    }
    if writer.changes.retires_drive() {
        retire(writer)?;
    } else if drive.is_mounted {
        // A killed run may have left the last writes in the cache.
        writer.root.flush()?;
    }
    writer.outcome.is_finished = true;
    Ok(())
}

/// Reads the drive's sample back, if it has one, and rejects a stick that fails.
pub fn passes_spot_check(writer: &mut DriveWriter<'_>) -> io::Result<bool> {
    let (Some(sample), Some(manifest)) = (&writer.sample, &writer.manifest) else {
        return Ok(true);
    };
    writer.changes.drive.forget_device_cache();
    let Findings { read, bad } =
        sample.check(writer.root, &manifest.files, writer.writing.library)?;
    let Some(first) = bad.first() else {
        return Ok(true);
    };
    let example = words::shown(&manifest.files[*first].path);
    if writer.writing.afterwards.verify {
        verify(writer);
    }
    reject_stick(
        writer,
        &format!(
            "{} of {read} tracks that were tried, such as {example}, did",
            bad.len()
        ),
    );
    Ok(false)
}

/// Ends the work on a stick that has not kept what was written. If it is ever synced again, every
/// track is read back first, since none counts as done.
fn reject_stick(writer: &mut DriveWriter<'_>, what: &str) {
    (
        writer.has_failed,
        writer.outcome.is_bad_stick,
        writer.outcome.is_finished,
    ) = (true, true, false);
    for record in writer.manifest.iter_mut().flat_map(|own| &mut own.files) {
        record.done = false;
    }
    // Such a stick may well lose this too, and then has no manifest that calls it current.
    let _ = writer.write_manifest();
    let message = format!(
        "{what} not read back as written. The stick is most likely a counterfeit that holds less than it says, \
         or else it is failing. It is not a drive of the set: use another stick"
    );
    writer.fail(writer.changes.drive.fault(FaultKind::BadStick, "", message));
}

/// Renames and copies the tracks, and puts their folders into play order.
fn bring_in_tracks(writer: &mut DriveWriter<'_>) -> io::Result<()> {
    let (root, changes) = (writer.root, writer.changes);
    let (drive, order) = (changes.drive, &changes.order);
    // With no folder to sort, the drive gets no gaps either, and nothing asks for the play order.
    let records = if order.to_restore.is_empty() {
        &[]
    } else {
        changes.records()
    };
    let wanted: PlayOrder<'_> = play_order::wanted(records);
    if drive.fs_traits.needs_ordered_flushes {
        let geometry = drive.geometry();
        mend::make_room(
            root,
            drive.fs_traits,
            geometry,
            order.gaps,
            &wanted,
            &order.gains,
        )?;
    }
    adopt(writer)?;
    let mut placer = Placer::new(root, drive.fs_traits, order.gaps, &wanted);
    moves::move_tracks(writer, &mut placer)?;
    copies::copy_tracks(writer, placer)?;
    if !writer.writing.must_stop() {
        restore_order(writer, &wanted)?;
    }
    Ok(())
}

/// Takes the manifest off an emptied drive.
fn retire(writer: &DriveWriter<'_>) -> io::Result<()> {
    writer.root.remove_file(MANIFEST)?;
    writer.root.flush()?;
    if !writer.changes.drive.is_mounted {
        // The folder stays if it holds someone's files, is a link, or may not be removed.
        let _ = fs::remove_dir(&writer.changes.drive.typed);
    }
    Ok(())
}

/// Gives the files that were already there their sources' times.
fn adopt(writer: &mut DriveWriter<'_>) -> io::Result<()> {
    for &(index, track) in &writer.changes.adoptions {
        let file = writer.root.open_file(&track.path)?;
        if let Err(error) = track::set_modified(&file, track.source.origin.stamp.modified) {
            writer.warn_of_time(&error);
        }
        writer.unflushed.push(index);
    }
    Ok(())
}

fn restore_order(writer: &mut DriveWriter<'_>, wanted: &PlayOrder<'_>) -> io::Result<()> {
    let (drive, order, observer) = (
        writer.changes.drive,
        &writer.changes.order,
        writer.writing.observer,
    );
    let sorting = Sorting {
        root: writer.root,
        fs_traits: drive.fs_traits,
        geometry: drive.geometry(),
        gaps: order.gaps,
        pin_of: &|path| order.pin_of(path),
        tell: &|event| observer.on(drive.number, event),
    };
    if !order.to_restore.is_empty() {
        // A sort flushes single entries, which must not point at what is not yet there.
        writer.root.flush()?;
    }
    for folder in &order.to_restore {
        // A folder is missing where all its tracks failed.
        if writer.root.exists(folder)? {
            let sorter = Sorter::new(sorting, folder, &wanted[folder.as_str()]);
            writer.outcome.order_left.extend(sorter.restore()?);
        }
        if writer.writing.must_stop() {
            return Ok(());
        }
    }
    if let Some(manifest) = &mut writer.manifest {
        manifest.unordered = writer.outcome.order_left.clone();
    }
    Ok(())
}

/// Reads the whole drive back.
pub fn verify(writer: &mut DriveWriter<'_>) {
    let drive = writer.changes.drive;
    if writer.changes.retires_drive() {
        return;
    }
    let Some(manifest) = writer.manifest.as_ref().or(drive.manifest()) else {
        return;
    };
    let Writing {
        library, observer, ..
    } = *writer.writing;
    for finding in
        verify::verify_drive(drive, manifest, Depth::Sources(&library.roots), observer).findings
    {
        // The run has already reported these.
        if !matches!(
            finding.problem,
            Problem::Stray | Problem::Incomplete | Problem::OrderLeft(_)
        ) {
            writer.fail(finding.fault(drive));
        }
    }
}

/// Ejects the stick if that was asked for, and reports how the drive is left. A drive that failed
/// is skipped, since its fault has been reported.
pub fn release(writer: &mut DriveWriter<'_>) {
    if writer.has_failed {
        return;
    }
    let drive = writer.changes.drive;
    let mount_state = if !drive.is_mounted {
        MountState::PlainFolder
    } else if !writer.writing.afterwards.eject {
        MountState::Mounted
    } else if drive
        .mount
        .eject(&drive.path, &writer.writing.library.roots)
    {
        MountState::Ejected
    } else {
        MountState::NotEjected
    };
    writer.outcome.is_ejected = mount_state == MountState::Ejected;
    let completion = match writer.outcome.faults.len() {
        _ if !writer.outcome.is_finished => Completion::Unfinished,
        0 if !writer.changes.touches_files()
            && drive.manifest().is_some()
            && !writer.changes.retires_drive() =>
        {
            Completion::NoneNeeded
        }
        faults => Completion::Finished { faults },
    };
    writer.tell(Event::Released {
        completion,
        mount_state,
    });
}
