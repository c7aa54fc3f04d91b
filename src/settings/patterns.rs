//! The patterns of `--include`, `--exclude` and `--keep`.

use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::base::cause::Cause;
use crate::base::{path, text, words};

/// A set of globs that ignores case, and records which of them have matched.
pub struct Patterns {
    set: GlobSet,
    /// Each pattern as it was typed, and whether it has matched anything.
    typed: Vec<(String, AtomicBool)>,
}

impl Patterns {
    /// Compiles the patterns that were given with `flag`.
    pub fn compile<'a>(flag: &str, patterns: impl Iterator<Item = &'a String>) -> Result<Patterns> {
        let mut set = GlobSetBuilder::new();
        let mut all_typed = Vec::new();
        for typed in patterns {
            all_typed.push((typed.clone(), AtomicBool::new(false)));
            let pattern = text::composed(trimmed(typed));
            let glob = GlobBuilder::new(&pattern).case_insensitive(true).build();
            set.add(glob.map_err(|error| {
                Cause::Usage.because(format!(
                    "{flag} '{}' is not a pattern: {}. \
                     If a [ or {{ is part of a name, put a backslash before it.",
                    words::shown(typed),
                    error.kind()
                ))
            })?);
        }
        Ok(Patterns {
            set: set.build()?,
            typed: all_typed,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.typed.is_empty()
    }

    /// The patterns that have matched nothing so far.
    pub fn unmatched(&self) -> impl Iterator<Item = &str> {
        let unmatched = self
            .typed
            .iter()
            .filter(|(_, has_matched)| !has_matched.load(Ordering::Relaxed));
        unmatched.map(|(typed, _)| typed.as_str())
    }

    /// Whether a pattern matches the path, or a folder that it lies in.
    pub fn covers(&self, path: &str) -> bool {
        // No level is skipped after a match, so that every matching pattern is marked as used.
        let levels = path::ancestors(path).chain([path]);
        levels.filter(|level| self.matches(level)).count() > 0
    }

    /// Whether a pattern matches the whole path or its last name, in any letter case.
    pub fn matches(&self, path: &str) -> bool {
        if self.is_empty() {
            return false;
        }
        let path = text::composed(path);
        let found = [
            self.set.matches(&*path),
            self.set.matches(path::split(&path).1),
        ]
        .concat();
        for index in &found {
            self.typed[*index].1.store(true, Ordering::Relaxed);
        }
        !found.is_empty()
    }
}

/// A pattern without the `./` and the slashes that a shell's completion puts around a name.
pub fn trimmed(pattern: &str) -> &str {
    pattern.trim_start_matches("./").trim_matches('/')
}
