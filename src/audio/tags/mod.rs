//! Reading and rewriting a track's tags.
//!
//! `read` returns all that a file has `stored`: `values` under the `names` that all formats map to,
//! its pictures, and any flaw. The `main_tags` place a track, and its `gains` say how loud it is.
//! `changes` edits the text, with the set's `text_rules`, and `rewrite` puts it before the audio.
//!
//! Each format has a file: `id3`, `ape`, `flac` and `ogg` with their `comments`, `mp4`, `asf`, and
//! `chunks` for WAV, AIFF and DSD. All take their bytes from an `input`, and `by_ffprobe` reads the
//! other formats. These readers are ours because a rewrite must know each text's bytes, and whether
//! anything was skipped. Tag libraries tell neither.

mod ape;
mod asf;
pub mod by_ffprobe;
mod changes;
mod chunks;
mod comments;
mod flac;
mod gains;
mod id3;
mod input;
mod main_tags;
mod mp4;
mod names;
mod ogg;
mod read;
mod rewrite;
mod splice;
mod stored;
mod text_rules;
mod values;

pub use ape::start_of_trailing_tags;
pub use changes::{TagChanges, TagEdits};
pub use flac::audio_start as flac_audio_start;
pub use gains::StatedLevel;
pub use input::{Flaw, Input, TagError};
pub use main_tags::MainTags;
pub use read::read;
pub use rewrite::{can_rewrite, max_cover_bytes, rewrite, tag_encoded};
pub use splice::Splice;
pub use stored::{Picture, StoredTags, Subject};
pub use text_rules::{Charset, TextFacts, TextRules};
pub use values::Tags;
