//! Reading and writing a track's tags.
//!
//! `values` keeps them in memory, under the `names` that all formats map to. `by_lofty` reads them,
//! once `frame_count` has checked that there are not too many, and ffmpeg's `listing` fills the
//! gaps. `id3` and `mp4` write them.

mod by_lofty;
mod frame_count;
pub mod id3;
pub mod listing;
pub mod mp4;
mod names;
mod values;

pub use by_lofty::{read, read_pictures};
pub use values::{MAX_TAGS, Tags};
