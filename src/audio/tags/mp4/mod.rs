//! The tags of an MP4 file, as iTunes writes them.
//!
//! `tree` takes the atoms apart, `items` reads and makes the list of tags, and `rewrite` puts a new
//! list into a file. `chapters` counts a file's chapters.

mod chapters;
mod items;
mod rewrite;
mod tree;

pub use items::read;
pub use rewrite::rewrite;
