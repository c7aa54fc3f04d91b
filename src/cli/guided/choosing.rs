//! Which of the plugged-in sticks a guided run writes, and what it says of the others.

use std::collections::BTreeMap;

use anyhow::Result;

use super::backlog::{Backlog, WrittenDrives};
use super::mending::{self, Formatting, Need};
use super::port::{Port, Unusable};
use crate::base::words;
use crate::cli::session::Session;
use crate::cli::vacancies::{Vacancies, Vacancy, advice_for_bad_manifest};
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::report::dialogue::Reply;
use crate::report::guide;
use crate::run::format::Choice;
use crate::run::{Layout, Role, Round, SetStatus};
use crate::set::misfit;
use crate::set::misfit::Misfit;
use crate::sys::disks::Disk;
use crate::sys::udisks::Failure;

const READ_ONLY: &str = "is read-only, so it is left alone.";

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
        // A new ext4 stick is read-only too, and formatting cures that.
        let is_hopeless = |stick: &mut Stick| {
            !stick.is_writable && (stick.disk.is_none() || stick.manifest.is_some())
        };
        for stick in sticks.extract_if(.., is_hopeless) {
            // Linux makes a damaged stick read-only. That one first gets the offer of a repair.
            if !self.port.is_damaged(&stick) {
                self.port.answer(&stick, READ_ONLY);
            }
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
        for unusable in std::mem::take(&mut self.port.unusable) {
            if self.consider_unusable(unusable, &mut ready)? == Reply::Quit {
                return Ok(None);
            }
        }
        Ok(Some(ready))
    }

    /// Names a stick that cannot be used as it is, and offers what would mend it.
    fn consider_unusable(&mut self, unusable: Unusable, ready: &mut Ready) -> Result<Reply> {
        let printer = self.session.printer;
        match unusable {
            Unusable::Bare(disk) => {
                let vacancies: Vec<Vacancy> = self.vacancies(&Stick::default(), ready)?;
                match self.offer_format(&disk, &[], &vacancies)? {
                    Formatting::Done(stick) => {
                        return Ok(take_formatted(*stick, &vacancies, ready));
                    }
                    Formatting::Ended(reply) => return Ok(reply),
                    Formatting::Declined | Formatting::NotOffered => {}
                }
                self.port.tell(&format!(
                    "{} has nothing to mount, and is left alone.",
                    disk.describe()
                ));
                Ok(Reply::No)
            }
            Unusable::Unmounted(disk, partition, failure) => {
                let reason = format!("{} is not mounted, since {failure}.", disk.describe());
                let reply: Reply = match failure {
                    Failure::Failed(_) => mending::offer_repair(
                        printer,
                        self.port,
                        (&disk, &partition),
                        &reason,
                        Need::Pressing,
                    )?,
                    _ => Reply::No,
                };
                if reply == Reply::No {
                    self.port
                        .tell(&format!("{reason}\n{}", guide::how_to_mount(&partition)));
                }
                Ok(reply)
            }
            Unusable::Damaged(disk, partition, error) => {
                let message: String = error.to_string();
                let reason: String = words::capitalized(message.lines().next().unwrap_or_default());
                let reply: Reply = mending::offer_repair(
                    printer,
                    self.port,
                    (&disk, &partition),
                    &reason,
                    Need::Pressing,
                )?;
                if reply == Reply::No {
                    printer.error(&message);
                    self.port.has_answered = true;
                }
                Ok(reply)
            }
        }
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
                return self.take(stick, number, ready);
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

    fn misfits_of(&self, stick: &Stick) -> Vec<Misfit> {
        let player = self.session.scan.rules.player.fs;
        stick
            .volume
            .map_or_else(Vec::new, |volume| misfit::of(&volume, player))
    }

    /// Takes a stick of the set. It may first be formatted if the stereo would not read it, or be repaired
    /// if it was pulled while it was written.
    fn take(&mut self, stick: &Stick, number: usize, ready: &mut Ready) -> Result<Reply> {
        let reasons = mending::reasons_to_format(stick, &self.misfits_of(stick));
        if let Some(disk) = &stick.disk
            && !reasons.is_empty()
        {
            // Its manifest shows that it is meant, even if it was there before the run.
            match mending::offer_format(
                self.session,
                self.port,
                disk,
                Choice::Made,
                &reasons,
                Some(number),
            )? {
                Formatting::Done(blank) => {
                    self.session.open.ledger.note_stick_gone(number);
                    ready.insert(number, *blank);
                    return Ok(Reply::Yes);
                }
                Formatting::Ended(reply) => return Ok(reply),
                Formatting::Declined | Formatting::NotOffered => {}
            }
        }
        if let (true, Some(place)) = (
            stick.was_interrupted,
            stick.disk.as_ref().zip(stick.partition()),
        ) {
            let reason = format!(
                "{} was pulled before it was finished, and may be damaged.",
                stick.describe()
            );
            let reply = mending::offer_repair(
                self.session.printer,
                self.port,
                place,
                &reason,
                Need::Advisable,
            )?;
            if reply != Reply::No {
                return Ok(reply);
            }
        }
        ready.insert(number, stick.clone());
        Ok(Reply::Yes)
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
            self.port.ask(question, stick)?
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
        let mut misfits = self.misfits_of(stick);
        let loss: Option<String> = (stick.manifest.as_ref())
            .map(|manifest| guide::loss_of(manifest, &self.session.open.others));
        let mut reasons: Vec<String> = mending::reasons_to_format(stick, &misfits);
        if let Some(disk) = &stick.disk
            && !reasons.is_empty()
        {
            reasons.extend(loss.clone());
            match self.offer_format(disk, &reasons, &vacancies)? {
                // The question has just named them.
                Formatting::Declined => misfits.clear(),
                Formatting::NotOffered => {}
                Formatting::Done(stick) => return Ok(take_formatted(*stick, &vacancies, ready)),
                Formatting::Ended(reply) => return Ok(reply),
            }
        }
        if !stick.is_writable {
            self.port.answer(stick, READ_ONLY);
            return Ok(Reply::No);
        }

        for vacancy in &vacancies {
            let lines: Vec<String> = loss
                .iter()
                .cloned()
                .chain([vacancy.question(stick)])
                .collect();
            let question: String = guide::with_misfits(lines.join("\n"), stick, &misfits);
            match self.port.ask(question, stick)? {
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

    /// Offers to format a device if the set has a use for it.
    fn offer_format(
        &mut self,
        disk: &Disk,
        reasons: &[String],
        vacancies: &[Vacancy],
    ) -> Result<Formatting> {
        if vacancies.is_empty() {
            return Ok(Formatting::NotOffered);
        }
        let number: Option<usize> = number_after_format(vacancies);
        let choice = self.port.arrivals.choice_of(disk);
        mending::offer_format(self.session, self.port, disk, choice, reasons, number)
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

/// The drive that a stick becomes by the yes to its format. Replacing a lost stick takes a question of
/// its own.
fn number_after_format(vacancies: &[Vacancy]) -> Option<usize> {
    let first: &Vacancy = vacancies.first()?;
    first.replaces.is_none().then_some(first.number)
}

/// Makes a newly formatted stick that drive, or else has it considered anew.
fn take_formatted(stick: Stick, vacancies: &[Vacancy], ready: &mut Ready) -> Reply {
    match number_after_format(vacancies) {
        Some(number) => {
            ready.insert(number, stick);
            Reply::Yes
        }
        None => Reply::Changed,
    }
}
