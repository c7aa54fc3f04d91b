//! The patterns of `--exclude` and `--keep`.

use anyhow::Result;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::base::exit::Exit;
use crate::base::{path, text, words};

pub struct Patterns(GlobSet);

impl Patterns {
    /// Compiles the patterns that were given with `flag`.
    pub fn compile<'a>(flag: &str, patterns: impl Iterator<Item = &'a String>) -> Result<Patterns> {
        let mut set = GlobSetBuilder::new();
        for typed in patterns {
            let pattern = text::composed(typed.trim_start_matches("./").trim_matches('/'));
            let glob = GlobBuilder::new(&pattern).case_insensitive(true).build();
            set.add(glob.map_err(|error| {
                Exit::Usage.because(format!(
                    "{flag} '{}' is not a pattern: {}. \
                     Put a backslash before a [ or {{ that is part of a name.",
                    words::shown(typed),
                    error.kind()
                ))
            })?);
        }
        Ok(Patterns(set.build()?))
    }

    /// Whether a pattern matches the whole path or its last name, in any letter case.
    pub fn matches(&self, path: &str) -> bool {
        if self.0.is_empty() {
            return false;
        }
        let path = text::composed(path);
        self.0.is_match(&*path) || self.0.is_match(path::split(&path).1)
    }
}
