//! The ways in which a plan can start from the ledger's layout.

/// What a plan makes of the ledger's layout.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    /// It packs from nothing.
    Fresh,
    /// Groups stay at home while they fit, and new ones are added.
    Stable,
    /// The same, and then the unwritten drives at the end of the set are packed afresh.
    Refill,
    /// Groups go to their homes unless a stick is too small, and new ones nowhere.
    Follow,
}
