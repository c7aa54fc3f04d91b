//! Looking at the library again, since a guided run may wait for hours between two sticks.

use anyhow::Result;

use super::Guide;
use super::prefetch::Prefetch;
use crate::report::guide::{self, Reply};
use crate::report::progress::with_spinner;
use crate::run::Scan;

impl Guide<'_> {
    /// Brings the scan up to date. If the library's disk is away, it first waits for that.
    pub(super) fn catch_up(&mut self) -> Result<Reply> {
        if self.is_scan_fresh {
            return Ok(Reply::Yes);
        }
        let library = &self.session.scan.library;
        let missing = library.missing_folder();
        if let Some(folder) = missing {
            self.prefetch = Prefetch::default();
            guide::tell(&guide::call_for_library(folder));
            let is_back = || library.missing_folder().is_none();
            while !is_back() {
                if guide::wait(&self.watch, &is_back)? == Reply::Quit {
                    return Ok(Reply::Quit);
                }
            }
        }
        self.rescan(missing.is_some())?;
        Ok(Reply::Yes)
    }

    /// Scans the library again if it has changed. If it `was_away`, the old scan may have taken some
    /// of its files for unreadable, and is dropped in any case.
    pub(super) fn rescan(&mut self, was_away: bool) -> Result<()> {
        let scan: &Scan = &self.session.scan;
        let newer = with_spinner(self.session.printer, "Scanning the library", || {
            (was_away || scan.is_outdated()).then(|| scan.again())
        });
        self.is_scan_fresh = true;
        if let Some(newer) = newer {
            *self.session.scan = newer?;
            self.wanted = None;
        }
        Ok(())
    }
}
