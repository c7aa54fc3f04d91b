//! Code pages: the many ways to read 8-bit text that is not UTF-8.
//!
//! Until its page is known, such text is held with an escape for each byte, as paths are. That way
//! it can be written again unchanged.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252_INIT};
use serde::{Deserialize, Serialize};

use super::{path, text};

/// The pages in which Windows and macOS have saved text, with the commonest first.
const COMMON: [&str; 19] = [
    "windows-1252",
    "windows-1251",
    "windows-1250",
    "shift_jis",
    "gbk",
    "big5",
    "euc-kr",
    "windows-1253",
    "windows-1254",
    "windows-1255",
    "windows-1256",
    "windows-1257",
    "windows-1258",
    "windows-874",
    "macintosh",
    "iso-8859-2",
    "koi8-r",
    "ibm866",
    "euc-jp",
];

/// One way to read 8-bit text: the value of `--code-page`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct CodePage(&'static Encoding);

impl CodePage {
    /// Windows-1252, which is assumed unless something points to another page.
    pub const WESTERN: CodePage = CodePage(&WINDOWS_1252_INIT);

    /// Reads the text's escaped bytes. It is `None` if this page has no such characters.
    pub fn decode(self, text: &str) -> Option<Cow<'_, str>> {
        if self == CodePage::WESTERN || !path::has_escapes(text) {
            return Some(text::repair(text));
        }
        let bytes: Cow<'_, [u8]> = path::to_bytes(text);
        let strictly = |bytes: &[u8]| {
            let decoded = self
                .0
                .decode_without_bom_handling_and_without_replacement(bytes)?;
            Some(decoded.into_owned())
        };
        // A field of fixed length, as in ID3v1, may end in the middle of a character.
        let uncut: &[u8] = &bytes[..bytes.len() - 1];
        let is_cut: bool = !self.0.is_single_byte() && !uncut.is_ascii();
        let decoded: String = match strictly(&bytes) {
            None if is_cut => strictly(uncut)?,
            whole => whole?,
        };
        Some(decoded.into())
    }

    /// The likeliest page of these texts. The more there are, the better the guess.
    pub fn guess<'a>(texts: impl IntoIterator<Item = &'a str>) -> CodePage {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for text in texts {
            detector.feed(&path::to_bytes(text), false);
            detector.feed(b"\n", false);
        }
        CodePage(detector.guess(None, Utf8Detection::Deny))
    }

    /// The pages to try on the names in a playlist or a cue sheet, with the `given` one first.
    pub fn candidates(given: Option<CodePage>) -> impl Iterator<Item = CodePage> {
        let common = COMMON.iter().filter_map(|label| label.parse().ok());
        given.into_iter().chain(common)
    }
}

impl FromStr for CodePage {
    type Err = String;

    fn from_str(typed: &str) -> Result<CodePage, String> {
        let typed: String = typed.trim().to_ascii_lowercase();
        // Windows calls its pages by numbers.
        let label: String = match typed.trim_start_matches("cp") {
            "932" => "shift_jis".into(),
            "936" => "gbk".into(),
            "949" => "euc-kr".into(),
            "950" => "big5".into(),
            number if number.starts_with("125") || number == "874" => {
                format!("windows-{number}")
            }
            _ => typed,
        };
        match Encoding::for_label(label.as_bytes()) {
            Some(encoding) if encoding.is_ascii_compatible() => Ok(CodePage(encoding)),
            _ => Err("give an 8-bit code page, such as windows-1251 (Cyrillic), \
                      windows-1250 (Central European), shift_jis, gbk, big5 or euc-kr"
                .into()),
        }
    }
}

impl fmt::Display for CodePage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.name().to_ascii_lowercase())
    }
}

impl TryFrom<String> for CodePage {
    type Error = String;

    fn try_from(text: String) -> Result<CodePage, String> {
        text.parse()
    }
}

impl From<CodePage> for String {
    fn from(page: CodePage) -> String {
        page.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TOKYO: &[u8] = b"\x93\x8c\x8b\x9e";

    fn decoded(label: &str, bytes: &[u8]) -> Option<String> {
        let page: CodePage = label.parse().unwrap();
        page.decode(&text::from_8_bit(bytes)).map(Cow::into_owned)
    }

    #[test]
    fn only_text_that_is_not_utf8_is_read_by_the_page() {
        assert_eq!(decoded("cp932", TOKYO).unwrap(), "東京");
        assert_eq!(decoded("1251", b"\xca\xe8\xed\xee").unwrap(), "Кино");
        assert_eq!(decoded("1251", "Björk".as_bytes()).unwrap(), "Björk");
    }

    #[test]
    fn half_a_character_at_the_end_is_dropped_and_other_misfits_are_refused() {
        assert_eq!(decoded("shift_jis", &TOKYO[..3]).unwrap(), "東");
        assert_eq!(decoded("shift_jis", b"Caf\xe9"), None);
        assert_eq!(decoded("shift_jis", b"Caf\xe9 Noir"), None);
    }

    #[test]
    fn every_common_page_exists_and_utf16_is_none() {
        assert_eq!(CodePage::candidates(None).count(), COMMON.len());
        assert!("utf-16".parse::<CodePage>().is_err());
    }
}
