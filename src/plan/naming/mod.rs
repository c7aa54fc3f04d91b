//! Each track's name and place in the play order, before any drive is chosen.
//!
//! `legal` maps one name, `tree` merges and sorts them by `order`, and `reshape` meets a
//! player's limits. `catalog` runs those steps.

pub mod catalog;
pub mod legal;
pub mod order;
mod reshape;
mod tree;
