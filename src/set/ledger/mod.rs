//! The ledger: what each drive should hold, and what it was last seen to hold.
//!
//! It stores no verdicts. Each run works out whether a drive is current, by comparing its sighting
//! with that run's plan. `state` has the ledger and what a run notes in it, `sighting` what it knows
//! of one drive, `news` what it learns from elsewhere, and `format` its file.

pub(super) mod format;
mod news;
mod sighting;
mod state;
#[cfg(test)]
mod tests;

pub use sighting::{Sighting, Snapshot};
pub use state::{CacheSettings, Contents, Ledger, LocalConfig, Tally};
