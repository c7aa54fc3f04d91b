//! Playlists: reading them, finding their tracks, and letting them choose and place those.
//!
//! `read` takes a file in one of the `formats`, two of which are `xml`. `finder` says which file an
//! entry means. `selection` is the stage of `--from-playlist`, and `folders` that of
//! `--playlist-folders`. `steps` has what comes before and after the stages.

mod finder;
pub mod folders;
mod formats;
mod link;
mod read;
pub mod selection;
mod steps;
mod xml;

pub use link::link;
pub use steps::{MissingEntries, find_among, finish, take};
