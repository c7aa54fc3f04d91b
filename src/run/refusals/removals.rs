//! The refusal of a sync that would take over half of the set's files off it.

use anyhow::Result;
use foldhash::{HashMap, HashMapExt};

use super::force::unless_forced;
use crate::base::cause::Cause;
use crate::base::{path, words};
use crate::drive::changes::Mode;
use crate::drive::survey::Survey;
use crate::plan::Plan;
use crate::run::assess::Assessment;
use crate::run::status::{SetStatus, State};
use crate::set::ledger::{Ledger, Sighting};
use crate::set::record::Record;
use crate::sys::native;

/// Refuses a sync that loses over half of the files, counted over all drives, present or not. A track
/// that moves, is renamed or is written again is not lost.
pub fn check(status: &SetStatus<'_>) -> Result<()> {
    let (assessment, ledger) = (status.assessment, status.ledger);
    let (plan, survey) = (&assessment.plan, &assessment.round.survey);
    if assessment.round.mode == Mode::Build {
        return Ok(());
    }
    let mut lost_files: Vec<&Record> = Vec::new();
    let (mut leaving, mut total) = (0, 0);
    for number in ledger.numbers() {
        match ledger.sighting(number) {
            Sighting::Seen(snapshot) => {
                total += snapshot.files.len();
                if status.state(number) != State::Current
                    && !is_superseded(number, plan, ledger, survey)
                {
                    lost_files.extend(
                        snapshot
                            .files
                            .iter()
                            .filter(|record| !status.retains(record)),
                    );
                }
            }
            Sighting::Unknown { .. } => {
                let (lost, files) = estimate(number, assessment);
                leaving += lost;
                total += files;
            }
            Sighting::Unwritten => {
                let changes = status
                    .changes
                    .iter()
                    .find(|changes| changes.drive.number == number);
                total += changes.map_or(0, |changes| changes.adoptions.len());
            }
        }
    }
    leaving += lost_files.len();
    if leaving * 2 <= total {
        return Ok(());
    }

    let albums = status.leaving_albums().into_iter().map(words::shown);
    let message = format!(
        "this would remove {leaving} of the set's {total} files, which is over half.{}\n\
     Check --src, its disk, any playlists, --include and --exclude, or pass --force if you mean it.",
        words::list(albums)
    );
    let files = lost_files
        .iter()
        .map(|record| native::path(record.source_path()).into_owned());
    unless_forced(
        assessment.policy,
        Some(Cause::OverHalf.about(files, message)),
    )
}

/// True if an interrupted run had already begun to give the set the layout that is planned now. The
/// owner agreed to this drive's removals then, as with `build --exclude`, so they do not count again.
fn is_superseded(number: usize, plan: &Plan<'_>, ledger: &Ledger, survey: &Survey) -> bool {
    let Some(old) = survey.get(number).and_then(|drive| drive.manifest()) else {
        return false;
    };
    let mut own = survey
        .iter()
        .filter_map(|drive| drive.manifest_of(ledger.set()));
    own.any(|new| {
        !new.finished
            && new.set.generation > old.set.generation
            && new.set.groups == plan.homes
            && !new.set.has_layout_of(&old.set)
    })
}

/// How many files leave a drive that has not been seen, and how many it holds, going by what it
/// was last planned to hold.
fn estimate(number: usize, assessment: &Assessment<'_>) -> (usize, usize) {
    let (plan, ledger) = (&assessment.plan, &assessment.ledger);
    // New settings may rename the folders, and then nothing can be compared.
    let is_comparable = assessment.scan.rules.settings == ledger.set().settings;
    let (Some(contents), true) = (ledger.contents().get(number - 1), is_comparable) else {
        return (0, plan.tracks_on(number).len());
    };
    let mut planned: HashMap<&str, usize> = HashMap::new();
    for track in plan.tracks() {
        *planned.entry(path::top_folder(&track.path)).or_default() += 1;
    }
    let (mut leaving, mut total) = (0, 0);
    for (folder, tally) in contents {
        let staying = planned.get(folder.as_str()).copied().unwrap_or(0);
        leaving += (tally.files as usize).saturating_sub(staying);
        total += tally.files as usize;
    }
    (leaving, total)
}
