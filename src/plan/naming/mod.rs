//! Each track's name and place in the play order, before any drive is chosen.
//!
//! `legal` maps one name, and `tree` merges and sorts them by `order`. `reshape` meets a player's
//! limits on folders, and has `settle` meet those on names, with `shared_words`. `catalog` runs
//! those steps, and then adds the `cover_files`.

pub mod catalog;
mod cover_files;
pub mod legal;
pub mod order;
mod reshape;
mod settle;
mod shared_words;
mod tree;
