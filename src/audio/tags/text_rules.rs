//! What a set's settings do to the text of tags.

use serde::{Deserialize, Serialize};

use super::values::Tags;
use crate::base::code_page::CodePage;
use crate::base::{path, text};

/// The most letters that one character is transliterated to. It is also more than the bytes that
/// any character takes.
const MAX_LETTERS: usize = 8;
/// What a field may take beside its name and text when it is written anew.
const BYTES_PER_FIELD: usize = 96;

/// The changes to make to text. The default makes none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct TextRules {
    /// How to read 8-bit text that is not UTF-8. Without a page it keeps its bytes.
    pub code_page: Option<CodePage>,
    /// Whether what Latin-1 lacks is transliterated.
    pub is_latin1: bool,
}

/// What tells, without the text itself, which rules would change a file's tags and by how much.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TextFacts {
    has_escapes: bool,
    is_beyond_latin1: bool,
    /// The most bytes by which any rules make the tags grow.
    most_growth: u64,
}

impl TextFacts {
    pub fn of(tags: &Tags) -> TextFacts {
        let mut facts = TextFacts::default();
        for (name, values) in &tags.all {
            if values.iter().all(|value| value.is_ascii()) {
                continue;
            }
            for value in values {
                facts.has_escapes |= path::has_escapes(value);
                facts.is_beyond_latin1 |= !value.chars().all(fits_a_byte);
                let letters: usize = MAX_LETTERS * value.chars().count();
                facts.most_growth += (letters + 2 * name.label().len() + BYTES_PER_FIELD) as u64;
            }
        }
        facts
    }

    pub fn growth_under(&self, rules: TextRules) -> u64 {
        if rules == TextRules::default() {
            0
        } else {
            self.most_growth
        }
    }
}

impl TextRules {
    /// Those of the rules that change such text. Only they belong in a track's recipe, so that a
    /// new setting leaves all other tracks as they are.
    pub fn for_text(self, facts: &TextFacts) -> TextRules {
        let code_page: Option<CodePage> = if facts.has_escapes {
            self.code_page
        } else {
            None
        };
        TextRules {
            code_page,
            is_latin1: self.is_latin1 && (facts.is_beyond_latin1 || code_page.is_some()),
        }
    }

    pub fn apply(self, mut tags: Tags) -> Tags {
        for value in tags.all.iter_mut().flat_map(|(_, values)| values) {
            // Text that the page cannot read is in another, and keeps its bytes.
            if let Some(decoded) = self.code_page.and_then(|page| page.decode(value)) {
                *value = decoded.into_owned();
            }
            if self.is_latin1 && !value.chars().all(fits_a_byte) {
                *value = transliterated(value);
            }
        }
        tags
    }
}

fn fits_a_byte(character: char) -> bool {
    u8::try_from(character).is_ok() || path::escaped_byte(character).is_some()
}

fn transliterated(value: &str) -> String {
    let mut narrow = String::new();
    for character in text::composed(value).chars() {
        if fits_a_byte(character) {
            narrow.push(character);
        } else {
            let letters: &str = deunicode::deunicode_char(character).unwrap_or("?");
            narrow.extend(letters.chars().take(MAX_LETTERS));
        }
    }
    narrow.trim_ascii_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::tags::names::Name;

    fn titled(bytes: &[u8]) -> Tags {
        let mut tags = Tags::default();
        tags.add(Name::of("title"), &text::from_8_bit(bytes));
        tags
    }

    #[test]
    fn a_page_is_read_first_and_latin1_keeps_what_it_has() {
        let rules = TextRules {
            code_page: "windows-1251".parse().ok(),
            is_latin1: true,
        };
        assert_eq!(
            rules.apply(titled(b"\xca\xe8\xed\xee")).main().title,
            "Kino"
        );
        let czech = titled("Dvořák".as_bytes());
        assert_eq!(rules.apply(czech).main().title, "Dvorák");
    }

    #[test]
    fn rules_that_change_nothing_are_left_out() {
        let rules = TextRules {
            code_page: Some(CodePage::WESTERN),
            is_latin1: true,
        };
        let of = |bytes: &[u8]| rules.for_text(&TextFacts::of(&titled(bytes)));
        assert_eq!(of("Björk".as_bytes()), TextRules::default());
        assert_eq!(of("東京".as_bytes()).code_page, None);
        assert_eq!(of(b"Bj\xf6rk"), rules);
    }
}
