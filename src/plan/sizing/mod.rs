//! What tracks take, and what drives hold.
//!
//! A `load` is an amount of every limit at once. A `meter` gives the load of tracks, from the
//! `space` that they take on a file system, and a `capacity` is the load that a drive allows.

pub(super) mod capacity;
pub mod load;
pub(super) mod meter;
pub mod space;
