//! What the owner must still do to make the set complete.

use crate::base::words;
use crate::run::{Assessment, SetStatus, State, transits};

/// Says which artists are on no stick, and how to bring the `waiting` drives up to date.
pub fn lines(status: &SetStatus<'_>, waiting: &[usize]) -> Vec<String> {
    if waiting.is_empty() {
        return Vec::new();
    }
    let transits = transits(status);
    let mut lines = Vec::new();
    for &number in waiting {
        let homeless = transits
            .iter()
            .filter(|transit| transit.from.is_none() && transit.home.drive == number);
        let names: Vec<String> = homeless.map(|transit| transit.home.label()).collect();
        let drive = words::drives(&[number]);
        if !names.is_empty() {
            lines.push(format!(
                "{} on no stick until {drive} is synced.",
                with_verb(&names, "is", "are")
            ));
        }
        if status.is_retired(number) {
            lines.push(format!(
                "The set no longer needs {drive}. If that stick is gone, \
                 sync an empty folder with --only {number} --drive {number}=FOLDER."
            ));
        }
    }
    let unwritten: Vec<usize> = status
        .in_state(State::Unwritten)
        .filter(|number| waiting.contains(number))
        .collect();
    if !unwritten.is_empty() {
        lines.push(format!(
            "Not written yet: {}. A blank stick will do; scripts give it as --drive PATH.",
            words::drives(&unwritten)
        ));
    }
    if let Some(sticks) = status.sticks_so_far().filter(|_| !unwritten.is_empty()) {
        lines.push(format!(
            "If you have no more sticks, sync with --max-drives {sticks} to see what would fit."
        ));
    }
    lines.push(format!(
        "Plug in {} and run `{}`.\nUntil then, the set is not complete.",
        words::drives(waiting),
        command(status.assessment)
    ));
    lines
}

/// The command that goes on with the set.
pub fn command(assessment: &Assessment<'_>) -> String {
    let policy = assessment.policy;
    let mut command: String = match policy.ledger_file() {
        Some(file) => format!(
            "disksplit sync --plan {}",
            words::for_shell(&words::shown_path(file))
        ),
        None => assessment.name.sync_command(),
    };
    if !assessment.is_library_remembered {
        command += " --src";
        for root in &policy.roots {
            command += &format!(" {}", words::for_shell(&words::shown_path(root)));
        }
    }
    command
}

/// A few of the names, and the form of a verb that suits them: "A, B and 5 more are".
pub fn with_verb(names: &[String], singular: &str, plural: &str) -> String {
    format!(
        "{} {}",
        words::some_of(names),
        if names.len() == 1 { singular } else { plural }
    )
}
