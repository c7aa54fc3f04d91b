//! Naming a file that only has the name of a track, as a failed download has.

use std::io::{self, Read, Seek};

use super::bytes::read_up_to;

const LOOK_BYTES: usize = 1024;
const SIGNATURES: [(&[u8], &str); 8] = [
    (b"%PDF-", "a PDF document"),
    (b"7z\xbc\xaf\x27\x1c", "an archive"),
    (b"GIF8", "a picture"),
    (b"PK\x03\x04", "an archive"),
    (b"Rar!\x1a\x07", "an archive"),
    (b"\x1f\x8b\x08", "an archive"),
    (b"\x89PNG", "a picture"),
    (b"\xff\xd8\xff", "a picture"),
];
/// How the texts begin that servers and tools put in a file's place, in lower case.
const TEXTS: [(&str, &str); 6] = [
    ("<", "a web page"),
    ("{\"", "a server's message"),
    ("#extm3u", "a playlist"),
    ("[playlist]", "a playlist"),
    ("http", "a link"),
    ("version https://git-lfs", "a pointer of Git LFS"),
];

/// What a file is instead of audio, if that is certain.
pub fn name(file: &mut (impl Read + Seek)) -> io::Result<Option<&'static str>> {
    file.rewind()?;
    Ok(name_by_start(&read_up_to(file, LOOK_BYTES)?))
}

fn name_by_start(bytes: &[u8]) -> Option<&'static str> {
    /// So few bytes may look like text by chance.
    const SHORTEST_TEXT: usize = 12;
    if bytes.is_empty() {
        return Some("an empty file");
    }
    if let Some((_, name)) = SIGNATURES
        .iter()
        .find(|(start, _)| bytes.starts_with(start))
    {
        return Some(name);
    }
    let is_binary = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    if bytes.len() < SHORTEST_TEXT || bytes.iter().any(is_binary) {
        return None;
    }
    let text: String = String::from_utf8_lossy(bytes).to_lowercase();
    let text: &str = text.trim_start_matches('\u{feff}').trim_start();
    let known = TEXTS.iter().find(|(start, _)| text.starts_with(start));
    known.map(|(_, name)| *name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_certainly_no_audio_is_named() {
        assert_eq!(
            name_by_start(b"\r\n<!DOCTYPE html><html>"),
            Some("a web page")
        );
        assert_eq!(name_by_start(b"PK\x03\x04\0\0"), Some("an archive"));
        assert_eq!(name_by_start(b"<\x01 and other noise"), None);
        assert_eq!(name_by_start(&[0; 100]), None);
    }
}
