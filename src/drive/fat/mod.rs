//! What FAT and exFAT need because they have no journal, and because players follow their raw order.
//!
//! `damage` and `debris` only read: they recognise what a pull has left on a stick.
//! The others write. `shift` renames one entry safely, `siding` moves one out of its folder and
//! back, and `plugs` fills the gaps among a folder's entries. With those, `reorder` puts a folder
//! into play order, and `mend` cleans up after an interrupted run.

pub mod damage;
pub mod debris;
pub mod mend;
mod plugs;
pub mod reorder;
pub mod shift;
mod siding;
