//! Each track's name and place in the play order, before any drive is chosen.
//!
//! `tree` makes the names legal, and merges and sorts them. `reshape` meets a player's
//! limits on folders, and has `settle` meet those on names, with `shared_words` and `padding`. `catalog` runs
//! those steps, and then adds the `cover_files`.

pub mod catalog;
mod cover_files;
mod padding;
mod reshape;
mod settle;
mod shared_words;
mod tree;
