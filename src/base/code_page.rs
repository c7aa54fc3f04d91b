//! The one way from bytes to text, for tags, file names, playlists, cue sheets and profiles.
//!
//! Valid UTF-8 is UTF-8. Any other text is *old*, and `CodePage::detect` says how to read it. Until then
//! it is held with an escape for each byte, as paths are, so that it can be written again unchanged.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use anyhow::{Result, ensure};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};
use serde::{Deserialize, Serialize};

use super::path;

/// The pages of the Latin script that chardetng may name.
const LATIN: [&str; 8] = [
    "ISO-8859-2",
    "ISO-8859-4",
    "ISO-8859-13",
    "windows-1250",
    "windows-1252",
    "windows-1254",
    "windows-1257",
    "windows-1258",
];
/// The length of a text in ID3v1, which may end in the middle of a character.
const FIXED_FIELD_BYTES: usize = 30;

/// The text of a file.
pub struct FileText {
    /// Each line ends with `\n`.
    pub text: String,
    /// Whether some of it was not Unicode, so that its page may be wrong.
    pub is_old: bool,
}

/// One way to read 8-bit text: the value of `--code-page`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct CodePage(&'static Encoding);

impl CodePage {
    /// The page of the old text among these `texts`, which are those of one album or one file.
    ///
    /// A `given` page holds. Else chardetng is believed if it names another script than Latin. Among
    /// Latin pages it is often wrong, so the answer is `None`, which means Windows-1252.
    pub fn detect<'a>(
        given: Option<CodePage>,
        texts: impl IntoIterator<Item = &'a str>,
    ) -> Option<CodePage> {
        if given.is_some() {
            return given;
        }
        let old = texts.into_iter().filter(|text| path::has_escapes(text));
        let mut samples = BTreeSet::from_iter(old.map(path::to_bytes));
        // Half a character would rule out the right page.
        if samples.iter().any(|bytes| bytes.len() != FIXED_FIELD_BYTES) {
            samples.retain(|bytes| bytes.len() != FIXED_FIELD_BYTES);
        }
        samples.first()?;
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for bytes in samples {
            detector.feed(&bytes, false);
            detector.feed(b"\n", false);
        }
        let encoding = detector.guess(None, Utf8Detection::Deny);
        (!LATIN.contains(&encoding.name())).then_some(CodePage(encoding))
    }

    /// Reads an old text. One that this page cannot read stays as it is.
    pub fn decode(self, text: &str) -> Cow<'_, str> {
        if !path::has_escapes(text) {
            return text.into();
        }
        let bytes = path::to_bytes(text);
        let (decoded, _) = self.0.decode_without_bom_handling(&bytes);
        let uncut = decoded
            .strip_suffix(char::REPLACEMENT_CHARACTER)
            .filter(|uncut| !uncut.is_ascii());
        match uncut.unwrap_or(&decoded) {
            misread if misread.contains(char::REPLACEMENT_CHARACTER) => text.into(),
            decoded => decoded.to_owned().into(),
        }
    }
}

/// Takes a short text as UTF-8. If it is not, each byte beyond ASCII becomes an escape, even those
/// that happen to form a character.
pub fn from_8_bit(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.chunks(1).map(path::from_bytes).collect(),
    }
}

/// Reads the escapes that no page has read as Windows-1252.
pub fn western(text: &str) -> Cow<'_, str> {
    if !path::has_escapes(text) {
        return text.into();
    }
    let mut western = String::new();
    for character in text.chars() {
        match path::escaped_byte(character) {
            Some(byte) => western.push_str(&WINDOWS_1252.decode_without_bom_handling(&[byte]).0),
            None => western.push(character),
        }
    }
    western.into()
}

/// Reads a text in its page, and else as Windows-1252.
pub fn to_unicode(text: &str, page: Option<CodePage>) -> String {
    western(&page.map_or(text.into(), |page| page.decode(text))).into_owned()
}

/// Reads a file by its byte-order mark, or else by its lines.
pub fn decode_file(bytes: &[u8], given: Option<CodePage>) -> Result<FileText> {
    let lines = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => vec![encoding.decode(bytes).0.into_owned()],
        None => bytes
            .split_inclusive(|byte| *byte == b'\n')
            .map(from_8_bit)
            .collect(),
    };
    let page = CodePage::detect(given, lines.iter().map(String::as_str));
    let text = String::from_iter(lines.iter().map(|line| to_unicode(line, page)));
    ensure!(
        !text.contains('\0'),
        "it holds zero bytes, as UTF-16 without a byte-order mark does; save it as UTF-8"
    );
    // Joined files carry a mark in the middle, and DOS editors end a file with Ctrl-Z.
    let text = text.replace(['\u{feff}', '\u{1a}'], "");
    Ok(FileText {
        text: text.replace("\r\n", "\n").replace('\r', "\n"),
        is_old: lines.iter().any(|line| path::has_escapes(line)),
    })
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

    /// The texts after they were saved in a page, and read again.
    fn reread(saved_in: &str, given: &str, texts: &str) -> String {
        let CodePage(encoding) = saved_in.parse().unwrap();
        let file = decode_file(&encoding.encode(texts).0, given.parse().ok());
        file.unwrap().text
    }

    #[test]
    fn another_script_is_detected_and_latin_is_western() {
        for (saved_in, given, texts, expected) in [
            ("utf-8", "1251", "Björk", "Björk"),
            ("1251", "", "Кино\nГруппа крови", "Кино\nГруппа крови"),
            ("932", "", "宇多田ヒカル\n初恋", "宇多田ヒカル\n初恋"),
            ("1253", "", "Ελληνικά τραγούδια", "Ελληνικά τραγούδια"),
            ("1252", "", "Señales\nBjörk – Jóga", "Señales\nBjörk – Jóga"),
            ("1250", "", "Dvořák", "Dvoøák"),
            ("1250", "1250", "Dvořák", "Dvořák"),
            ("1252", "932", "Café Noir\nCafé", "Café Noir\nCafé"),
        ] {
            assert_eq!(reread(saved_in, given, texts), expected);
        }
    }

    #[test]
    fn half_a_character_at_the_end_of_a_field_is_dropped() {
        let bytes = encoding_rs::SHIFT_JIS
            .encode("1 あなたのことを忘れられない夜に、")
            .0;
        let [cut, whole] = [&bytes[1..31], &bytes[2..12]].map(from_8_bit);
        let page = CodePage::detect(None, [&*cut, &whole]).unwrap();
        assert_eq!(page.decode(&cut), " あなたのことを忘れられない夜");
    }

    #[test]
    fn a_mark_tells_utf16_and_every_line_ends_alike() {
        for saved in [&b"\xc3\xa9\n"[..], b"\xe9\r\n", b"\xff\xfe\xe9\0\r\0"] {
            assert_eq!(decode_file(saved, None).unwrap().text, "é\n");
        }
        assert!(decode_file(b"\xe9\0\n\0", None).is_err());
        assert!("utf-16".parse::<CodePage>().is_err());
    }
}
