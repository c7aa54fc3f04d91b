//! Reading and rewriting a track's tags, with lofty.
//!
//! `read` returns all that a file has `stored`: `values` under the `names` that all formats map to,
//! its pictures, and any `flaw`. The `main_tags` place a track, and its `gains` say how loud it is.
//! `changes` edits the text, with the set's `text_rules`. `rewrite` makes the new tags, and a `splice`
//! puts them before the audio.
//!
//! One rule keeps a rewrite safe: a file that was not read whole has a flaw, and is never rewritten.
//!
//! `id3`, `mp4`, and `flac` and `ogg` with their `comments`, hand lofty the tags and nothing else. So
//! the audio never passes through memory. `chunks` reads WAV and its like, `asf` reads WMA, and
//! ffprobe fills in for other formats.

mod asf;
mod changes;
mod chunks;
mod comments;
mod flac;
mod flaw;
mod gains;
mod id3;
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

pub use changes::{TagChanges, TagEdits};
pub use flaw::{Flaw, TagError};
pub use gains::StatedLevel;
pub use main_tags::MainTags;
pub use read::{cover_stream, fill_gaps, read};
pub use rewrite::{can_rewrite, max_cover_bytes, rewrite, tag_encoded};
pub use splice::Splice;
pub use stored::{Picture, StoredTags, Subject};
pub use text_rules::{Charset, TextFacts, TextRules};
pub use values::Tags;
