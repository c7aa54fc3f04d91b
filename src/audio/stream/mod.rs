//! What a file's audio really is, whatever the file is called.
//!
//! `identify` returns a file's `description`. `start` finds the `container` by the first bytes.
//! `frames`, `riff` and `asf` read the headers on which lofty says too little, `by_lofty` reads the
//! others, and `ffprobe` is asked where these leave doubt. `length` finds how long the audio is,
//! and `whole` checks that a converted track has all of it. `ogg`, `atoms` and `bytes` are the
//! low-level readers of Ogg pages, MP4 atoms and numbers.

mod asf;
pub(super) mod atoms;
mod by_lofty;
pub(super) mod bytes;
mod container;
mod description;
pub(super) mod ffprobe;
mod frames;
mod identify;
pub mod length;
mod ogg;
mod riff;
mod start;
#[cfg(test)]
mod tests;
pub mod whole;

pub use container::Container;
pub use description::{Coding, Stream};
pub use identify::{StreamIdentity, identify};
pub(super) use start::{ContainerStart, skip_id3};
