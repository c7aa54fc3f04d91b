//! Where a file is cut, and what each piece is called. Pure.

use std::time::Duration;

use crate::audio::stream::length::Length;
use crate::audio::toc::{Toc, TocEntry};
use crate::audio::{MainTags, TagEdits};
use crate::base::path;
use crate::tracks::albums;

/// Audio before the first track becomes a hidden track if it is this long, which is the least that
/// a CD allows for a track. Shorter audio joins the first track.
const SHORTEST_HIDDEN_TRACK: Duration = Duration::from_secs(4);
const HIDDEN_TITLE: &str = "Hidden Track";
/// A shorter track is only a heading, or the end of the file.
const SHORTEST_PIECE: Duration = Duration::from_millis(100);
/// How far the stated end of the audio may lie from the real one.
const SLACK: Duration = Duration::from_secs(1);

/// The starts of the pieces of a file of this length, or why this table does not fit it. The first
/// is at zero and each ends where the next starts, so no audio is dropped.
pub fn starts(toc: &Toc, length: Length) -> Result<Vec<TocEntry>, String> {
    if let Some(flaw) = &toc.flaw {
        return Err(flaw.clone());
    }
    let kind: &str = if toc.are_chapters { "chapter" } else { "track" };
    // How long the audio surely is. `least` alone may be far too short, as in joined MP3 files.
    let surely: Duration = length.least.max(length.most.saturating_sub(SLACK));
    let mut starts: Vec<TocEntry> = Vec::new();
    for entry in &toc.entries {
        let (number, start) = (entry.number, clock(entry.start));
        if entry.start > length.most.saturating_add(SLACK) {
            let end: String = clock(length.most);
            return Err(format!(
                "{kind} {number} starts at {start}, but the audio ends at {end}"
            ));
        }
        if starts.last().is_some_and(|last| entry.start < last.start) {
            return Err(format!(
                "{kind} {number} starts at {start}, which is before the previous {kind}"
            ));
        }
        if entry.start + SHORTEST_PIECE <= surely {
            starts.pop_if(|last| entry.start - last.start < SHORTEST_PIECE);
            starts.push(entry.clone());
        }
    }
    let first: &mut TocEntry = starts
        .first_mut()
        .ok_or_else(|| format!("the audio is too short to hold any {kind}"))?;
    if first.number == 1 && first.start >= SHORTEST_HIDDEN_TRACK && !toc.are_chapters {
        let hidden = TocEntry {
            title: HIDDEN_TITLE.into(),
            has_emphasis: first.has_emphasis,
            ..TocEntry::default()
        };
        starts.insert(0, hidden);
    }
    starts[0].start = Duration::ZERO;
    Ok(starts)
}

/// The folder for the pieces of the file at this place. They stay in the file's folder if that is
/// below a top folder and has no other tracks. Otherwise they get a new one, named after the file.
pub fn folder(place: &str, is_alone: bool) -> String {
    let (own, name) = path::split(place);
    if is_alone && own.contains('/') {
        return own.to_owned();
    }
    albums::path_in(own, &albums::safe_name(path::split_extension(name).0), "")
}

/// The tags of a piece in this folder. What the table does not say stays as the `whole` file has
/// it.
pub fn tags(toc: &Toc, entry: &TocEntry, whole: &MainTags, folder: &str) -> TagEdits {
    let stated = |text: &str| (!text.is_empty()).then(|| text.to_owned());
    let kind: &str = if toc.are_chapters { "Chapter" } else { "Track" };
    let stand_in = || stated(whole.title()).or_else(|| stated(path::split(folder).1));
    TagEdits {
        title: stated(&entry.title).or_else(|| Some(format!("{kind} {:02}", entry.number))),
        artist: stated(&entry.artist).or_else(|| stated(&toc.artist)),
        album: stated(&toc.album).or_else(|| stand_in().filter(|_| whole.album().is_empty())),
        album_artist: stated(&toc.artist),
        date: stated(&toc.date),
        genre: stated(&toc.genre),
        // The files of a book are numbered like tracks, and their pieces each count from 1.
        disc: toc
            .disc
            .or(whole
                .track
                .filter(|track| whole.disc.is_none() && *track > 1))
            .map(u32::from),
        track: Some(entry.number.into()),
    }
}

/// The place of a piece, given the highest number among its file's.
pub fn place(folder: &str, number: u16, highest: u16, title: &str, extension: &str) -> String {
    let width: usize = albums::position_width(highest.into());
    let name: String = format!("{number:0width$} {title}");
    albums::path_in(folder, &albums::safe_name(&name), extension)
}

fn clock(time: Duration) -> String {
    format!("{}:{:02}", time.as_secs() / 60, time.as_secs() % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pieces of a file of 100 seconds whose tracks have these starts.
    fn cut(seconds: &[f64]) -> Result<String, String> {
        let chapters = seconds.iter().map(|_| (Duration::ZERO, String::new()));
        let mut toc = Toc {
            are_chapters: false,
            ..Toc::of_chapters(chapters)
        };
        for (entry, start) in toc.entries.iter_mut().zip(seconds) {
            entry.start = Duration::from_secs_f64(*start);
        }
        let most = Duration::from_secs(100);
        let starts = starts(
            &toc,
            Length {
                least: Duration::from_secs(20),
                most,
                lossy_kbps: None,
            },
        )?;
        let shown = starts
            .iter()
            .map(|entry| format!("{}@{}", entry.number, entry.start.as_secs()));
        Ok(Vec::from_iter(shown).join(" "))
    }

    #[test]
    fn audio_before_the_first_track_is_never_dropped() {
        assert_eq!(cut(&[0.4, 50.0]).unwrap(), "1@0 2@50");
        assert_eq!(cut(&[9.0, 50.0]).unwrap(), "0@0 1@9 2@50");
    }

    #[test]
    fn a_track_of_no_length_gives_no_piece() {
        assert_eq!(cut(&[0.0, 50.0, 50.0, 100.0]).unwrap(), "1@0 3@50");
    }

    #[test]
    fn starts_that_do_not_fit_say_why() {
        assert_eq!(
            cut(&[0.0, 130.0]).unwrap_err(),
            "track 2 starts at 2:10, but the audio ends at 1:40"
        );
        assert!(
            cut(&[0.0, 60.0, 30.0])
                .unwrap_err()
                .contains("before the previous track")
        );
    }

    #[test]
    fn pieces_get_a_folder_of_their_own_unless_the_file_has_one() {
        assert_eq!(folder("A/LP/image.flac", true), "A/LP");
        assert_eq!(folder("A/LP/CD1.flac", false), "A/LP/CD1");
        assert_eq!(folder("A/LP.flac", true), "A/LP");
        assert_eq!(folder("Book.m4b", true), "Book");
        assert_eq!(place("A", 7, 120, "../x", ".flac"), "A/007 .._x.flac");
    }
}
