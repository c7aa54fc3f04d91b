//! Comparing names as drives and listeners do.

use std::borrow::Cow;
use std::char::ToLowercase;
use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::code_page;

/// The text as valid Unicode in NFC.
pub fn composed(text: &str) -> Cow<'_, str> {
    // Nothing composes before the combining marks begin.
    if text.is_ascii() || text.chars().all(|character| character < '\u{300}') {
        return Cow::Borrowed(text);
    }
    Cow::Owned(code_page::western(text).nfc().collect())
}

/// A key that is equal for two names that FAT, exFAT or Windows may take for one.
pub fn caseless(text: &str) -> String {
    fold(text, |folded, character| {
        folded.extend(lower_through_upper(character))
    })
}

/// The text without case and combining marks, for sorting and searching.
pub fn plain(text: &str) -> String {
    without_marks(text, is_combining_mark)
}

/// The text without case and accents. Unlike `plain`, it keeps the marks that make another word, as
/// the vowels of Hindi and the voicing of Japanese do.
pub fn unaccented(text: &str) -> String {
    without_marks(text, |mark| ('\u{300}'..='\u{36f}').contains(&mark))
}

fn without_marks(text: &str, is_dropped: impl Fn(char) -> bool) -> String {
    const LATIN: RangeInclusive<char> = '\u{c0}'..='\u{24f}';
    fold(text, |folded, character| {
        for base in lower_through_upper(character)
            .nfd()
            .filter(|part| !is_dropped(*part))
        {
            // Letters such as "ø" and "ł" have no accent to take off.
            match deunicode::deunicode_char(base) {
                Some(letters) if LATIN.contains(&base) => folded.push_str(letters),
                _ => folded.push(base),
            }
        }
    })
}

/// Puts ASCII in lower case, and leaves every other character to `push_other`.
fn fold(text: &str, push_other: impl Fn(&mut String, char)) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut folded = String::with_capacity(text.len());
    for character in composed(text).chars() {
        if character.is_ascii() {
            folded.push(character)
        } else {
            push_other(&mut folded, character)
        }
    }
    folded.make_ascii_lowercase();
    folded
}

/// The lower case of a letter's capital. File systems compare capitals, so "σ" equals "ς", but "ß"
/// does not equal "ss".
fn lower_through_upper(character: char) -> ToLowercase {
    let mut upper = character.to_uppercase();
    match (upper.next(), upper.next()) {
        (Some(capital), None) => capital.to_lowercase(),
        _ => character.to_lowercase(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drives_ignore_case_and_listeners_also_accents() {
        assert_eq!(caseless("BJO\u{308}RK"), "björk");
        assert_eq!(plain("Björk & Røyksopp"), "bjork & royksopp");
        assert_eq!(unaccented("BJÖRK"), "bjork");
        assert_ne!(unaccented("ガキ"), unaccented("カキ"));
    }
}
