//! The sticks that come and go during a guided run, and the waiting for them.

use std::path::PathBuf;

use anyhow::Result;

use crate::drive::survey::Stick;
use crate::report::guide::{self, Reply};
use crate::run::Ui;
use crate::sys::mounts::{Mount, Mounts};
use crate::sys::terminal::Watch;

/// What a guided run remembers of the mounts.
pub struct Port {
    watch: Watch,
    /// What was mounted before the run and has stayed so. Any other mount is worth a look.
    old_mounts: Vec<Mount>,
    /// The plugged-in sticks that have had their answer: named, declined, or failed.
    answered: Vec<Stick>,
    /// The mounts that could not be read. Each is named once.
    unreadable: Vec<Mount>,
    /// Whether the run has waited or asked since this was last cleared. The library may have
    /// changed in that time.
    pub has_waited: bool,
    /// Whether it has said something of a stick since this was last cleared.
    pub has_answered: bool,
}

impl Port {
    /// From here on, no stick that comes is missed.
    pub fn watch() -> Result<Port> {
        Ok(Port {
            watch: Watch::begin(),
            old_mounts: Mounts::read()?.local().into_iter().cloned().collect(),
            answered: Vec::new(),
            unreadable: Vec::new(),
            has_waited: false,
            has_answered: false,
        })
    }

    /// The sticks that are plugged in now, but for the disks that hold the library's `roots`. What
    /// was known of those that have left is forgotten.
    pub fn look(&mut self, roots: &[PathBuf], ui: &dyn Ui) -> Result<Vec<Stick>> {
        let mounts = Mounts::read()?;
        self.old_mounts.retain(|mount| mounts.contains(mount));
        let finds = Stick::search(&mounts, |mount| {
            let is_new = !self.old_mounts.contains(mount) && !mount.is_the_systems();
            let holds_library = roots.iter().any(|root| root.starts_with(&mount.point));
            (is_new || mount.looks_like_a_stick()) && !holds_library
        });
        self.answered
            .retain(|old| finds.sticks.iter().any(|stick| stick.is_same_as(old)));
        self.unreadable.retain(|mount| mounts.contains(mount));
        for (mount, error) in finds.unreadable {
            if !self.unreadable.contains(&mount) {
                if !mount.was_pulled() {
                    ui.warn(&error.to_string());
                }
                self.unreadable.push(mount);
            }
        }
        Ok(finds.sticks)
    }

    pub fn is_unanswered(&self, stick: &Stick) -> bool {
        !self.answered.iter().any(|old| old.is_same_as(stick))
    }

    /// Says these words of a stick, and leaves it alone until it is plugged in again.
    pub fn answer(&mut self, stick: &Stick, words: &str) {
        guide::tell(&format!("{} {words}", stick.describe()));
        self.answered.push(stick.clone());
        self.has_answered = true;
    }

    /// Leaves a stick alone, as it is now, until it is plugged in again.
    pub fn set_aside(&mut self, stick: &Stick) {
        // A pulled stick may be back already. It then has another device.
        self.answered
            .extend(look_again(stick).filter(|now| now.mount == stick.mount));
    }

    pub fn ask(&mut self, question: &str, stick: &Stick) -> Result<Reply> {
        self.has_waited = true;
        guide::ask(question, &self.watch, &|| is_plugged_in(stick))
    }

    /// Waits until the mounts change, `is_over` holds, or the owner has had enough.
    pub fn wait(&mut self, is_over: &dyn Fn() -> bool) -> Result<Reply> {
        self.has_waited = true;
        guide::wait(&self.watch, is_over)
    }
}

pub fn is_plugged_in(stick: &Stick) -> bool {
    look_again(stick).is_some_and(|now| now.is_same_as(stick))
}

fn look_again(stick: &Stick) -> Option<Stick> {
    Stick::at(&stick.path, &Mounts::read().ok()?).ok()
}
