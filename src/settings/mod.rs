//! What the user asks of a set.
//!
//! `flags` has the settings as they were given, with the types of their values in `choices`,
//! `size`, `level` and `extension`. A `profile` describes a player, and `players` has the built-in
//! ones. `rules` resolves flags, profile and defaults into working values, such as a `name_limit`.
//! `legal` makes a name one that a drive can hold. `patterns` matches
//! globs, and `keep` uses it to say which files on a stick must be left alone.

mod choices;
mod extension;
mod flags;
pub mod keep;
pub mod legal;
mod level;
pub mod name_limit;
pub mod patterns;
pub mod players;
pub mod profile;
pub mod rules;
pub mod size;

pub use choices::{Names, Order, Oversize, Pack, Quirk, StickFormat};
pub use flags::{MAX_DRIVES, Settings};
