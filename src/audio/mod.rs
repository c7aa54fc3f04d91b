//! Audio: codecs, streams and conversion.

pub mod codec;
pub mod conversion;
pub mod encode;
pub mod ffmpeg;
pub mod stream;
