//! What a set's settings do to the text of tags.

use serde::{Deserialize, Serialize};

use super::values::Tags;
use crate::base::code_page::CodePage;
use crate::base::{path, text};

/// The most letters that one character is transliterated to. It is also more than the bytes that
/// any character takes.
const MAX_LETTERS: usize = 8;
/// What a field may take beside its name and text when it is written anew.
pub const BYTES_PER_FIELD: usize = 96;

/// The changes to make to text. The default makes none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TextRules {
    /// How to read old text. Without a page it is Western, and keeps its bytes.
    pub code_page: Option<CodePage>,
    pub charset: Charset,
}

/// The characters that a player shows. All others are transliterated.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Charset {
    #[default]
    Unicode,
    Latin1,
    Ascii,
}

/// A summary of a file's text. It tells which rules would change the tags and by how much, so that
/// the text itself need not be cached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TextFacts {
    /// Whether some text is in a code page.
    pub has_escapes: bool,
    is_beyond_ascii: bool,
    is_beyond_latin1: bool,
    /// The most bytes by which any rules make the tags grow.
    max_growth: u64,
}

impl TextFacts {
    pub fn of(tags: &Tags) -> TextFacts {
        let mut facts = TextFacts::default();
        for (name, values) in &tags.all {
            if values.iter().all(|value| value.is_ascii()) {
                continue;
            }
            facts.is_beyond_ascii = true;
            for value in values {
                facts.has_escapes |= path::has_escapes(value);
                facts.is_beyond_latin1 |= !value.chars().all(|letter| Charset::Latin1.has(letter));
                let letters: usize = MAX_LETTERS * value.chars().count();
                facts.max_growth += (letters + 2 * name.label().len() + BYTES_PER_FIELD) as u64;
            }
        }
        facts
    }

    pub fn growth_under(&self, rules: TextRules) -> u64 {
        if rules == TextRules::default() {
            0
        } else {
            self.max_growth
        }
    }
}

impl TextRules {
    /// Keeps only the rules that would change text with these facts. Only they belong in a track's
    /// recipe, so that a new setting leaves all other tracks as they are.
    pub fn for_text(self, facts: &TextFacts) -> TextRules {
        let code_page: Option<CodePage> = if facts.has_escapes {
            self.code_page
        } else {
            None
        };
        let is_narrowed: bool = match self.charset {
            Charset::Unicode => false,
            Charset::Latin1 => facts.is_beyond_latin1 || code_page.is_some(),
            Charset::Ascii => facts.is_beyond_ascii,
        };
        TextRules {
            code_page,
            charset: if is_narrowed {
                self.charset
            } else {
                Charset::Unicode
            },
        }
    }

    pub(super) fn apply(self, mut tags: Tags) -> Tags {
        for value in tags.all.iter_mut().flat_map(|(_, values)| values) {
            if let Some(page) = self.code_page {
                *value = page.decode(value).into_owned();
            }
            self.charset.narrow(value);
        }
        tags
    }
}

impl Charset {
    fn has(self, character: char) -> bool {
        match self {
            Charset::Unicode => true,
            Charset::Latin1 => {
                u8::try_from(character).is_ok() || path::escaped_byte(character).is_some()
            }
            Charset::Ascii => character.is_ascii(),
        }
    }

    /// Transliterates the characters that it lacks.
    pub fn narrow(self, value: &mut String) {
        if value.chars().all(|character| self.has(character)) {
            return;
        }
        let mut narrow = String::new();
        for character in text::composed(value).chars() {
            if self.has(character) {
                narrow.push(character);
            } else {
                let letters: &str = deunicode::deunicode_char(character).unwrap_or("?");
                narrow.extend(letters.chars().take(MAX_LETTERS));
            }
        }
        *value = narrow.trim_ascii_end().to_owned();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::tags::names::Name;
    use crate::base::code_page;

    fn titled(bytes: &[u8]) -> Tags {
        let mut tags = Tags::default();
        tags.add(Name::of("title"), &code_page::from_8_bit(bytes));
        tags
    }

    #[test]
    fn a_page_is_read_first_and_latin1_keeps_what_it_has() {
        let rules = TextRules {
            code_page: "windows-1251".parse().ok(),
            charset: Charset::Latin1,
        };
        assert_eq!(rules.apply(titled(b"\xca\xe8\xed\xee")), titled(b"Kino"));
        let czech = titled("Dvořák".as_bytes());
        assert_eq!(rules.apply(czech), titled("Dvorák".as_bytes()));
    }

    #[test]
    fn ascii_takes_old_text_for_western() {
        let rules = TextRules {
            code_page: None,
            charset: Charset::Ascii,
        };
        assert_eq!(rules.apply(titled(b"Bj\xf6rk")), titled(b"Bjork"));
    }

    #[test]
    fn rules_that_change_nothing_are_left_out() {
        let rules = TextRules {
            code_page: "windows-1252".parse().ok(),
            charset: Charset::Latin1,
        };
        let of = |bytes: &[u8]| rules.for_text(&TextFacts::of(&titled(bytes)));
        assert_eq!(of("Björk".as_bytes()), TextRules::default());
        assert_eq!(of("東京".as_bytes()).code_page, None);
        assert_eq!(of(b"Bj\xf6rk"), rules);
    }
}
