//! Formatting a stick. udisks lets a desktop's user format a backup disk with no password, so every
//! guard is here.
//!
//! `inspection` observes a device, with a `peek` at what is not mounted and the `guards` of what must
//! not lie on it. `rules` decides, `refusal` words a no, and `act` formats to a `target`. `marker` remembers a format
//! that did not end.

mod act;
mod guards;
mod inspection;
mod marker;
mod peek;
mod refusal;
mod rules;
mod target;

pub use act::carry_out;
pub use guards::Guards;
pub use inspection::{Choice, Inspection};
pub use marker::unfinished_label;
pub use peek::{Peek, mount_for_writing};
pub use rules::{Asking, Consent, Inside};
pub use target::Target;
