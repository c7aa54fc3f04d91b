//! Which of the plugged-in sticks a guided run writes, and what it says of the others.

use anyhow::Result;

use super::{Guide, Ready, is_plugged_in, paths_of};
use crate::drive::changes::Mode;
use crate::drive::survey::Stick;
use crate::report::guide::{self, Reply};
use crate::session::numbering::advice_for_bad_manifest;

impl Guide<'_> {
    /// Picks the sticks to write, and answers the others. It gives `None` if the owner stops.
    pub(super) fn choose(&mut self, sticks: &[Stick], wanted: &[usize]) -> Result<Option<Ready>> {
        let mut ready = Ready::new();
        let mut others = Vec::new();
        for stick in sticks {
            if self.answered.iter().any(|old| old.is_same_as(stick)) {
                continue;
            }
            match self.session.own_number(stick) {
                _ if !stick.is_writable => self.answer(stick, "is read-only, so it is left alone."),
                Some(number) if ready.contains_key(&number) => self.answer(
                    stick,
                    "has the number of another stick here, so it is left alone.",
                ),
                Some(number) if self.finished.contains(&number) && !wanted.contains(&number) => {
                    self.answer(stick, "is done already.")
                }
                Some(number) => {
                    ready.insert(number, stick.clone());
                }
                None => others.push(stick),
            }
        }
        for stick in others {
            if self.offer(stick, &mut ready)? == Reply::Quit {
                return Ok(None);
            }
        }
        Ok(Some(ready))
    }

    /// Asks whether a stick from outside the set is to become a drive, if it could.
    fn offer(&mut self, stick: &Stick, ready: &mut Ready) -> Result<Reply> {
        if let Some(trouble) = &stick.trouble
            && self.request.mode == Mode::Keep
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
            && (self.request.mode == Mode::Keep || manifest.set.library != *library)
        {
            self.answer(stick, "belongs to another set, so it is left alone.");
            return Ok(Reply::No);
        }
        let mut vacancies = self
            .session
            .vacancies(&self.request, stick, &paths_of(ready))?;
        vacancies.retain(|vacancy| !self.finished.contains(&vacancy.number));
        let is_still_there = || is_plugged_in(stick);
        for vacancy in vacancies {
            match guide::ask(&vacancy.question(stick), &self.watch, &is_still_there)? {
                Reply::No => {}
                Reply::Yes => {
                    ready.insert(vacancy.number, stick.clone());
                    return Ok(Reply::Yes);
                }
                reply => return Ok(reply),
            }
        }
        self.answer(stick, "is not of the set, so it is left alone.");
        Ok(Reply::No)
    }

    fn answer(&mut self, stick: &Stick, words: &str) {
        guide::tell(&format!("{} {words}", stick.describe()));
        self.answered.push(stick.clone());
    }
}
