//! ID3v2, the tags of MP3. Several other formats borrow them.
//!
//! `frames` takes a tag apart and puts one together, `read` says what the frames mean, and `write`
//! makes those of version 2.3.

mod frames;
mod read;
mod write;

pub use read::{from_latin1, read, states_a_level};
pub use write::write;
