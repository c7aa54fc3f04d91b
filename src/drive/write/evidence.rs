//! Looking at the library once more, right before a file is removed and after a track has failed.

use std::path::Path;
use std::sync::atomic::Ordering;

use super::steps::DriveWriter;
use crate::base::cause::Cause;
use crate::base::path;
use crate::drive::fault::{Fault, FaultKind};
use crate::drive::inventory::Entry;
use crate::library::Reason;

impl DriveWriter<'_> {
    /// Stops the run unless the reason for removing this file still holds. Its replacement must
    /// open. If it has none, the library must still be there, or it would only seem to be deleted.
    pub(super) fn check_removal(&mut self, entry: &Entry) {
        let library = self.writing.library;
        let Some(source) = self.changes.replacement_of(entry) else {
            return self.check_library();
        };
        if let Err(error) = source.file().open_as_scanned(library) {
            self.check_library();
            self.stop_all(
                FaultKind::LeftOut(Reason::unreadable(&error)),
                &library.locate(source.root, &source.path),
                format!(
                    "it can no longer be read: {error}. Its copy stays, and the run stops. \
                     Run `disksplit sync`"
                ),
            );
        }
    }

    /// Stops the run if the library's disk has gone away.
    pub(super) fn check_library(&mut self) {
        if let Some(folder) = self.writing.library.missing_folder() {
            let message = "the library has gone away, so nothing more is removed or copied. \
                Mount its disk, and run `disksplit sync`";
            self.stop_all(FaultKind::Late(Cause::NoLibrary), folder, message.into());
        }
    }

    /// Has every drive wind down. Only the first to find a reason tells it.
    fn stop_all(&mut self, kind: FaultKind, path: &Path, message: String) {
        if !self.writing.has_lost_library.swap(true, Ordering::SeqCst) {
            self.fail(Fault {
                kind,
                drive: None,
                path: path::from_native(path).into_owned(),
                message,
            });
        }
    }
}
