//! Taking the entries from a playlist's text, in whichever format it is. Pure.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use super::playlist::PlaylistEntry;
use super::xml;

const MAX_ENTRIES: usize = 200_000;

/// The entries of a playlist with this extension. An M3U extension is trusted, since that format
/// has no signature. For any other, the first line helps to tell the format.
pub fn parse(text: &str, extension: &str) -> Result<Vec<PlaylistEntry>> {
    let mut entries: Vec<PlaylistEntry> = Vec::new();
    let mut add = |entry: PlaylistEntry| -> Result<()> {
        entries.push(entry);
        ensure!(
            entries.len() <= MAX_ENTRIES,
            "it is too long: the limit is {MAX_ENTRIES} entries"
        );
        Ok(())
    };
    let first: &str = lines(text).next().unwrap_or_default();
    match extension {
        "m3u" | "m3u8" => m3u(text, &mut add)?,
        _ if first.starts_with('<') => xml::parse(text, &mut add)?,
        "xspf" | "wpl" if !first.is_empty() => xml::parse(text, &mut add)?,
        "pls" => pls(text, &mut add)?,
        _ if first.eq_ignore_ascii_case(PLS_HEADER) => pls(text, &mut add)?,
        _ => m3u(text, &mut add)?,
    }
    Ok(entries)
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

fn m3u(text: &str, add: &mut dyn FnMut(PlaylistEntry) -> Result<()>) -> Result<()> {
    let mut info: Option<String> = None;
    for line in lines(text) {
        if line.starts_with("#EXTINF") {
            info = Some(line.to_owned());
        } else if !line.starts_with('#') {
            add(PlaylistEntry::new(line, info.take()))?;
        }
    }
    Ok(())
}

const PLS_HEADER: &str = "[playlist]";

/// What a PLS file says under one number.
#[derive(Default)]
struct PlsEntry<'a> {
    /// Lines that were copied by hand may all have the same number.
    files: Vec<&'a str>,
    title: &'a str,
    seconds: Option<u64>,
}

/// Reads a PLS file. Its entries are ordered by their numbers, not by their lines.
fn pls(text: &str, add: &mut dyn FnMut(PlaylistEntry) -> Result<()>) -> Result<()> {
    let mut by_number: BTreeMap<u64, PlsEntry<'_>> = BTreeMap::new();
    for (key, value) in lines(text).filter_map(|line| line.split_once('=')) {
        let (key, value): (&str, &str) = (key.trim(), value.trim());
        let name: &str = key.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let Ok(number) = key[name.len()..].parse::<u64>() else {
            continue;
        };
        match &*name.trim_end().to_ascii_lowercase() {
            "file" if !value.is_empty() => by_number.entry(number).or_default().files.push(value),
            "title" => by_number.entry(number).or_default().title = value,
            "length" => by_number.entry(number).or_default().seconds = value.parse().ok(),
            _ => {}
        }
    }
    let has_header: bool = lines(text).any(|line| line.eq_ignore_ascii_case(PLS_HEADER));
    if by_number.is_empty() && !has_header && lines(text).next().is_some() {
        bail!(
            "it is not a PLS playlist, since it has no line such as File1=…; \
             if it is a list of paths, rename it to .m3u"
        );
    }
    for entry in by_number.values() {
        for file in &entry.files {
            add(PlaylistEntry::titled(file, entry.title, entry.seconds))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, extension: &str) -> Result<String, String> {
        let entries = parse(text, extension).map_err(|error| error.to_string())?;
        let lines = entries
            .into_iter()
            .flat_map(|entry| entry.info.into_iter().chain([entry.line]));
        Ok(Vec::from_iter(lines).join("|"))
    }

    #[test]
    fn a_pls_goes_by_its_numbers() {
        let text = "[Playlist]\nFile10=c\n;File3=no\nfile2 = b=1\nTitle2=Bee\nLength2=7\nFile1=a\n";
        assert_eq!(read(text, "pls").unwrap(), "a|#EXTINF:7,Bee|b=1|c");
        assert_eq!(read(text, "txt"), read(text, "pls"));
        assert!(read("a.mp3", "pls").unwrap_err().contains("not a PLS"));
    }

    #[test]
    fn an_xspf_gives_each_track_its_first_file() {
        let text = "<playlist><title>Mix</title><location>self</location><trackList>\
            <track><location>http://radio/a</location><location> A&amp;B%20&#233; </location>\
            <title>T</title><creator><![CDATA[<C>]]></creator><duration>7400</duration></track>\
            <track><title>Nowhere</title></track></trackList></playlist>";
        assert_eq!(
            read(text, "xspf").unwrap(),
            "#EXTINF:7,<C> - T|A&B%20é|#EXTINF:-1,Nowhere|Nowhere"
        );
    }

    #[test]
    fn a_wpl_may_have_a_bare_ampersand() {
        let text = r#"<?wpl version="1.0"?><smil><body><seq>
            <media src="..\A &amp; B\1.mp3" tid="{1}"/><Media SRC='C & D'></media></seq></body></smil>"#;
        assert_eq!(read(text, "wpl").unwrap(), r"..\A & B\1.mp3|C & D");
    }

    #[test]
    fn xml_that_cannot_be_read_whole_is_refused_with_its_cause() {
        for (text, cause) in [
            ("<playlist><trackList><track>", "cut short"),
            ("<playlist>\n<trackList></playlist>", "line 2"),
            (r#"<!DOCTYPE p [<!ENTITY a "b">]><playlist/>"#, "entities"),
            (
                "<smil><body><seq><smartPlaylist/></seq></body></smil>",
                "auto playlist",
            ),
            ("<html></html>", "neither XSPF nor WPL"),
            ("a.mp3", "neither XSPF nor WPL"),
        ] {
            assert!(read(text, "xspf").unwrap_err().contains(cause), "{text}");
        }
    }
}
