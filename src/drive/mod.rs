//! The drives themselves: `survey` finds and measures them, `changes` works out what must happen
//! to each, `write` makes it so, and `verify` checks it.

pub mod changes;
pub mod events;
mod fat;
pub mod fault;
mod fs_traits;
pub mod inventory;
mod lanes;
mod manifest_file;
mod own_files;
pub mod play_order;
mod problem;
mod read_back;
pub mod survey;
pub mod verify;
pub mod write;
