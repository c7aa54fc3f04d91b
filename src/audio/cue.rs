//! Reading the text of a cue sheet, as EAC, whipper, XLD and their like write it. Pure.
//!
//! A track belongs to the file in which its `INDEX 01` lies. That need not be the file in which its
//! `TRACK` line stands: EAC names the next file between a track's gap and its start.

use std::time::Duration;

use super::toc::{MAX_TRACKS, Toc, TocEntry};

const FRAMES_PER_SECOND: u32 = 75;
/// What rippers write for a disc that no database knows.
const PLACEHOLDERS: [&str; 2] = ["Unknown Artist", "Unknown Title"];

/// A file that a sheet names, with the tracks that start in it.
#[derive(Debug)]
pub struct CueFile {
    /// It is empty if the sheet names none.
    pub name: String,
    pub toc: Toc,
}

/// A track of the sheet, as far as it has been read.
struct CueTrack {
    entry: TocEntry,
    file: usize,
    has_start: bool,
    is_audio: bool,
}

#[derive(Default)]
struct Sheet {
    /// What holds for all files. It has no entries.
    shared: Toc,
    files: Vec<String>,
    tracks: Vec<CueTrack>,
}

/// The files in which a track starts. Lines that mean nothing here are passed over.
pub fn parse(text: &str) -> Vec<CueFile> {
    let mut sheet = Sheet::default();
    for (number, line) in (1_usize..).zip(text.split(['\n', '\r'])) {
        let (command, rest) = first_word(line);
        if let Err(flaw) = sheet.take(&command.to_ascii_uppercase(), rest) {
            sheet
                .shared
                .flaw
                .get_or_insert(format!("line {number} {flaw}"));
        }
    }
    sheet.into_files()
}

