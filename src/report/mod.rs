//! Tables, JSON and progress: the only place that prints.
//!
//! The `printer` knows the output mode, and `terminal` the screen. `dialogue` asks and waits. Each other file has the words of
//! one command or one topic.

mod advice;
mod albums;
mod bars;
pub mod changes;
pub mod closing;
mod concerns;
pub mod dialogue;
mod ending;
mod failure;
pub mod find;
pub mod format;
pub mod guide;
pub mod index;
pub mod json;
pub mod list;
mod notes;
mod obstacles;
pub mod players;
mod playlists;
mod printer;
pub mod progress;
mod screen;
pub mod sets;
pub mod status;
pub mod sticks;
pub mod summary;
mod table;
mod terminal;
mod time_left;
pub mod verify;

pub use ending::Ending;
pub use failure::failure;
pub use printer::{Printer, Verbosity};
pub use terminal::has_terminal;
