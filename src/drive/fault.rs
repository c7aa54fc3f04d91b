//! What can go wrong without ending a run.

use std::fmt;

use super::problem::Problem;
use crate::base::cause::Cause;
use crate::base::words;
use crate::scan::Reason;

/// Something that went wrong while the run went on.
#[derive(Clone)]
pub struct Fault {
    pub kind: FaultKind,
    pub drive: Option<usize>,
    /// A file, or the drive's folder.
    pub path: String,
    pub message: String,
}

/// The category of a fault, which scripts get as a code.
#[derive(Clone)]
pub enum FaultKind {
    /// Someone's file stands where a track belongs.
    InTheWay,
    NotCopied,
    NotWritable,
    /// An error of the device has ended the work on a drive.
    Stopped,
    Unplugged,
    /// The spot check has found that a stick does not keep what is written to it.
    BadStick,
    /// A part of the library is missing from the plan.
    LeftOut(Reason),
    /// A `Cause` that arose after the writing began, such as the library's disk going away.
    Late(Cause),
    /// A finding of `--verify`.
    Found(Problem),
}

impl FaultKind {
    /// A word for scripts; it never changes.
    pub fn code(&self) -> &'static str {
        match self {
            FaultKind::InTheWay => "in-the-way",
            FaultKind::NotCopied => "not-copied",
            FaultKind::NotWritable => "not-writable",
            FaultKind::Stopped => "stopped",
            FaultKind::Unplugged => "unplugged",
            FaultKind::BadStick => "bad-stick",
            FaultKind::LeftOut(reason) => reason.code(),
            FaultKind::Late(cause) => cause.code(),
            FaultKind::Found(problem) => problem.code(),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(number) = self.drive {
            write!(out, "{}: ", words::drives(&[number]))?;
        }
        write!(out, "{}: {}", words::shown(&self.path), self.message)
    }
}
