//! Notes on the tracks that reach the drives, and may still not play or show as the owner expects.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::printer::Printer;
use crate::base::code_page::CodePage;
use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::library::place::album_of;
use crate::library::{Concern, Library, Remark, Topic};
use crate::plan::Track;
use crate::run::Scan;

/// The lines of these notes. What is only a matter of looks is told once, with the tracks in
/// `written`.
pub fn all(printer: &Printer, scan: &Scan, written: &[&Track<'_>]) -> Vec<String> {
    let library: &Library = &scan.library;
    let news: Vec<&Remark> = if library.remarks.is_empty() {
        Vec::new()
    } else {
        let paths: HashSet<&str> = written.iter().map(|track| &**track.source.path()).collect();
        library
            .remarks
            .iter()
            .filter(|remark| paths.contains(&*remark.path))
            .collect()
    };
    let every: Vec<&Remark> = library.remarks.iter().collect();
    let sections = [
        (
            Topic::MayNotPlay,
            "Copied unchecked, and so may not play",
            &every,
        ),
        (
            Topic::TagsUnread,
            "Tags left as they are, since they cannot be read whole",
            &every,
        ),
        (
            Topic::NoTagWriter,
            "Tags left as they are, in a format that only --convert can mend",
            &news,
        ),
        (Topic::NotSplit, "Left as one long track", &every),
        (Topic::NotMeasured, "Not levelled", &every),
        (
            Topic::NeedsEncoderForGain,
            "Not levelled, in a format that needs --convert for that",
            &every,
        ),
        (Topic::NoCover, "Without a cover", &news),
    ];
    let mut lines: Vec<String> = Vec::new();
    for (topic, heading, remarks) in sections {
        let about_it = remarks
            .iter()
            .filter(|remark| remark.concern.topic() == topic);
        let count: usize = about_it.clone().count();
        let is_routine: bool = matches!(
            topic,
            Topic::NoTagWriter | Topic::NeedsEncoderForGain | Topic::NoCover
        );
        if count == 0 {
            continue;
        }
        if is_routine && !printer.is_verbose() {
            lines.push(format!("{heading}: {count} (-v lists them)"));
            continue;
        }
        lines.push(format!("{heading}: {count}"));
        let line = |remark: &&Remark| match topic {
            Topic::NoCover | Topic::NeedsEncoderForGain => words::shown(&remark.path),
            _ => format!("{}: {}", words::shown(&remark.path), remark.concern),
        };
        lines.extend(printer.listing(about_it.map(line)));
    }
    lines.extend(code_pages(printer, &news));
    lines.extend(long_tracks(printer, scan));
    lines.extend(twins(printer, library));
    lines
}

/// Suggests a page for the albums whose text makes no sense as Latin-1.
fn code_pages(printer: &Printer, remarks: &[&Remark]) -> Vec<String> {
    let mut albums: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for remark in remarks {
        if let Concern::OldText(text) = &remark.concern {
            albums.entry(album_of(&remark.path)).or_default().push(text);
        }
    }
    let mut by_page: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for (album, texts) in albums {
        let page = CodePage::guess(texts.iter().copied());
        if page != CodePage::WESTERN
            && let Some(sample) = texts[0].lines().next().and_then(|line| page.decode(line))
        {
            let example = format!("{}: \"{}\"", words::shown(album), words::shown(&sample));
            by_page.entry(page.to_string()).or_default().push(example);
        }
    }
    let mut lines: Vec<String> = Vec::new();
    for (page, examples) in by_page {
        let albums: String = words::count(examples.len(), "album");
        lines.push(format!(
            "Old text keeps its bytes in {albums}. With --code-page {page} it would read:"
        ));
        lines.extend(printer.listing(examples));
    }
    lines
}

fn long_tracks(printer: &Printer, scan: &Scan) -> Vec<String> {
    let (paths, settings) = (&scan.library.long_tracks, &scan.rules.settings);
    if paths.is_empty() || settings.split_tracks {
        return Vec::new();
    }
    let albums = words::count(paths.len(), "album");
    let convert: &str = if settings.convert.is_some() {
        ""
    } else {
        "--convert mp3 "
    };
    [
        vec![format!(
            "Will play as one long track, despite a cue sheet or chapters: {albums}"
        )],
        printer.listing(paths.iter().map(|path| words::shown(path))),
        vec![format!(
            "{convert}--split-tracks cuts such a file into its tracks."
        )],
    ]
    .concat()
}

fn twins(printer: &Printer, library: &Library) -> Vec<String> {
    if library.twins.is_empty() {
        return Vec::new();
    }
    let line = |twins: &Vec<RelPath>| {
        let others = twins[1..].iter().map(|twin| path::split_extension(twin).1);
        words::shown(&format!(
            "{} and {}",
            &*twins[0],
            Vec::from_iter(others).join(" and ")
        ))
    };
    let tracks: String = words::count(library.twins.len(), "track");
    let mut lines: Vec<String> = vec![format!("Will play twice, in two formats: {tracks}")];
    lines.extend(printer.listing(library.twins.iter().map(line)));
    lines.push("--convert mp3 --max-kbps 320 takes only the smaller file.".into());
    lines
}
