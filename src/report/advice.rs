//! What the owner must still do to make the set complete.

use super::View;
use crate::base::words;
use crate::job::Standing;
use crate::job::request::Reach;
use crate::job::standing::State;

/// How many artists a sentence names before it only counts the rest.
const MOST_NAMES: usize = 3;

/// Says which artists are on no stick, and how to bring the `waiting` drives up to date.
pub fn lines(view: &View<'_>, standing: &Standing<'_>, waiting: &[usize]) -> Vec<String> {
    if waiting.is_empty() {
        return Vec::new();
    }
    let transits = standing.transits(&view.inputs.rules);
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
        if standing.is_retired(number) {
            lines.push(format!(
                "The set no longer needs {drive}. If that stick is gone, \
                 sync an empty folder with --only {number}."
            ));
        }
    }
    let unwritten: Vec<usize> = standing
        .in_state(State::Unwritten)
        .filter(|number| waiting.contains(number))
        .collect();
    if let Some(first) = unwritten.first() {
        lines.push(format!(
            "Not written yet: {}. A blank stick becomes one with --only {first} --drive \
             {first}=PATH.",
            words::drives(&unwritten)
        ));
    }
    let drives = words::drives(waiting);
    let step = if waiting.iter().all(|number| view.survey.is_present(*number))
        && view.inputs.request.reach == Reach::Nothing
    {
        format!("Sync {drives}")
    } else if view.inputs.request.plan_file.is_some() {
        format!("Plug in {drives} and sync again")
    } else {
        format!("Plug in {drives} and sync with --only")
    };
    lines.push(format!("{step}; until then the set is not complete."));
    lines
}

/// A few of the names, and the form of a verb that suits them: "A, B and 5 more are".
pub fn with_verb(names: &[String], singular: &str, plural: &str) -> String {
    match names {
        [only] => format!("{only} {singular}"),
        [most @ .., last] if names.len() <= MOST_NAMES + 1 => {
            format!("{} and {last} {plural}", most.join(", "))
        }
        _ => {
            let named = &names[..MOST_NAMES.min(names.len())];
            format!(
                "{} and {} more {plural}",
                named.join(", "),
                names.len() - named.len()
            )
        }
    }
}
