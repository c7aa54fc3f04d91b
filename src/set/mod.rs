//! All that is stored about a set, in its released formats. Nothing here plans, or touches a drive.
//!
//! Each drive carries a `manifest`, and the computer keeps the `ledger`, with a `sighting` of each
//! drive. Both hold the set's `layout` and a `record` of each file, which says how it was `made`
//! unless it is a copy. `store` keeps ledgers in files, and `document` checks what is read. `names`
//! says what each set is called, and `misfit` what a stereo would refuse about a stick's `volume`.

pub mod document;
mod layout;
pub mod ledger;
pub mod made;
pub mod manifest;
pub mod misfit;
pub mod names;
pub mod record;
pub mod sighting;
pub mod store;
pub mod volume;

pub use layout::{GroupName, Home, LOOSE_FILES, Set, check_name, group_label};
