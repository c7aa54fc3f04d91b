//! Audio: what a file's stream is, and converting it with ffmpeg.

pub mod codec;
pub mod conversion;
pub mod encode;
mod ffmpeg;
pub mod stream;
