//! The stage of `--level`, which gives each album one gain.
//!
//! `album` decides, and `leveller` measures what that needs.

mod album;
mod leveller;

pub use leveller::Leveller;
