//! Turning values into the words of a message.

use std::ffi::OsStr;
use std::fmt::Display;

use super::path;

/// How many lines a list in a message shows before it only counts the rest.
const LIST_LINES: usize = 10;
/// The same for the names in a sentence.
const MAX_NAMES: usize = 3;

/// A name or path that is safe to send to a terminal.
pub fn shown(name: &str) -> String {
    let mut shown = String::new();
    for character in name.chars() {
        let reverses_text = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match path::escaped_byte(character) {
            Some(byte) => shown.push_str(&format!("\\x{byte:02x}")),
            None if character.is_control() || reverses_text => {
                shown.extend(character.escape_default())
            }
            None => shown.push(character),
        }
    }
    shown
}

pub fn shown_path(native: impl AsRef<OsStr>) -> String {
    shown(&path::from_native(&native))
}

pub fn size(bytes: u64) -> String {
    humansize::format_size(bytes, humansize::DECIMAL)
}

/// "1 file" or "2 files".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The text with a capital, to begin a sentence.
pub fn capitalized(text: &str) -> String {
    let mut characters = text.chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).collect()
}

/// A drive's name, which is also the name of its folder.
pub fn drive_name(number: usize) -> String {
    format!("{number:02}")
}

/// "drive 02" or "drives 02, 05".
pub fn drives(numbers: &[usize]) -> String {
    let names: Vec<String> = numbers.iter().copied().map(drive_name).collect();
    format!(
        "drive{} {}",
        if names.len() == 1 { "" } else { "s" },
        names.join(", ")
    )
}

/// A few of the names: "A", "A and B", or "A, B, C and 5 more".
pub fn some_of(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        [most @ .., last] if most.len() <= MAX_NAMES => format!("{} and {last}", most.join(", ")),
        _ => format!(
            "{} and {} more",
            names[..MAX_NAMES].join(", "),
            names.len() - MAX_NAMES
        ),
    }
}

/// Indented lines to follow a colon; a long list is cut short.
pub fn list(lines: impl IntoIterator<Item = impl Display>) -> String {
    let mut lines = lines.into_iter();
    let mut text = full_list(lines.by_ref().take(LIST_LINES));
    let rest = lines.count();
    if rest > 0 {
        text.push_str(&format!("\n  and {rest} more"));
    }
    text
}

/// Indented lines to follow a colon, however many there are.
pub fn full_list(lines: impl IntoIterator<Item = impl Display>) -> String {
    lines
        .into_iter()
        .map(|line| format!("\n  {line}"))
        .collect()
}

/// The known word that `typed` most likely misspells.
pub fn closest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    known
        .into_iter()
        .map(|word| (strsim::jaro_winkler(&typed, &word.to_lowercase()), word))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, word)| word)
}

/// A question to end a message with, or nothing.
pub fn did_you_mean(guess: Option<impl Display>) -> String {
    match guess {
        Some(guess) => format!(" Did you mean '{guess}'?"),
        None => String::new(),
    }
}
