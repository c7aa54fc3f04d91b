//! A problem, with the place on the drive where `verify` found it.

use crate::drive::fault::{Fault, FaultKind};
use crate::drive::problem::Problem;
use crate::drive::survey::FoundDrive;

/// A problem at one path on a drive.
pub struct Finding {
    /// The path on the drive, or `""` for the drive itself.
    pub path: String,
    pub problem: Problem,
}

impl Finding {
    pub fn fault(&self, drive: &FoundDrive) -> Fault {
        drive.fault(
            FaultKind::Found(self.problem.clone()),
            &self.path,
            self.problem.message(),
        )
    }
}
