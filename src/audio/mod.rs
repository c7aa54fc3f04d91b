//! Reading audio files, and making ones that a player can take.
//!
//! `extensions` tells audio by its name, and `probe` through a `header_reader`: its `stream`, its `tags` and its
//! `cover`. `tagging` is what a plan needs to know of the last two. A `conversion` to a `codec` is
//! planned from those, and `encode` makes its audio. `retag` puts tags before that audio or before a
//! copy's, and returns a `product`. `ffmpeg` runs the external tools, `tools` tells their failures apart,
//! and `catch_panic` guards against the parsers of other crates.
//!
//! A `cue` sheet or chapters give a long file's `toc`, and each of its tracks is a `span`.
//! `loudness` measures audio, and a `gain` changes it.

mod catch_panic;
pub mod codec;
pub mod conversion;
pub mod cover;
pub mod cue;
pub mod encode;
pub mod extensions;
mod ffmpeg;
pub mod gain;
mod header_reader;
pub mod loudness;
pub mod probe;
pub mod product;
pub mod retag;
pub mod span;
pub mod stream;
pub mod tagging;
mod tags;
pub mod toc;
pub mod tools;

pub use tags::{Charset, Flaw, MainTags, StatedLevel, TagChanges, TagEdits, TextRules};

/// Raise this with any change to what is read from a file. The facts that an earlier version
/// stored are then ignored.
pub const FACTS_REVISION: u32 = 10;
/// Raise this with any change to the audio that a conversion gives. What an earlier version has kept
/// in a cache is then passed over.
pub const CONVERSION_REVISION: u32 = 3;
