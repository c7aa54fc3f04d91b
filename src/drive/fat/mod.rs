//! What FAT and exFAT need because they have no journal, and because players follow their raw order.
//!
//! `damage` and `debris` only read: they recognise what a pull has left on a stick.
//!
//! `shift` renames one entry safely, `siding` moves one out of its folder and
//! back, and `plugs` fills the gaps among a folder's entries. With those, the `placer` leaves the
//! `gaps` that later names need, `reorder` puts a folder into play order by the `slides` that the gaps
//! allow, and `mend` cleans up after an interrupted run.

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
