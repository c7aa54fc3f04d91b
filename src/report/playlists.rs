//! What became of the playlists.

use super::printer::Printer;
use crate::base::words;
use crate::library::MissingEntries;
use crate::plan::playlists::{Loss, PlaylistReport};
use crate::run::Assessment;

pub fn lines(printer: &Printer, assessment: &Assessment<'_>) -> Vec<String> {
    let reports: &[PlaylistReport] = &assessment.plan.playlists;
    let mut lines: Vec<String> = Vec::new();
    // The report on a playlist that is written names those entries too.
    if !assessment.scan.rules.writes_playlists() {
        let missing = assessment.scan.library.missing_entries.iter();
        lines.extend(missing.flat_map(|missing| not_found(printer, missing)));
    }
    lines.extend(reports.iter().flat_map(|report| playlist(printer, report)));
    lines.extend(folders_hint(assessment));
    lines
}

fn not_found(printer: &Printer, missing: &MissingEntries) -> Vec<String> {
    let mut lines: Vec<String> = vec![format!(
        "Not in the library, of the playlist {}: {}",
        words::shown(&missing.playlist),
        missing.entries.len()
    )];
    lines.extend(
        printer.listing(
            missing
                .entries
                .iter()
                .map(|entry| words::shown(&entry.line)),
        ),
    );
    if missing.entries.iter().any(|entry| entry.is_guessed) {
        lines.push("No common code page finds them. If they are there, give --code-page.".into());
    }
    lines
}

/// Names the cure for playlists that the stereo will not play whole.
fn folders_hint(assessment: &Assessment<'_>) -> Option<String> {
    let rules = &assessment.scan.rules;
    let is_cut = |report: &PlaylistReport| {
        let mut losses = report.lost.iter().map(|(_, loss)| loss);
        report.entries.len() > 1
            || losses.any(|loss| matches!(loss, Loss::TooLong | Loss::TooManyPlaylists))
    };
    let trouble: &str = if rules.settings.playlist_folders {
        return None;
    } else if rules.settings.playlists && !rules.writes_playlists() {
        "This stereo reads no playlists."
    } else if assessment.plan.playlists.iter().any(is_cut) {
        "Some playlists are cut."
    } else {
        return None;
    };
    Some(format!(
        "{trouble} With --playlist-folders, each plays whole."
    ))
}

/// Says where a playlist's entries went. One that lies whole on one drive is no news.
fn playlist(printer: &Printer, outcome: &PlaylistReport) -> Vec<String> {
    if outcome.entries.len() == 1 && outcome.lost.is_empty() && !printer.is_verbose() {
        return Vec::new();
    }
    let total: usize = outcome.entries.values().sum();
    let copies = outcome.entries.iter().map(|(number, here)| {
        format!(
            "{}: {here} here, {} elsewhere",
            words::drives(&[*number]),
            total - here
        )
    });
    let lost = outcome
        .lost
        .iter()
        .map(|(line, loss)| format!("{}: {}", loss.reason(), words::shown(line)));
    [
        vec![format!("Playlist {}:", words::shown(&outcome.path))],
        printer.listing(copies),
        printer.listing(lost),
    ]
    .concat()
}
