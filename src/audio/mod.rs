//! Reading audio files, and making ones that a player can take.
//!
//! `extensions` tells audio by its name, and `stream` by its content. `tags` reads and writes a
//! file's text, and `cover` its picture. A `conversion` to a `codec` is planned from those and
//! carried out by `encode`. `retag` plans and makes an MP3 with new tags. Both return a `product`.
//! `ffmpeg` runs the external tools, `tools` tracks their failures, and `catch_panic` guards
//! against the parsers of other crates.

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

/// Raise this with any change to what is read from a file. The probe cache that an earlier version
/// wrote is then ignored.
pub const FACTS_REVISION: u32 = 3;
/// Raise this with any change to what a conversion gives. The tracks that an earlier version has
/// kept in a cache are then passed over.
pub const CONVERSION_REVISION: u32 = 2;
