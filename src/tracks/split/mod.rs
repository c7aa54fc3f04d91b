//! The files that hold several tracks, and the stage that cuts them.
//!
//! `sheets` finds the cue sheets beside the files. `splitter` picks each file's table of contents
//! from those and from what lies inside it. `pieces` decides where to cut, and what each piece is
//! called.

mod pieces;
mod sheets;
mod splitter;

pub use sheets::long_tracks;
pub use splitter::Splitter;
