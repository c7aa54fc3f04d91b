//! Running other people's parsers on files that may hold anything.

use std::panic::{self, AssertUnwindSafe};

use lofty::config::{ParseOptions, ParsingMode};

/// Gives what a parser finds, or nothing if it fails in any way. One odd file must not end a run.
pub fn attempt<T, E>(parse: impl FnOnce() -> Result<T, E>) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(parse)).ok()?.ok()
}

/// Has lofty forgive what it can, and read nothing until it is told what.
pub fn lofty_options() -> ParseOptions {
    ParseOptions::new()
        .parsing_mode(ParsingMode::Relaxed)
        .read_properties(false)
        .read_tags(false)
        .read_cover_art(false)
}
