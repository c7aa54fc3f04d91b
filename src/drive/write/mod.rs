//! Carrying out the changes on the drives.
//!
//! `all_drives` takes every drive through the `steps`. Those work on a `drive_writer`, which holds
//! one drive's state, while `writing` holds what all drives share.
//!
//! Among the steps, `evidence` checks the library again before each removal, `moves` renames tracks,
//! and `copies` writes them. `copies` takes converted tracks from `library::pool`, writes each file with
//! `track`, and has `flusher` wait for the device. `spot_check` reads a sample of a stick back.
//!
//! `outcome` is the result for one drive, and `stoppage` words an error that ends the work on it.

mod all_drives;
mod copies;
mod drive_writer;
mod evidence;
mod flusher;
mod moves;
mod outcome;
mod spot_check;
mod steps;
mod stoppage;
mod track;
mod writing;

pub use outcome::Outcome;
pub use writing::{Afterwards, Writing};
