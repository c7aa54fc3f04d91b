//! What stands between a complete set and all the music playing in order, each with its cure.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::note::cure_line;
use super::printer::Printer;
use crate::base::shell::Suggestion;
use crate::base::words;
use crate::run::Assessment;
use crate::set::LOOSE_FILES;
use crate::set::misfit::Misfit;
use crate::tracks::Obstacle;

/// The lines that go with a run's last words, the costliest first.
pub fn lines(printer: &Printer, assessment: &Assessment<'_>) -> Vec<String> {
    let mut lines: Vec<String> = unsuitable(1..=assessment.set.drive_count(), |number| {
        assessment.set.misfits_of_drive(number)
    });
    lines.extend(new_folders(printer, &assessment.scan.new_folders));

    let mut albums: BTreeMap<Obstacle, Vec<String>> = BTreeMap::new();
    for disorder in &assessment.scan.library.findings.disorders {
        let name: String = words::shown(album_name(&disorder.album));
        albums.entry(disorder.obstacle).or_default().push(name);
    }
    for (obstacle, names) in albums {
        let Some((cause, cure)) = explain(obstacle, assessment) else {
            continue;
        };
        lines.push(format!("Will not play in order, since {cause}:"));
        lines.extend(printer.brief_listing(&names));
        lines.push(cure_line(cure));
    }
    lines
}

/// Says what the stereo would refuse about the sticks of these drives.
pub fn unsuitable(
    numbers: impl IntoIterator<Item = usize>,
    misfits_of: impl Fn(usize) -> Vec<Misfit>,
) -> Vec<String> {
    let mut drives: BTreeMap<Vec<String>, Vec<usize>> = BTreeMap::new();
    let mut is_curable = true;
    for number in numbers {
        let misfits = misfits_of(number);
        is_curable &= misfits.iter().all(|misfit| misfit.is_cured_by_formatting());
        let reasons = misfits.iter().map(|misfit| format!("  {misfit}"));
        drives.entry(reasons.collect()).or_default().push(number);
    }
    drives.remove(&Vec::new());
    let mut lines: Vec<String> = Vec::new();
    for (reasons, numbers) in drives {
        lines.push(format!(
            "The stereo may not read {}:",
            words::drives(&numbers)
        ));
        lines.extend(reasons);
    }
    if !lines.is_empty() {
        lines.push(cure_line(if is_curable { "Format the stick with `disksplit prepare`, and then sync." } else {
"Replace a stick with such sectors, format any other with `disksplit prepare`, and then sync." }));
    }
    lines
}

pub fn album_name(album: &str) -> &str {
    if album.is_empty() { LOOSE_FILES } else { album }
}

/// The cause and the cure, unless the owner has asked for that order.
fn explain(
    obstacle: Obstacle,
    assessment: &Assessment<'_>,
) -> Option<(&'static str, &'static str)> {
    Some(match obstacle {
        Obstacle::Names => return None,
        Obstacle::Mixed => (
            "several albums are mixed in one folder",
            "--by-tags cures that.",
        ),
        Obstacle::DiscFolders => (
            "the discs' folders sort in another way",
            "--by-tags cures that.",
        ),
        Obstacle::SameNumbers => (
            "different tracks have the same number",
            "Give them disc numbers with a tag editor, or each disc a folder such as CD1.",
        ),
        Obstacle::TagsStay => (
            "the stereo needs tags that cannot be written",
            match assessment.scan.rules.encoding {
                None => {
                    "For formats such as WMA, --convert mp3 cures that. For others, save the tags anew with a tag editor."
                }
                Some(_) => "Save their tags anew with a tag editor.",
            },
        ),
    })
}

fn new_folders(printer: &Printer, folders: &[PathBuf]) -> Vec<String> {
    let Some(parent) = folders.first().and_then(|folder| folder.parent()) else {
        return Vec::new();
    };

    let mut lines: Vec<String> = vec!["Not in the set, and new beside its sources:".into()];
    lines.extend(printer.brief_listing(&Vec::from_iter(folders.iter().map(words::shown_path))));
    lines.push(cure_line(&format!(
        "To take that too, sync once with `{}`.",
        Suggestion::new("--src").folders_in(parent)
    )));
    lines
}
