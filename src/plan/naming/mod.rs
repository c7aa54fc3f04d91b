//! Each track's name and position in the play order, before any drive is chosen.
//!
//! `catalog` runs the steps. It gives each playlist its `playlist_path`. `tree` then makes the
//! names legal, and merges and sorts them. `reshape` meets a player's limits on folders, and has
//! `settle` meet those on names, with `shared_words` and `padding`. The `cover_files` are added
//! last.

pub mod catalog;
mod cover_files;
mod padding;
mod playlist_path;
mod reshape;
mod settle;
mod shared_words;
mod tree;
