//! The four encodings of text in ID3v2.

use crate::audio::tags::input::{Fields, Flaw, Result};
use crate::base::{path, text};

/// Meant for Latin-1, and used for every code page and for UTF-8.
pub const LATIN_1: u8 = 0;
pub const UTF_16_WITH_BOM: u8 = 1;
/// The two encodings that only version 2.4 has.
const UTF_16_BE: u8 = 2;
const UTF_8: u8 = 3;

/// The texts of a frame.
pub struct Strings {
    pub values: Vec<String>,
    /// Whether they are in an encoding of version 2.3, and really in that.
    pub is_plain: bool,
}

/// How many bytes a character has in an encoding, and so the zero that ends a text.
pub fn width(encoding: u8) -> usize {
    if matches!(encoding, UTF_16_WITH_BOM | UTF_16_BE) {
        2
    } else {
        1
    }
}

/// Reads texts that have zeros between them, but no more than `most`.
pub fn decode(encoding: u8, bytes: &[u8], most: usize) -> Result<Strings> {
    let mut strings = Strings {
        values: Vec::new(),
        is_plain: encoding <= UTF_16_WITH_BOM,
    };
    let mut fields = Fields(bytes);
    let mut is_big_endian: Option<bool> = (encoding == UTF_16_BE).then_some(true);
    while fields.0.iter().any(|byte| *byte != 0) && strings.values.len() < most {
        let stored: &[u8] = fields.until_zeros(width(encoding));
        let value: String = match (encoding, stored) {
            (LATIN_1 | UTF_8, _) => text::from_8_bit(stored),
            (UTF_16_WITH_BOM | UTF_16_BE, [0xff, 0xfe, rest @ ..]) => {
                utf16(rest, *is_big_endian.insert(false))?
            }
            (UTF_16_WITH_BOM | UTF_16_BE, [0xfe, 0xff, rest @ ..]) => {
                utf16(rest, *is_big_endian.insert(true))?
            }
            (UTF_16_WITH_BOM | UTF_16_BE, _) => {
                strings.is_plain &= stored.is_empty();
                utf16(stored, is_big_endian.unwrap_or(looks_big_endian(stored)))?
            }
            _ => return Err(Flaw::BadText.into()),
        };
        strings.is_plain &= encoding != LATIN_1 || value.is_ascii() || path::has_escapes(&value);
        strings.values.push(value.replace('\u{feff}', ""));
    }
    Ok(strings)
}

/// Latin letters and spaces show the byte order by their zeros. Without any, it is that of Windows.
fn looks_big_endian(bytes: &[u8]) -> bool {
    let zeros = |place: usize| {
        let units = bytes.chunks_exact(2);
        units.filter(|unit| unit[place] == 0).count()
    };
    zeros(0) > zeros(1)
}

/// Reads UTF-16. A last byte by itself is taken to have lost its zero.
pub fn utf16(bytes: &[u8], is_big_endian: bool) -> Result<String> {
    let unit = |pair: &[u8]| match *pair {
        [high, low] if is_big_endian => u16::from_be_bytes([high, low]),
        [low, high] => u16::from_le_bytes([low, high]),
        _ => pair[0].into(),
    };
    let units: Vec<u16> = bytes.chunks(2).map(unit).collect();
    let text: String = String::from_utf16(&units).map_err(|_| Flaw::BadText)?;
    Ok(text.trim_end_matches('\0').into())
}

/// The content of a frame: its encoding, `fixed`, and the texts with a zero between them.
///
/// One byte a character is used where that will do, since some players show nothing else. That way
/// text of an unknown code page keeps its bytes.
pub fn encode(fixed: &[u8], texts: &[&str]) -> Vec<u8> {
    let byte_of = |character: char| path::escaped_byte(character).or(character.try_into().ok());
    let narrow: Option<Vec<u8>> = texts.join("\0").chars().map(byte_of).collect();
    if let Some(narrow) = narrow {
        return [&[LATIN_1], fixed, &narrow].concat();
    }
    let marked = format!("\u{feff}{}", text::repair(&texts.join("\0\u{feff}")));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    [&[UTF_16_WITH_BOM], fixed, &wide].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_is_read_with_any_mark_or_none() {
        for stored in [
            &b"\xff\xfeA\0\0\0\xfe\xff\0B"[..],
            b"\xfe\xff\0A\0\0\0B\0\0",
            b"A\0\0\0B",
            b"\0A\0\0\0B\0",
        ] {
            assert_eq!(
                decode(UTF_16_WITH_BOM, stored, 9).unwrap().values,
                ["A", "B"]
            );
        }
        assert!(decode(UTF_16_WITH_BOM, b"\xff\xfe\x01\xd8", 9).is_err());
    }

    #[test]
    fn text_of_an_unknown_page_is_written_as_it_was_read() {
        let stored = b"\0\x93\x8c\x8b\x9e \xc3\xa9";
        let strings = decode(LATIN_1, &stored[1..], 9).unwrap();
        assert!(strings.is_plain);
        assert_eq!(encode(&[], &[&strings.values[0]]), stored);
    }
}
