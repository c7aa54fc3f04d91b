//! Notes on what became of the playlists.

use crate::base::words;
use crate::plan::playlists::{Loss, PlaylistReport};
use crate::playlists::PlaylistEntry;
use crate::report::note::{Cost, Item, Listing, Note};
use crate::run::Assessment;
use crate::tracks::MissingEntries;

const TO_PLAY_WHOLE: &str = "With --playlist-folders, each plays whole.";
const TO_FIND: &str = "Mend the playlist, or check --src, --exclude and --include.";
const TO_DECODE: &str = "If they are in the library, give the playlist's --code-page.";

/// Each way to lose an entry, with its cure.
const CURES: [(Loss, &str); 6] = [
    (Loss::NotInSet, TO_FIND),
    (Loss::NotInSetAsGuessed, TO_DECODE),
    (
        Loss::NotEncodable,
        "With --names ascii, they can be written.",
    ),
    (Loss::Elsewhere, TO_PLAY_WHOLE),
    (Loss::TooLong, TO_PLAY_WHOLE),
    (Loss::TooManyPlaylists, TO_PLAY_WHOLE),
];

pub fn notes(assessment: &Assessment<'_>) -> Vec<Note> {
    let (rules, reports) = (&assessment.scan.rules, &assessment.plan.playlists);
    // The set has that cure already.
    let with_cure = |note: Note, cure: &str| match cure {
        TO_PLAY_WHOLE if rules.settings.playlist_folders => note,
        _ => note.with_cure(cure),
    };
    let mut notes: Vec<Note> = Vec::new();
    // A playlist that is written has those entries among its losses.
    if !rules.writes_playlists() {
        let missing = assessment.scan.library.findings.missing_entries.iter();
        notes.extend(missing.filter_map(not_in_the_library));
    }
    for (loss, cure) in CURES {
        let heading: String = format!("Playlist entries {}", loss.reason());
        let items = reports.iter().flat_map(|report| lost_entries(report, loss));
        let note: Option<Note> = Note::about(Cost::PlaysWrong, heading, Listing::Names, items);
        notes.extend(note.map(|note| with_cure(note, cure)));
    }
    notes.extend(cut_across_drives(reports).map(|note| with_cure(note, TO_PLAY_WHOLE)));
    if rules.settings.playlists && !rules.writes_playlists() && !rules.settings.playlist_folders {
        let note = Note::saying(Cost::PlaysWrong, "This stereo reads no playlists.");
        notes.push(note.with_cure(TO_PLAY_WHOLE));
    }
    notes
}

fn not_in_the_library(missing: &MissingEntries) -> Option<Note> {
    let playlist: String = words::shown(&missing.playlist);
    let heading: String = format!("Not in the library, of the playlist {playlist}");
    let items = missing.entries.iter().map(|entry| Item::named(&entry.line));
    let is_guessed = |entry: &PlaylistEntry| entry.is_guessed;
    let note = Note::about(Cost::PlaysWrong, heading, Listing::Names, items)?;
    Some(note.with_cure(if missing.entries.iter().any(is_guessed) {
        TO_DECODE
    } else {
        TO_FIND
    }))
}

fn lost_entries(report: &PlaylistReport, wanted: Loss) -> impl Iterator<Item = Item> {
    let lost = report.lost.iter().filter(move |(_, loss)| *loss == wanted);
    lost.map(|(line, _)| Item::with_detail(line, format!("in {}", words::shown(&report.path))))
}

fn cut_across_drives(reports: &[PlaylistReport]) -> Option<Note> {
    let item = |report: &PlaylistReport| {
        let share =
            |(number, count): (&usize, &usize)| format!("{count} on {}", words::drives(&[*number]));
        let shares: Vec<String> = report.entries.iter().map(share).collect();
        Item::with_detail(&report.path, shares.join(", "))
    };
    let cut = reports.iter().filter(|report| report.entries.len() > 1);
    let heading = "Playlists whose tracks lie on several drives";
    Note::about(Cost::PlaysWrong, heading, Listing::Names, cut.map(item))
}
