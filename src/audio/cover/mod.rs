//! Choosing the cover for a track.
//!
//! `choice` picks among a track's pictures and its folder's, and `scale` turns a picture into a JPEG
//! that any player shows. Both keep to the `limits`.

mod choice;
pub(super) mod limits;
mod scale;

pub use choice::OwnCover;
pub(super) use choice::{Cover, for_track, judge};
pub use limits::MAX_SMALL_BYTES;
