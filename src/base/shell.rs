//! Commands and flags that a message suggests. This is the only place that quotes for a shell.

use std::fmt;
use std::path::Path;

use super::{path, words};

/// A command, or some flags for one, that the owner can paste.
#[derive(Clone)]
pub struct Suggestion(String);

impl Suggestion {
    /// Begins with words of our own.
    pub fn new(words: &'static str) -> Suggestion {
        Suggestion(words.into())
    }

    /// Adds words of our own, which may hold the shell's syntax.
    pub fn words(self, words: &'static str) -> Suggestion {
        Suggestion(format!("{self} {words}"))
    }

    /// Adds one argument, whatever it holds.
    pub fn arg(self, argument: &str) -> Suggestion {
        // After a flag, an argument with a dash would be read as the next flag.
        let last_word = self.0.rsplit(' ').next().unwrap_or_default();
        let is_joined = argument.starts_with('-') && last_word.starts_with("--");
        let gap = if is_joined { '=' } else { ' ' };
        Suggestion(format!("{self}{gap}{}", quoted(argument)))
    }

    pub fn path(self, native: impl AsRef<Path>) -> Suggestion {
        match path::from_native(native.as_ref()) {
            text if text.starts_with('-') => self.arg(&format!("./{text}")),
            text => self.arg(&text),
        }
    }

    /// Adds the pattern for all the folders in this one.
    pub fn folders_in(self, parent: &Path) -> Suggestion {
        let parent = parent.components().as_path();
        Suggestion(format!("{}/*/", self.path(parent)))
    }
}

impl fmt::Display for Suggestion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// An argument as a shell takes it. What a terminal must not be sent is spelt out byte by byte, and
/// so is a backtick, since messages put commands between those.
fn quoted(argument: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_./=:".contains(letter);
    if argument.chars().all(is_plain) && !argument.is_empty() && !argument.starts_with('=') {
        return argument.to_owned();
    }
    if words::shown(argument) == argument && !argument.contains('`') {
        return format!("'{}'", argument.replace('\'', r"'\''"));
    }
    let mut escaped = String::new();
    for &byte in path::to_bytes(argument).iter() {
        if byte == b' ' || (byte.is_ascii() && is_plain(byte.into())) {
            escaped.push(byte.into());
        } else {
            escaped += &format!("\\{byte:03o}");
        }
    }
    format!("$'{escaped}'")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_argument_stays_one_argument() {
        for (argument, expected) in [
            ("Maps", "--keep Maps"),
            ("", "--keep ''"),
            ("USB DISK", "--keep 'USB DISK'"),
            ("Bob's Maps", r"--keep 'Bob'\''s Maps'"),
            ("$(reboot)", "--keep '$(reboot)'"),
            ("~", "--keep '~'"),
            ("-x", "--keep=-x"),
            ("a\nb`", r"--keep $'a\012b\140'"),
            (&path::from_bytes(b"caf\xe9"), r"--keep $'caf\351'"),
        ] {
            let suggestion = Suggestion::new("--keep").arg(argument);
            assert_eq!(suggestion.to_string(), expected);
        }
    }

    #[test]
    fn a_path_is_never_read_as_a_flag() {
        let sources = Suggestion::new("--src").path("-a");
        let sources = sources.folders_in("My Music/".as_ref());
        assert_eq!(sources.to_string(), "--src ./-a 'My Music'/*/");
    }
}