impl Sheet {
    fn take(&mut self, command: &str, rest: &str) -> Result<(), &'static str> {
        let file: usize = self.files.len().saturating_sub(1);
        let is_full: bool = self.tracks.len() == MAX_TRACKS;
        match (command, self.tracks.last_mut()) {
            ("FILE", _) => self.files.push(file_name(rest).to_owned()),
            ("TRACK", _) if is_full => return Err("begins one track too many"),
            ("TRACK", previous) => {
                let (number, kind) = first_word(rest);
                // Some sheets count from 1 again on each side of a record.
                let least: u16 = previous.map_or(0, |track| track.entry.number + 1);
                let number: u16 = number.parse::<u8>().map_or(1, u16::from).max(least);
                self.tracks.push(CueTrack {
                    entry: TocEntry {
                        number,
                        ..TocEntry::default()
                    },
                    file,
                    has_start: false,
                    is_audio: !kind.contains('/'),
                });
            }
            ("INDEX", Some(track)) => {
                let (index, time) = first_word(rest);
                if index.parse() == Ok(1_u8) {
                    if track.has_start {
                        return Err("gives a track a second INDEX 01");
                    }
                    track.entry.start = time_of(time).ok_or("has no time in the form mm:ss:ff")?;
                    (track.file, track.has_start) = (file, true);
                }
            }
            ("FLAGS", Some(track)) => {
                let mut flags = rest.split_whitespace();
                track.entry.has_emphasis = flags.any(|flag| flag.eq_ignore_ascii_case("PRE"));
            }
            ("TITLE", Some(track)) => track.entry.title = value(rest),
            ("PERFORMER", Some(track)) => track.entry.artist = value(rest),
            ("TITLE", None) => self.shared.album = value(rest),
            ("PERFORMER", None) => self.shared.artist = value(rest),
            ("REM", None) => {
                let (name, rest) = first_word(rest);
                match &*name.to_ascii_uppercase() {
                    "DATE" => self.shared.date = value(rest),
                    "GENRE" => self.shared.genre = value(rest),
                    "DISCNUMBER" => self.shared.disc = value(rest).parse().ok(),
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn into_files(mut self) -> Vec<CueFile> {
        self.tracks.retain(|track| track.is_audio);
        if let Some(track) = self.tracks.iter().find(|track| !track.has_start) {
            let flaw: String = format!("track {} has no INDEX 01", track.entry.number);
            self.shared.flaw.get_or_insert(flaw);
        }
        let file_of = |tracks: &[CueTrack]| CueFile {
            name: self.files.get(tracks[0].file).cloned().unwrap_or_default(),
            toc: Toc {
                entries: tracks.iter().map(|track| track.entry.clone()).collect(),
                ..self.shared.clone()
            },
        };
        self.tracks
            .chunk_by(|a, b| a.file == b.file)
            .map(file_of)
            .collect()
    }
}

fn first_word(line: &str) -> (&str, &str) {
    let line: &str = line.trim();
    let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    (word, rest.trim_start())
}

/// What lies between the first quote and the last. The format cannot escape one.
fn quoted(text: &str) -> Option<&str> {
    let inner: &str = text.strip_prefix('"')?;
    Some(inner.rsplit_once('"').map_or(inner, |(inner, _)| inner))
}

/// A text, cut to a length that no real one has. A huge one would be repeated for every track.
fn value(text: &str) -> String {
    const MAX_CHARACTERS: usize = 1000;
    match quoted(text).unwrap_or(text).trim() {
        text if PLACEHOLDERS.contains(&text) => String::new(),
        text => text.chars().take(MAX_CHARACTERS).collect(),
    }
}

/// The name in a line such as `FILE "Side A.wav" WAVE`.
fn file_name(rest: &str) -> &str {
    let unquoted = || {
        rest.rsplit_once(char::is_whitespace)
            .map_or(rest, |(name, _)| name)
    };
    quoted(rest).unwrap_or_else(unquoted).trim()
}

fn time_of(text: &str) -> Option<Duration> {
    let numbers: Option<Vec<u32>> = first_word(text)
        .0
        .split(':')
        .map(|part| part.parse().ok())
        .collect();
    let [minutes, seconds @ 0..60, frames @ 0..FRAMES_PER_SECOND] = numbers?[..] else {
        return None;
    };
    let whole = Duration::from_secs(u64::from(minutes) * 60 + u64::from(seconds));
    Some(whole + Duration::from_secs(frames.into()) / FRAMES_PER_SECOND)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each file as its name, and then each track's number and start in frames.
    fn read(text: &str) -> String {
        let entry =
            |entry: &TocEntry| format!(" {}@{:.0}", entry.number, entry.start.as_secs_f64() * 75.0);
        let file =
            |file: CueFile| file.name + &String::from_iter(file.toc.entries.iter().map(entry));
        Vec::from_iter(parse(&text.replace('|', "\n")).into_iter().map(file)).join(", ")
    }

    #[test]
    fn a_track_belongs_to_the_file_in_which_it_starts() {
        assert_eq!(
            read(
                r#"FILE "a b.wav" WAVE|TRACK 01 AUDIO|INDEX 01 00:00:00|TRACK 02 AUDIO|INDEX 00 0:1:0|index 1 100:01:74"#
            ),
            "a b.wav 1@0 2@450149"
        );
        assert_eq!(
            read(
                "FILE 1.wav WAVE|TRACK 01 AUDIO|INDEX 01 0:0:0|TRACK 02 AUDIO|INDEX 00 3:0:0|FILE 2.wav WAVE|INDEX 01 0:0:0"
            ),
            "1.wav 1@0, 2.wav 2@0"
        );
    }

    #[test]
    fn numbers_run_on_through_the_sides_and_data_is_no_track() {
        let side = "TRACK 01 AUDIO|INDEX 01 0:0:0|TRACK 02 AUDIO|INDEX 01 0:1:0";
        assert_eq!(
            read(&format!(
                "FILE A WAVE|{side}|FILE B WAVE|{side}|TRACK 03 MODE1/2352"
            )),
            "A 1@0 2@75, B 3@0 4@75"
        );
    }

    #[test]
    fn texts_keep_their_inner_quotes() {
        let text = "REM DATE 1979\nPERFORMER \"Unknown Artist\"\nTITLE The Wall\n\
                    TRACK 01 AUDIO\nTITLE \"A \"B\"\"\nFLAGS DCP PRE\nINDEX 01 00:00:00";
        let Toc {
            album,
            artist,
            date,
            entries,
            ..
        } = parse(text).remove(0).toc;
        assert_eq!([album, artist, date], ["The Wall", "", "1979"]);
        assert_eq!(
            (&*entries[0].title, entries[0].has_emphasis),
            ("A \"B\"", true)
        );
    }

    #[test]
    fn a_start_that_is_missing_or_garbled_is_a_flaw() {
        for (end, flaw) in [
            ("", "track 1 has no INDEX 01"),
            (
                "INDEX 01 00:00:75",
                "line 2 has no time in the form mm:ss:ff",
            ),
            (
                "INDEX 01 0:0:0\nINDEX 01 0:1:0",
                "line 3 gives a track a second INDEX 01",
            ),
        ] {
            let files = parse(&format!("TRACK 01 AUDIO\n{end}"));
            assert_eq!(files[0].toc.flaw.as_deref(), Some(flaw));
        }
    }

    #[test]
    fn no_bytes_upset_the_reader() {
        let pieces = [
            "\nFILE ",
            "\nTRACK ",
            "\nINDEX 01 ",
            "\nTITLE ",
            "\nREM ",
            "\"",
            ":",
            "0:0:0",
            "255",
            "4294967295",
            " ",
        ];
        let mut divided = 0;
        for seed in 0..20_000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut bytes = Vec::new();
            for _ in 0..random.usize(..40) {
                bytes.extend(random.choice(pieces).unwrap().as_bytes());
                bytes.extend((0..random.u8(..8) / 6).map(|_| random.u8(..)));
            }
            for file in parse(&crate::base::code_page::from_8_bit(&bytes)) {
                assert!(file.toc.entries.is_sorted_by(|a, b| a.number < b.number));
                divided += usize::from(file.toc.divides());
            }
        }
        assert!(divided > 1000, "{divided}");
    }
}
