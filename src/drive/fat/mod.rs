//! What FAT and exFAT need because they have no journal, and because players follow their raw order.
//!
//! `damage` and `debris` only read: they recognise what a pull has left on a stick.
//!
//! Three tools write. `shift` renames one entry safely, `siding` moves one out of its folder and back, and
//! `plugs` fills the gaps among a folder's entries. They serve three jobs:
//! - `placer` steers each new entry into its place, and leaves the room that `gaps` sets for later names.
//! - `reorder` puts a folder into play order. Where the folder has gaps, `slides` plans that in few moves.
//! - `mend` cleans up after an interrupted run, and grows folders before the copies.

pub mod damage;
pub mod debris;
pub mod gaps;
pub mod mend;
pub mod placer;
mod plugs;
pub mod reorder;
pub mod shift;
mod siding;
mod slides;
