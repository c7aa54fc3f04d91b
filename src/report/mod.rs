//! Tables, JSON and progress: the only place that prints.
//!
//! The `printer` knows the output mode, `terminal` the screen, and `wrap` where a line may break.
//! `dialogue` asks and waits. A `note` is one matter with its cure, `notes` gathers those of a plan,
//! and `told` remembers which were shown. Each other file has the words of one command or one topic.

mod advice;
mod albums;
mod bars;
pub mod changes;
pub mod closing;
pub mod dialogue;
mod ending;
mod failure;
mod fill;
pub mod find;
pub mod format;
pub mod guide;
pub mod index;
pub mod json;
pub mod list;
mod note;
mod notes;
mod obstacles;
pub mod players;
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
mod told;
pub mod verify;
mod wrap;

pub use ending::Ending;
pub use failure::failure;
pub use printer::{Printer, Verbosity};
pub use terminal::has_terminal;
