//! ID3, the tags of MP3. Several other formats borrow them.
//!
//! `frames` takes a version 2 tag apart, `fields` reads what the frames say with `strings`, and `v1`
//! reads the old tag at a file's end. `write` makes a tag of version 2.3.

mod fields;
mod frames;
mod strings;
pub mod v1;
mod write;

pub use fields::{read, states_a_level};
pub use strings::utf16;
pub use write::write;
