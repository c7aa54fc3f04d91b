//! The limits on the length of a name or a path, in each unit that players count in.

use crate::base::path;

/// The longest name that is written. FAT allows 255 UTF-16 units, but a staging folder only 255
/// bytes. A name of 255 bytes fits both.
pub const LONGEST_NAME_BYTES: usize = 255;

/// The greatest length of a name or path. All three apply.
#[derive(Clone, Copy, PartialEq)]
pub struct NameLimit {
    /// In UTF-16 units.
    pub characters: usize,
    pub bytes: usize,
    /// In the columns of a Japanese display.
    pub width: usize,
}

impl NameLimit {
    pub const NONE: NameLimit = NameLimit {
        characters: usize::MAX,
        bytes: usize::MAX,
        width: usize::MAX,
    };
    /// The limit that applies on every file system.
    pub const WIDEST: NameLimit = NameLimit {
        bytes: LONGEST_NAME_BYTES,
        ..NameLimit::NONE
    };

    pub fn holds(self, name: &str) -> bool {
        let bytes = |character: char| match path::escaped_byte(character) {
            Some(_) => 1,
            None => character.len_utf8(),
        };
        name.len() <= self.tighter()
            || (name.encode_utf16().count() <= self.characters
                && name.chars().map(bytes).sum::<usize>() <= self.bytes
                && width(name) <= self.width)
    }

    /// The limit on what may follow `text`.
    pub fn after(self, text: &str) -> NameLimit {
        NameLimit {
            characters: self.characters.saturating_sub(text.encode_utf16().count()),
            bytes: self.bytes.saturating_sub(text.len()),
            width: self.width.saturating_sub(width(text)),
        }
    }

    /// The smallest of the limits.
    pub fn tighter(self) -> usize {
        self.characters.min(self.bytes).min(self.width)
    }
}

/// ASCII and the half-width katakana take one column, and all else takes two.
fn width(text: &str) -> usize {
    let is_narrow =
        |character: char| character.is_ascii() || ('\u{ff61}'..='\u{ff9f}').contains(&character);
    text.chars()
        .map(|character| if is_narrow(character) { 1 } else { 2 })
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_width_character_takes_two_columns() {
        let limit = NameLimit {
            width: 6,
            ..NameLimit::WIDEST
        };
        assert!(limit.holds("東京aｱ") && !limit.holds("東京都a"));
    }
}
