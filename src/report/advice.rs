//! What the owner must still do to make the set complete.

use crate::base::shell::Suggestion;
use crate::base::words;
use crate::run::{Assessment, Places, SetStatus, State, Transit, transits};

/// Says which artists are on no stick, and how to bring the `waiting` drives up to date.
pub fn lines(status: &SetStatus<'_>, waiting: &[usize]) -> Vec<String> {
    if waiting.is_empty() {
        return Vec::new();
    }
    let mut lines: Vec<String> = Vec::new();
    // Before the first stick, it goes without saying that no stick holds anything.
    if status.ledger.last_written() > 0 {
        lines.extend(on_no_stick(status, waiting));
    }
    for number in waiting.iter().filter(|number| status.is_retired(**number)) {
        lines.push(format!(
            "The set no longer needs {}. If that stick is gone, \
             sync an empty folder with `--only {number} --drive {number}=FOLDER`.",
            words::drives(&[*number])
        ));
    }
    let unwritten: Vec<usize> = status
        .in_state(State::Unwritten)
        .filter(|number| waiting.contains(number))
        .collect();
    // A guided run has said with each question how to give a stick, and what to do without one.
    let is_guided: bool = status.assessment.policy.places == Places::Guided;
    if !unwritten.is_empty() && !is_guided {
        lines.push(format!(
            "Not written yet: {}. A blank stick will do; scripts give it as `--drive PATH`.",
            words::drives(&unwritten)
        ));
        lines.extend(status.sticks_so_far().map(|sticks| {
            format!(
                "If you have no more sticks, sync with --max-drives {sticks} to see what would fit."
            )
        }));
    }
    let sticks: &str = match unwritten.len() {
        1 if is_guided && waiting.len() == 1 => "a stick for ",
        1.. if is_guided => "sticks for ",
        _ => "",
    };
    lines.push(format!(
        "Plug in {sticks}{} and run `{}`.\nUntil then, the set is not complete.",
        words::drives(waiting),
        command(status.assessment)
    ));
    lines
}

/// Names the artists that no stick holds, since their drives are among the `waiting` ones.
fn on_no_stick(status: &SetStatus<'_>, waiting: &[usize]) -> Option<String> {
    let mut homeless: Vec<Transit<'_>> = transits(status);
    homeless.retain(|transit| transit.from.is_none() && waiting.contains(&transit.home.drive));
    let names: Vec<String> = homeless
        .iter()
        .map(|transit| transit.home.label())
        .collect();
    let mut drives: Vec<usize> = waiting.to_vec();
    drives.retain(|number| homeless.iter().any(|transit| transit.home.drive == *number));
    (!names.is_empty()).then(|| {
        format!(
            "{} on no stick until {} {} synced.",
            with_verb(&names, "is", "are"),
            words::drives(&drives),
            if drives.len() == 1 { "is" } else { "are" }
        )
    })
}

/// The command that goes on with the set.
pub fn command(assessment: &Assessment<'_>) -> Suggestion {
    let policy = assessment.policy;
    let command = match policy.ledger_file() {
        Some(file) => Suggestion::new("disksplit sync --plan").path(file),
        None => assessment.name.sync_command(),
    };
    // Sticks are found by themselves, and plain folders are not.
    let command = match &policy.paths.dest {
        Some(dest) if assessment.set.volumes.iter().all(Option::is_none) => {
            command.words("--dest").path(dest)
        }
        _ => command,
    };
    if assessment.is_library_remembered {
        return command;
    }
    policy
        .roots
        .iter()
        .fold(command.words("--src"), Suggestion::path)
}

/// A few of the names, and the form of a verb that suits them: "A, B and 5 more are".
pub fn with_verb(names: &[String], singular: &str, plural: &str) -> String {
    format!(
        "{} {}",
        words::some_of(names),
        if names.len() == 1 { singular } else { plural }
    )
}
