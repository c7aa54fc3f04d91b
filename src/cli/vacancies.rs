//! Which drive a stick from outside the set may become.

use std::sync::Arc;

use foldhash::HashSet;

use crate::base::shell::Suggestion;
use crate::base::{text, words};
use crate::drive::survey::Stick;
use crate::report::changes;
use crate::run::{SetStatus, State};
use crate::settings::rules::Rules;

/// The planned drives that have no stick at hand, likeliest first.
pub struct Vacancies {
    all: Vec<Vacancy>,
    /// The set's artists, without case.
    artists: HashSet<String>,
    rules: Arc<Rules>,
}

/// A drive that a stick from outside the set could become.
#[derive(Clone)]
pub struct Vacancy {
    pub number: usize,
    /// The drive's range, if it has a stick already, which the new one would replace.
    pub replaces: Option<String>,
}

impl Vacancy {
    pub fn question(&self, stick: &Stick) -> String {
        let (stick, drive) = (stick.describe(), words::drives(&[self.number]));
        match &self.replaces {
            None => format!("Use {stick} as {drive}?"),
            Some(range) => format!("Is {drive}, {range}, lost? Use {stick} in its place?"),
        }
    }
}

impl Vacancies {
    /// The first unwritten drive, and then each one whose own stick may be lost.
    pub fn of(status: &SetStatus<'_>, is_taken: impl Fn(usize) -> bool) -> Vacancies {
        let (plan, rules) = (&status.assessment.plan, &status.assessment.scan.rules);
        let free = |state: State| {
            let numbers = status.in_state(state);
            numbers.filter(|number| !is_taken(*number) && !status.is_retired(*number))
        };
        let unwritten = free(State::Unwritten).take(1).map(|number| Vacancy {
            number,
            replaces: None,
        });
        let written = [State::Behind, State::Unknown, State::Current]
            .into_iter()
            .flat_map(&free);
        let written = written.map(|number| Vacancy {
            number,
            replaces: Some(changes::range(plan, number)),
        });
        let groups = plan.homes.iter().filter_map(|home| home.group.as_deref());
        Vacancies {
            all: unwritten.chain(written).collect(),
            artists: groups.map(text::caseless).collect(),
            rules: Arc::clone(rules),
        }
    }

    /// Those that this stick could fill. It may replace a lost one only if it holds nothing but
    /// artists of the set, as a stick does that has lost just its manifest.
    pub fn for_stick(&self, stick: &Stick) -> Vec<Vacancy> {
        let mut belongings = stick.belongings(&self.rules.keep);
        let may_replace = stick.manifest.is_none()
            && belongings.all(|name| self.artists.contains(&text::caseless(name)));
        let open_to_it = self
            .all
            .iter()
            .filter(|vacancy| may_replace || vacancy.replaces.is_none());
        open_to_it.cloned().collect()
    }
}

/// What to do about a stick whose manifest cannot be used.
pub fn advice_for_bad_manifest(stick: &Stick) -> String {
    let command = Suggestion::new("disksplit sync --force --drive").path(&stick.path);
    format!(
        "To mend it, say which drive it is: `{}`",
        command.words("--only N")
    )
}
