//! Formatting a stick. udisks lets a desktop's user format a backup disk with no password, so nothing
//! but the `gate` stands in the way.
//!
//! `inspection` takes the gate's look at a device, with a `peek` at what is not mounted. `refusal` words
//! a no, and `act` formats to a `target`. `marker` remembers a format that did not end.

mod act;
mod inspection;
mod marker;
mod peek;
mod refusal;
mod target;

pub use act::carry_out;
pub use inspection::{Choice, Inspection};
pub use marker::is_unfinished;
pub use peek::{Journal, Peek, mount_for_writing};
pub use target::Target;
