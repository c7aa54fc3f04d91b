//! The playlists in XML: XSPF, as VLC saves it, and Windows Media Player's WPL. Pure.
//!
//! Only XML's own five entities and character references are read. Nothing is fetched.

use std::borrow::Cow;

use anyhow::{Result, anyhow, bail, ensure};
use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::finder::is_a_stream;
use super::playlist::PlaylistEntry;

/// Playlists have five levels or so. The limit bounds the memory that a file can take.
const MAX_DEPTH: usize = 100;
const NO_PLAYLIST: &str = "it is neither XSPF nor WPL; save it as M3U";

/// What an XSPF `track` element has said so far.
#[derive(Default)]
struct XspfTrack {
    locations: Vec<String>,
    title: String,
    creator: String,
    milliseconds: Option<u64>,
}

/// Calls `add` for each entry. It fails for a file that is not whole, which may lack some.
pub fn parse(text: &str, add: &mut dyn FnMut(PlaylistEntry) -> Result<()>) -> Result<()> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    config.expand_empty_elements = true;
    config.allow_dangling_amp = true;
    // Windows Media Player ignores letter case, so the names are compared here.
    config.check_end_names = false;

    // The names of the open elements in lower case, and the text of the innermost.
    let (mut open, mut content): (Vec<String>, String) = Default::default();
    let mut track = XspfTrack::default();
    let mut has_root = false;
    loop {
        let event = reader.read_event();
        let malformed = |cause: &dyn std::fmt::Display| {
            let read = text.bytes().take(reader.buffer_position() as usize);
            let line: usize = 1 + read.filter(|byte| *byte == b'\n').count();
            anyhow!("its XML is broken in line {line}: {cause}")
        };
        match event.map_err(|error| malformed(&error))? {
            Event::Start(element) => {
                let name: String = element.local_name().into_inner().to_ascii_lowercase();
                match (open.last().map(String::as_str), &*name) {
                    (None, "playlist" | "smil") => has_root = true,
                    (None, _) => bail!(NO_PLAYLIST),
                    (_, "smartplaylist") => {
                        bail!(
                            "it is an auto playlist, which holds a search and no tracks; save it as M3U"
                        )
                    }
                    (Some("seq" | "body"), "media") => {
                        let src =
                            src_of(&element).ok_or_else(|| malformed(&"<media> has no src"))?;
                        add(PlaylistEntry::new(src.trim(), None))?;
                    }
                    _ => {}
                }
                open.push(name);
                content.clear();
                ensure!(
                    open.len() <= MAX_DEPTH,
                    "its XML is deeper than {MAX_DEPTH} levels"
                );
            }
            Event::End(element) => {
                let name: String = element.local_name().into_inner().to_ascii_lowercase();
                if open.pop().as_ref() != Some(&name) {
                    return Err(malformed(&format!(
                        "</{name}> does not end the open element"
                    )));
                }
                match (open.last().map(String::as_str), &*name) {
                    (Some("tracklist"), "track") => add(std::mem::take(&mut track).into_entry())?,
                    (Some("track"), field) => track.set(field, content.trim()),
                    _ => {}
                }
            }
            Event::Text(text) => content.push_str(&text),
            Event::CData(text) => content.push_str(&text),
            Event::GeneralRef(name) => content.push_str(&unescaped(&format!("&{};", &*name))),
            Event::DocType(rules) if rules.contains("<!ENTITY") => {
                bail!("it defines entities, which are never expanded; save it without them")
            }
            Event::Eof => break,
            _ => {}
        }
    }
    ensure!(has_root, NO_PLAYLIST);
    ensure!(open.is_empty(), "it is cut short; save it again");
    Ok(())
}

fn src_of(media: &BytesStart<'_>) -> Option<String> {
    let mut attributes = media.attributes().flatten();
    let src = attributes.find(|one| {
        one.key
            .local_name()
            .into_inner()
            .eq_ignore_ascii_case("src")
    })?;
    Some(unescaped(&src.value).into_owned())
}

/// Some programs write a name with its bare `&`. Such a text is taken as it stands.
fn unescaped(text: &str) -> Cow<'_, str> {
    unescape(text).unwrap_or(text.into())
}

impl XspfTrack {
    fn set(&mut self, field: &str, value: &str) {
        match field {
            "location" if !value.is_empty() => self.locations.push(value.to_owned()),
            "title" => value.clone_into(&mut self.title),
            "creator" => value.clone_into(&mut self.creator),
            "duration" => self.milliseconds = value.parse().ok(),
            _ => {}
        }
    }

    /// Several locations are alternatives. With none, the title stands in, so that the entry can be
    /// named as not found.
    fn into_entry(self) -> PlaylistEntry {
        let title: String = match (&*self.creator, &*self.title) {
            ("", title) | (_, title @ "") => title.to_owned(),
            (creator, title) => format!("{creator} - {title}"),
        };
        let location: Option<&String> = self.locations.iter().min_by_key(|one| is_a_stream(one));
        let seconds: Option<u64> = self.milliseconds.map(|length| length / 1000);
        PlaylistEntry::titled(location.unwrap_or(&title), &title, seconds)
    }
}
