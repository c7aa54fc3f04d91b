//! The tags of an MP4 file, as iTunes writes them.
//!
//! `items` reads and makes the list of tags, and `rewrite` puts a new list into a file.

mod items;
mod rewrite;

pub use items::read;
pub use rewrite::rewrite;
