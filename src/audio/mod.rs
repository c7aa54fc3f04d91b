//! Audio files: what they hold, and making ones that a player can take.
//!
//! `stream` says what a file's audio is, `tags` reads and writes its text, and `cover` its picture.
//! A `conversion` is planned from those and carried out by `encode`. `retag` plans and makes an MP3
//! with new tags. Both give a `product`. `tools` tells what a result owes to ffmpeg's failing.

mod catch_panic;
pub mod codec;
pub mod conversion;
pub mod cover;
pub mod encode;
pub mod extensions;
mod ffmpeg;
pub mod product;
pub mod retag;
pub mod stream;
mod tags;
pub mod tools;

pub use tags::MAX_TAGS;

/// Raise this with any change to what is found in a file. What an earlier version has remembered of
/// the library is then passed over.
pub const FACTS_REVISION: u32 = 3;
/// Raise this with any change to what a conversion gives. The tracks that an earlier version has
/// kept in a cache are then passed over.
pub const CONVERSION_REVISION: u32 = 2;
