//! Which of the plugged-in sticks a guided run writes, and what it says of the others.

use std::collections::BTreeMap;

use anyhow::Result;

use super::backlog::{Backlog, WrittenDrives};
use super::port::Port;
use crate::base::words;
use crate::cli::session::Session;
use crate::cli::vacancies::{Vacancies, Vacancy, advice_for_bad_manifest};
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::report::guide::Reply;
use crate::run::{Layout, Role, Round, SetStatus};

/// The sticks that are about to be written, by their numbers.
pub type Ready = BTreeMap<usize, Stick>;

/// One pass over the sticks that have had no answer yet.
pub struct Chooser<'c, 'a> {
    pub session: &'c mut Session<'a>,
    pub port: &'c mut Port,
    pub backlog: &'c Backlog,
    pub done: &'c WrittenDrives,
    pub layout: Layout,
}

/// Opens and locks these sticks.
pub fn round_of(session: &Session<'_>, ready: &Ready, layout: Layout) -> Result<Round> {
    let paths = ready
        .iter()
        .map(|(number, stick)| (*number, stick.path.clone()));
    let mut round = Round::of_sticks(session.policy, paths.collect())?;
    round.layout = layout;
    Ok(round)
}

impl Chooser<'_, '_> {
    /// Picks the sticks to write, and answers the others. It gives `None` if the owner stops.
    pub fn choose(mut self, mut sticks: Vec<Stick>) -> Result<Option<Ready>> {
        for stick in sticks.extract_if(.., |stick| !stick.is_writable) {
            self.port
                .answer(&stick, "is read-only, so it is left alone.");
        }
        let roles: Vec<Role> = Role::of_all(&sticks, &self.session.open.ledger);
        let mut sticks: Vec<(Stick, Role)> = sticks.into_iter().zip(roles).collect();
        // The set's own sticks take their numbers before any question is asked.
        sticks.sort_by_key(|(_, role)| (!matches!(role, Role::Drive(_)), role.number().is_none()));
        let mut ready = Ready::new();
        for (stick, role) in sticks {
            if self.consider(&stick, role, &mut ready)? == Reply::Quit {
                return Ok(None);
            }
        }
        Ok(Some(ready))
    }

    fn consider(&mut self, stick: &Stick, role: Role, ready: &mut Ready) -> Result<Reply> {
        let is_a_sync: bool = self.session.policy.mode == Mode::Sync;
        let library: &str = &self.session.open.ledger.set().library;
        let answer: String = match role {
            Role::Drive(number)
                if self.done.finished.contains(&number)
                    && !self.backlog.written.contains(&number) =>
            {
                "is done already.".into()
            }
            Role::Drive(number) | Role::Misplaced(number) => {
                ready.insert(number, stick.clone());
                return Ok(Reply::Yes);
            }
            Role::Duplicate(number) => {
                let first = ready
                    .get(&number)
                    .map(|first| format!(", beside the one at {}", words::shown_path(&first.path)));
                format!(
                    "at {} is a second stick with that number{}. It is left alone: the set needs only one.",
                    words::shown_path(&stick.path),
                    first.unwrap_or_default()
                )
            }
            Role::Replaced(number) => return self.offer_again(stick, number, ready),
            Role::BadManifest if is_a_sync => {
                let trouble: &str = stick.trouble.as_deref().unwrap_or_default();
                format!(
                    "is left alone: {trouble}.\n{}",
                    advice_for_bad_manifest(stick)
                )
            }
            // Only a build of the same library, with new settings, has a use for another set's stick.
            Role::OtherSet
                if is_a_sync
                    || stick
                        .manifest
                        .iter()
                        .any(|other| other.set.library != library) =>
            {
                "belongs to another set, so it is left alone.".into()
            }
            Role::OtherSet | Role::BadManifest | Role::Unmarked => return self.offer(stick, ready),
        };
        self.port.answer(stick, &answer);
        Ok(Reply::No)
    }

    /// Asks whether a stick that was lost, and has turned up, is to oust the one that replaced it.
    fn offer_again(&mut self, stick: &Stick, number: usize, ready: &mut Ready) -> Result<Reply> {
        let question = format!(
            "{} was replaced by another stick. Use it again, and give that one up?",
            stick.describe()
        );
        let reply = if ready.contains_key(&number) {
            Reply::No
        } else {
            self.port.ask(&question, stick)?
        };
        match reply {
            Reply::Yes => drop(ready.insert(number, stick.clone())),
            Reply::No => self.port.answer(
                stick,
                "is no longer of the set. You may empty it, and use it for other things.",
            ),
            Reply::Changed | Reply::Quit => {}
        }
        Ok(reply)
    }

    /// Asks whether a stick from outside the set is to become a drive, if it could.
    fn offer(&mut self, stick: &Stick, ready: &mut Ready) -> Result<Reply> {
        let vacancies: Vec<Vacancy> = self.vacancies(stick, ready)?;
        for vacancy in &vacancies {
            match self.port.ask(&vacancy.question(stick), stick)? {
                Reply::No => {}
                Reply::Yes => {
                    ready.insert(vacancy.number, stick.clone());
                    return Ok(Reply::Yes);
                }
                reply => return Ok(reply),
            }
        }
        let answer = if vacancies.is_empty() {
            "is not of the set, so it is left alone."
        } else {
            "is left alone."
        };
        self.port.answer(stick, answer);
        Ok(Reply::No)
    }

    /// Beside other sticks this takes a plan of its own, since their sizes decide whether the set
    /// needs one more.
    fn vacancies(&mut self, stick: &Stick, ready: &Ready) -> Result<Vec<Vacancy>> {
        let mut vacancies: Vec<Vacancy> = if ready.is_empty() {
            self.backlog.vacancies.for_stick(stick)
        } else {
            let mut round = round_of(self.session, ready, self.layout)?;
            let assessment = self.session.assess(&mut round)?;
            let status = SetStatus::new(&assessment, Vec::new());
            Vacancies::of(&status, |number| ready.contains_key(&number)).for_stick(stick)
        };
        vacancies.retain(|vacancy| !self.done.finished.contains(&vacancy.number));
        Ok(vacancies)
    }
}
