//! The two ways to count drives, and the planner's only conversions between them.
//!
//! A drive's *number* counts from 1. Users, the ledger and a finished `Plan` go by it. Its *index*
//! counts from 0, and the packers go by that. Drive 01 has the index 0.

pub fn index_of(number: usize) -> usize {
    number - 1
}

pub fn number_of(drive_index: usize) -> usize {
    drive_index + 1
}
