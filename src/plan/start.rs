//! The ways in which a plan can start from the ledger's layout.

/// How a plan uses the layout in the ledger.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    /// The layout is ignored, and all groups are packed afresh.
    Fresh,
    /// Groups stay at home while they fit, and new ones are added.
    Stable,
    /// The same, and then the unwritten drives at the end of the set are packed afresh.
    Refill,
    /// The layout is followed as it is, except where a real stick is too small for it. New groups
    /// are left out.
    Follow,
}
