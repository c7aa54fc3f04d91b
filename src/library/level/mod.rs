//! The stage of `--level`, which gives each album one gain.
//!
//! `album` decides, and `leveller` fetches what that needs. The stage measures nothing itself. It
//! lists what it lacks, and the run reads the library again once that is in the cache.

mod album;
mod leveller;

pub use leveller::{Leveller, Unmeasured};
