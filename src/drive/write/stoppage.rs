//! What to say of an error that ends the work on a drive.

use std::io::{self, ErrorKind};

use crate::drive::fault::{Fault, FaultKind};
use crate::drive::survey::FoundDrive;

pub fn fault(drive: &FoundDrive, error: &io::Error, was_pulled: bool) -> Fault {
    if was_pulled {
        let message = "it was unplugged before it was finished. Plug it in again to go on";
        return drive.fault(FaultKind::Unplugged, "", message.into());
    }
    drive.fault(
        FaultKind::Stopped,
        "",
        format!("stopped: {error}. {}", remedy(error, drive)),
    )
}

fn remedy(error: &io::Error, drive: &FoundDrive) -> String {
    let then_sync = |first: &str| format!("{first}, then run `disksplit sync`");
    match (error.kind(), drive.repair_advice()) {
        (ErrorKind::StorageFull | ErrorKind::QuotaExceeded, _) => {
            then_sync("It is full: free some space")
        }
        (ErrorKind::PermissionDenied, _) => {
            then_sync("It is read-only for you: get permission to write to it")
        }
        (ErrorKind::ReadOnlyFilesystem, advice) if drive.usage.is_read_only || advice.is_none() => {
            then_sync(
                "It is read-only. If it was ever unplugged during a write, repair it with fsck. \
                 Mount it for writing",
            )
        }
        (_, Some(advice)) => {
            format!("It may be failing, or was damaged by being unplugged during a write. {advice}")
        }
        (_, None) => then_sync("It may be unplugged or failing: plug it in again or check it"),
    }
}
