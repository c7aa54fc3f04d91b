//! Which drive a stick is, or may become, when it was given no number.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use foldhash::HashSet;

use super::Session;
use crate::base::cause::Cause;
use crate::base::{text, words};
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::report::changes;
use crate::run::policy::Action;
use crate::run::status::State;
use crate::run::{Request, Ui, recognise};

/// The sticks that have got their numbers.
pub type Numbered = BTreeMap<usize, PathBuf>;

/// A drive that a stick from outside the set could become.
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

impl Session<'_> {
    /// The number that a stick's manifest gives it, if it is of this set.
    pub(super) fn own_number(&self, stick: &Stick) -> Option<usize> {
        let manifest = stick.manifest.as_ref()?;
        manifest
            .set
            .is_same_as(&self.books.ledger.set)
            .then_some(manifest.drive)
    }

    /// What a stick could become beside those that are `taken`, likeliest first: the first
    /// unwritten drive, and for a blank stick also any drive whose own may be lost.
    pub(super) fn vacancies(
        &mut self,
        request: &Request,
        stick: &Stick,
        taken: &Numbered,
    ) -> Result<Vec<Vacancy>> {
        self.look(&request.for_drives(taken.clone()), |view, standing| {
            let is_free =
                |number: &usize| !taken.contains_key(number) && !standing.is_retired(*number);
            let mut vacancies = Vec::new();
            if let Some(number) = standing.in_state(State::Unwritten).find(is_free) {
                vacancies.push(Vacancy {
                    number,
                    replaces: None,
                });
            }
            // A stick that has lost only its manifest holds nothing but artists of the set.
            let groups = view
                .plan
                .homes
                .iter()
                .filter_map(|home| home.group.as_deref());
            let artists: HashSet<String> = groups.map(text::caseless).collect();
            let mut belongings = stick.belongings(&view.inputs.rules.keep);
            if stick.manifest.is_none()
                && belongings.all(|name| artists.contains(&text::caseless(name)))
            {
                for state in [State::Behind, State::Unknown, State::Current] {
                    for number in standing.in_state(state).filter(is_free) {
                        vacancies.push(Vacancy {
                            number,
                            replaces: Some(changes::range(view, number)),
                        });
                    }
                }
            }
            vacancies
        })
    }
}

/// Numbers the sticks of a run that is not guided. Those that were named all get a number, and
/// of the others only the set's own.
pub fn number_all(
    session: &mut Session<'_>,
    request: &Request,
    sticks: &[Stick],
    own: Numbered,
) -> Result<Numbered> {
    let mut numbered = own;
    if request.paths.unnumbered.is_empty() {
        numbered.retain(|number, _| request.paths.selects(*number));
        return Ok(numbered);
    }
    if let Some((number, path)) = numbered
        .iter()
        .find(|(number, _)| !request.paths.selects(**number))
    {
        return Err(Cause::WrongStick.about(
            [path],
            format!(
                "{} holds {}, which --only leaves out. Plug in the right stick, or drop --only.",
                words::shown_path(path),
                words::drives(&[*number])
            ),
        ));
    }
    for stick in sticks {
        if !numbered.values().any(|path| *path == stick.path) {
            let number = number_new_stick(session, request, stick, &numbered)?;
            numbered.insert(number, stick.path.clone());
        }
    }
    Ok(numbered)
}

fn number_new_stick(
    session: &mut Session<'_>,
    request: &Request,
    stick: &Stick,
    taken: &Numbered,
) -> Result<usize> {
    if let Some(number) = request
        .paths
        .only
        .iter()
        .find(|number| !taken.contains_key(number))
    {
        return Ok(*number);
    }
    if let Some(trouble) = &stick.trouble
        && request.mode == Mode::Sync
    {
        return Err(Cause::BadManifest.about(
            [&stick.path],
            format!("{trouble}.\n{}", advice_for_bad_manifest(stick)),
        ));
    }
    for vacancy in session.vacancies(request, stick, taken)? {
        let agrees = || {
            request.action == Action::Write
                && session.printer.ask(&vacancy.question(stick)) == Some(true)
        };
        if vacancy.replaces.is_none() || agrees() {
            return Ok(vacancy.number);
        }
    }
    let path = words::shown_path(&stick.path);
    Err(Cause::WrongStick.about(
        [&stick.path],
        format!(
            "{} is not of the set, and each drive has a stick already.\n\
         If it replaces a lost one, say which: --drive {path} --only N",
            stick.describe()
        ),
    ))
}

pub fn advice_for_bad_manifest(stick: &Stick) -> String {
    let path = words::shown_path(&stick.path);
    format!("To mend it, say which drive it is: disksplit sync --force --drive {path} --only N")
}

/// The request of `plan` with its unnumbered sticks as the first drives that are not taken.
pub fn for_plan(request: Request) -> Result<Request> {
    if request.paths.unnumbered.is_empty() {
        return Ok(Request {
            sticks_are_unnumbered: false,
            ..request
        });
    }
    let sticks = recognise::sticks(&request.paths)?;
    let mut numbered = recognise::drives(&request, &sticks)?;
    for stick in sticks {
        if !numbered.values().any(|path| *path == stick.path) {
            let free = (1..).find(|number| !numbered.contains_key(number));
            numbered.extend(free.map(|number| (number, stick.path)));
        }
    }
    Ok(request.for_drives(numbered))
}
