//! Reading text as people save it, and comparing names as drives and listeners do.

use std::borrow::Cow;
use std::char::ToLowercase;
use std::ops::RangeInclusive;

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::path;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and Windows-1252.
/// Every kind of line ending becomes `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    Ok(repair(&decode_with_escapes(bytes)?).into_owned())
}

/// The same, but 8-bit text that is not UTF-8 keeps its bytes as escapes, for a `CodePage` to read.
pub fn decode_with_escapes(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_unmarked(bytes), 0));
    let body = &bytes[mark..];
    let text = if encoding == UTF_8 {
        path::from_bytes(body).into_owned()
    } else {
        encoding.decode_without_bom_handling(body).0.into_owned()
    };
    if text.contains('\0') {
        bail!("it is not text in UTF-8, UTF-16 or a code page; save it as UTF-8");
    }
    // Joined files carry a mark in the middle, and DOS editors end a file with Ctrl-Z.
    let text = text.replace(['\u{feff}', '\u{1a}'], "");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Reads a short text as UTF-8. If it is not, each byte beyond ASCII becomes an escape, even those
/// that happen to form a character.
pub fn from_8_bit(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.chunks(1).map(path::from_bytes).collect(),
    }
}

/// Guesses the encoding of text without a byte-order mark. Only UTF-16 has zero bytes, and for
/// Latin letters they show its byte order.
fn guess_unmarked(bytes: &[u8]) -> &'static Encoding {
    let zeros = |first: usize| {
        bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (0, 0) => UTF_8,
        (even, odd) if even > odd => UTF_16BE,
        _ => UTF_16LE,
    }
}

/// Reads the bytes that were not UTF-8 as Windows-1252, the usual origin of such names.
pub fn repair(text: &str) -> Cow<'_, str> {
    if !path::has_escapes(text) {
        return Cow::Borrowed(text);
    }
    let mut repaired = String::new();
    for character in text.chars() {
        match path::escaped_byte(character) {
            Some(byte) => repaired.push_str(&WINDOWS_1252.decode_without_bom_handling(&[byte]).0),
            None => repaired.push(character),
        }
    }
    Cow::Owned(repaired)
}

/// The text as valid Unicode in NFC.
pub fn composed(text: &str) -> Cow<'_, str> {
    // Nothing composes before the combining marks begin.
    if text.is_ascii() || text.chars().all(|character| character < '\u{300}') {
        return Cow::Borrowed(text);
    }
    Cow::Owned(repair(text).nfc().collect())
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
    fn text_is_decoded_however_it_was_saved() {
        for saved in [&b"\xc3\xa9\n"[..], b"\xe9\r\n", b"\xff\xfe\xe9\0\r\0"] {
            assert_eq!(decode(saved).unwrap(), "é\n");
        }
    }

    #[test]
    fn drives_ignore_case_and_listeners_also_accents() {
        assert_eq!(caseless("BJO\u{308}RK"), "björk");
        assert_eq!(plain("Björk & Røyksopp"), "bjork & royksopp");
        assert_eq!(unaccented("BJÖRK"), "bjork");
        assert_ne!(unaccented("ガキ"), unaccented("カキ"));
    }
}
