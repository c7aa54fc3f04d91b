//! The drives themselves: `survey` finds and measures them, `changes` works out what must happen
//! to each, `write` carries that out, and `verify` checks the result. `fat` has what only FAT and
//! exFAT need.
//!
//! The other files serve those five:
//! - `fs_traits` says how a drive's driver behaves, and `inventory` what lies on a drive.
//! - `own_files` names our files on a drive, and `manifest_file` reads and replaces the manifest.
//! - `play_order` gives the order that entries should have, and `read_back` reads a file's bytes.
//! - `lanes` runs one thread for each device.
//! - `events` reports progress, `fault` what went wrong, and `problem` what `verify` found.

pub mod changes;
pub mod events;
mod fat;
pub mod fault;
mod fs_traits;
pub mod inventory;
mod lanes;
mod manifest_file;
pub mod own_files;
pub mod play_order;
mod problem;
mod read_back;
pub mod survey;
pub mod verify;
pub mod write;
