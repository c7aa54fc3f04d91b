//! Looking at the library once more, right before a file is removed and after a track has failed.

use std::path::Path;
use std::sync::atomic::Ordering;

use super::drive_writer::DriveWriter;
use crate::base::cause::Cause;
use crate::base::path;
use crate::drive::fault::{Fault, FaultKind};
use crate::drive::inventory::Entry;
use crate::scan::Reason;

/// Stops the run unless this file is still safe to remove. If it has a replacement, that source
/// must open. If it has none, the library must still be there: on an unmounted disk, every source
/// would seem deleted.
pub fn check_removal(writer: &mut DriveWriter<'_>, entry: &Entry) {
    let library = writer.writing.library;
    let Some(source) = writer.changes.replacement_of(entry) else {
        return check_library(writer);
    };
    if let Err(error) = source.origin.open_as_scanned(library) {
        check_library(writer);
        stop_all(
            writer,
            FaultKind::LeftOut(Reason::unreadable(&error)),
            &library.locate(source.origin.root, source.path()),
            format!(
                "it can no longer be read: {error}. Its copy stays on the drive, and the run stops. \
                 Check the file, and run `disksplit sync`"
            ),
        );
    }
}

/// Stops the run if the library's disk has gone away.
pub fn check_library(writer: &mut DriveWriter<'_>) {
    if let Some(folder) = writer.writing.library.missing_folder() {
        let message = "the library has gone away, so nothing more is removed or copied. \
            Mount its disk, and run `disksplit sync`";
        stop_all(
            writer,
            FaultKind::Late(Cause::NoLibrary),
            folder,
            message.into(),
        );
    }
}

/// Tells all drives to stop. Only the first caller reports its fault.
fn stop_all(writer: &mut DriveWriter<'_>, kind: FaultKind, path: &Path, message: String) {
    if !writer.writing.is_stopped.swap(true, Ordering::SeqCst) {
        writer.fail(Fault {
            kind,
            drive: None,
            path: path::from_native(path).into_owned(),
            message,
        });
    }
}
