//! Working out what must happen to one drive. Nothing here writes to it.
//!
//! `decide` compares a drive with the `goal`, and gives the `Changes` that `drive_changes` defines.
//! It has `fate` judge each entry, by the facts that `examine` finds.
//! `moves` finds the tracks that only need renaming, and `order` the folders to sort.
//! `fit` proves that the result has room.

mod decide;
mod drive_changes;
mod examine;
mod fate;
pub mod fit;
mod goal;
mod moves;
mod order;

pub use drive_changes::{Changes, Claimed, FolderMove};
pub use goal::{Goal, Mode};
