//! Which of the plugged-in sticks a guided run writes, and what it says of the others.

use anyhow::Result;

use super::{Guide, Ready, is_plugged_in, paths_of};
use crate::cli::write::numbering::advice_for_bad_manifest;
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::report::guide::{self, Reply};

impl Guide<'_> {
    /// Picks the sticks to write, and answers the others. It gives `None` if the owner stops.
    pub(super) fn choose(&mut self, sticks: &[Stick]) -> Result<Option<Ready>> {
        let mut ready = Ready::new();
        let mut others = Vec::new();
        let ledger = &self.session.books.ledger;
        let is_new = |stick: &&Stick| self.is_unanswered(stick);
        let is_replaced =
            |stick: &&Stick| stick.manifest.iter().any(|own| ledger.has_replaced(own));
        let (replaced, sticks): (Vec<&Stick>, Vec<&Stick>) =
            sticks.iter().filter(is_new).partition(is_replaced);
        for stick in sticks {
            match self.session.own_number(stick) {
                _ if !stick.is_writable => self.answer(stick, "is read-only, so it is left alone."),
                Some(number) if ready.contains_key(&number) => self.answer(
                    stick,
                    "is a second stick with that number, so it is left alone. \
                     The set needs only one.",
                ),
                Some(number)
                    if self.finished.contains(&number)
                        && !self
                            .wanted
                            .iter()
                            .any(|wanted| wanted.written.contains(&number)) =>
                {
                    self.answer(stick, "is done already.")
                }
                Some(number) => {
                    ready.insert(number, stick.clone());
                }
                None => others.push(stick),
            }
        }
        for stick in replaced {
            if self.offer_again(stick, &mut ready)? == Reply::Quit {
                return Ok(None);
            }
        }
        for stick in others {
            if self.offer(stick, &mut ready)? == Reply::Quit {
                return Ok(None);
            }
        }
        Ok(Some(ready))
    }

    /// Asks whether a stick that was lost, and has turned up, is to oust the one that replaced it.
    fn offer_again(&mut self, stick: &Stick, ready: &mut Ready) -> Result<Reply> {
        let number = self.session.own_number(stick);
        if let Some(number) = number.filter(|number| !ready.contains_key(number)) {
            let question = format!(
                "{} was replaced by another stick. Use it again, and give that one up?",
                stick.describe()
            );
            let reply = self.ask(&question, stick)?;
            if reply == Reply::Yes {
                ready.insert(number, stick.clone());
            }
            if reply != Reply::No {
                return Ok(reply);
            }
        }
        self.answer(
            stick,
            "is no longer of the set. You may empty it, and use it for other things.",
        );
        Ok(Reply::No)
    }

    /// Asks whether a stick from outside the set is to become a drive, if it could.
    fn offer(&mut self, stick: &Stick, ready: &mut Ready) -> Result<Reply> {
        if let Some(trouble) = &stick.trouble
            && self.request.mode == Mode::Sync
        {
            self.answer(
                stick,
                &format!(
                    "is left alone: {trouble}.\n{}",
                    advice_for_bad_manifest(stick)
                ),
            );
            return Ok(Reply::No);
        }
        // Only a build of the same library, with new settings, has a use for another set's stick.
        let library = &self.session.books.ledger.set.library;
        if let Some(manifest) = &stick.manifest
            && (self.request.mode == Mode::Sync || manifest.set.library != *library)
        {
            self.answer(stick, "belongs to another set, so it is left alone.");
            return Ok(Reply::No);
        }
        let mut vacancies = self
            .session
            .vacancies(&self.request, stick, &paths_of(ready))?;
        vacancies.retain(|vacancy| !self.finished.contains(&vacancy.number));
        let verdict = if vacancies.is_empty() {
            "is not of the set, so it is left alone."
        } else {
            "is left alone."
        };
        for vacancy in vacancies {
            match self.ask(&vacancy.question(stick), stick)? {
                Reply::No => {}
                Reply::Yes => {
                    ready.insert(vacancy.number, stick.clone());
                    return Ok(Reply::Yes);
                }
                reply => return Ok(reply),
            }
        }
        self.answer(stick, verdict);
        Ok(Reply::No)
    }

    fn ask(&mut self, question: &str, stick: &Stick) -> Result<Reply> {
        self.is_scan_fresh = false;
        guide::ask(question, &self.watch, &|| is_plugged_in(stick))
    }

    pub(super) fn is_unanswered(&self, stick: &Stick) -> bool {
        !self.answered.iter().any(|old| old.is_same_as(stick))
    }

    fn answer(&mut self, stick: &Stick, words: &str) {
        guide::tell(&format!("{} {words}", stick.describe()));
        self.answered.push(stick.clone());
    }
}
