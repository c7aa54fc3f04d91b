//! What a file's audio really is, whatever the file is called.
//!
//! `identify` returns a file's `description`. `start` finds the `container` by the first bytes, and
//! `impostor` names a file that is no audio at all. `frames`, `riff` and `asf` read the headers on
//! which lofty says too little, `by_lofty` reads the others, and `ffprobe` is asked where these leave
//! doubt. `length` finds how long the audio is, with `flac` and `ogg`, and `whole` checks that a
//! converted track has all of it. `condition` tells a damaged file from a sound one, by the
//! `extent` of its audio.
//! `frame_gain` changes an MP3's level, and `gapless` its length.
//! `ogg_page`, `atoms`, `trailing_tags` and `bytes` are the low-level readers.

mod asf;
pub(super) mod atoms;
mod by_lofty;
pub(super) mod bytes;
pub mod condition;
mod container;
mod description;
mod extent;
pub(super) mod ffprobe;
pub(super) mod flac;
pub(super) mod frame_gain;
mod frames;
pub(super) mod gapless;
mod identify;
mod impostor;
pub mod length;
mod ogg;
pub(super) mod ogg_page;
mod riff;
mod start;
#[cfg(test)]
mod tests;
pub(super) mod trailing_tags;
pub mod whole;

pub use container::Container;
pub use description::{Coding, Stream};
pub use ffprobe::Inquiry;
pub(super) use identify::identify;
pub use identify::{StreamIdentity, Unidentified};
pub(super) use start::{ContainerStart, skip_id3};
