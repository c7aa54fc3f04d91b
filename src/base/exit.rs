//! The exit codes.

/// How a run ends. The codes are part of the released interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done,
    Failed,
    Usage,
    DoesNotFit,
    Refused,
    Interrupted { signal: u8 },
}

impl Exit {
    pub fn code(self) -> u8 {
        match self {
            Exit::Done => 0,
            Exit::Failed => 1,
            Exit::Usage => 2,
            Exit::DoesNotFit => 3,
            Exit::Refused => 4,
            Exit::Interrupted { signal } => 128 + signal,
        }
    }

    pub fn failed_if(failed: bool) -> Exit {
        if failed { Exit::Failed } else { Exit::Done }
    }
}
