//! What `verify` can find wrong.

/// What `verify` found wrong with a file, a folder or a whole drive.
#[derive(Clone)]
pub enum Problem {
    Missing,
    Incomplete,
    WrongSize {
        found: u64,
        recorded: u64,
    },
    Damaged(String),
    SourceChanged {
        /// Whether its size and time are as they were, so that only reading shows the change.
        has_its_stamp: bool,
    },
    SourceGone,
    SourceUnreadable(String),
    Stray,
    OutOfOrder,
    /// A run has left the order as it was, for this reason.
    OrderLeft(String),
    Unfinished,
    /// Something is wrong with the drive as a whole.
    Drive(String),
}

impl Problem {
    /// A word for scripts; it never changes.
    pub fn code(&self) -> &'static str {
        match self {
            Problem::Missing => "missing",
            Problem::Incomplete => "incomplete",
            Problem::WrongSize { .. } => "wrong-size",
            Problem::Damaged(_) => "damaged",
            Problem::SourceChanged { .. } => "source-changed",
            Problem::SourceGone => "source-gone",
            Problem::SourceUnreadable(_) => "source-unreadable",
            Problem::Stray => "stray",
            Problem::OutOfOrder | Problem::OrderLeft(_) => "out-of-order",
            Problem::Unfinished => "unfinished",
            Problem::Drive(_) => "drive",
        }
    }

    /// Whether the problem shows only when the bytes are read, and not in sizes or times.
    pub fn is_hidden(&self) -> bool {
        matches!(
            self,
            Problem::Damaged(_)
                | Problem::SourceChanged {
                    has_its_stamp: true
                }
        )
    }

    /// Whether a `sync` of the drive puts it right.
    pub fn is_repairable(&self) -> bool {
        !matches!(
            self,
            Problem::Stray
                | Problem::OrderLeft(_)
                | Problem::Drive(_)
                | Problem::SourceUnreadable(_)
        )
    }

    pub fn message(&self) -> String {
        match self {
            Problem::Missing => "missing".into(),
            Problem::Incomplete => {
                "incomplete: it was not written to the end, or an earlier verify found it bad"
                    .into()
            }
            Problem::WrongSize { found, recorded } => {
                format!("damaged: its size is {found} bytes, not {recorded}")
            }
            Problem::Damaged(how) => format!("damaged: {how}"),
            Problem::SourceChanged { .. } => "the source has changed since it was copied".into(),
            Problem::SourceGone => {
                "the source is gone from the library, or --src names a different library".into()
            }
            Problem::SourceUnreadable(cause) => format!("the source cannot be read: {cause}"),
            Problem::Stray => {
                "a stray: disksplit did not write it, and `sync` leaves it alone".into()
            }
            Problem::OutOfOrder => "its entries are not in play order".into(),
            Problem::OrderLeft(reason) => format!("its play order was left as it is: {reason}"),
            Problem::Unfinished => "the last run on this drive did not finish".into(),
            Problem::Drive(message) => message.clone(),
        }
    }
}
