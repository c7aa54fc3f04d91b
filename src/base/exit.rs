//! The exit codes, and errors that carry one.

use std::fmt;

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

    /// Makes an error that ends the run with this code.
    pub fn because(self, message: impl Into<String>) -> anyhow::Error {
        self.for_want_of(Vec::new(), message)
    }

    /// The same, where plugging in these drives is the remedy.
    pub fn for_want_of(self, drives: Vec<usize>, message: impl Into<String>) -> anyhow::Error {
        anyhow::Error::new(Halt {
            exit: self,
            message: message.into(),
            drives,
        })
    }

    /// The code that an error carries. Any other error is a plain failure.
    pub fn of(error: &anyhow::Error) -> Exit {
        match error.downcast_ref::<Halt>() {
            Some(halt) => halt.exit,
            None => Exit::Failed,
        }
    }
}

/// The drives that an error asks to have plugged in.
pub fn drives_wanted(error: &anyhow::Error) -> &[usize] {
    error
        .downcast_ref::<Halt>()
        .map_or(&[], |halt| &halt.drives)
}

/// An error with its exit code.
#[derive(Debug)]
struct Halt {
    exit: Exit,
    message: String,
    drives: Vec<usize>,
}

impl fmt::Display for Halt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Halt {}
