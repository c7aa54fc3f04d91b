//! The owner's ways with sticks that must say who they are.

use std::path::PathBuf;

use super::{BEGINS_ANEW, Owner};
use crate::support::port::plug;
use crate::support::terminal::{ERASE, Terminal, WAITING};
use crate::support::tree;

const QUESTION: &str = "[y/N]";

impl Owner {
    /// Whether disksplit can find the sticks among the mounts.
    pub(super) fn can_be_found(&self) -> bool {
        self.has_real_sticks && !cfg!(feature = "portable")
    }

    /// A blank stick, or any that is not lost, even one that another has replaced.
    fn any_stick(&mut self) -> PathBuf {
        let old = self.random.usize(1..=self.sizes.len() + 1);
        let stick = self.world.path(format!("stick-{old}"));
        if old > self.sizes.len() || self.lost.contains(&stick) {
            return self.buy_a_stick();
        }
        // A plain folder goes when its drive is given up.
        std::fs::create_dir_all(&stick).unwrap();
        stick
    }

    /// Names a stick by its path alone, or plugs it in and names nothing.
    pub(super) fn give_a_stick_no_number(&mut self, command: &str) {
        let stick = self.any_stick();
        let mut arguments = format!("{command} {} --json", self.set_flags(command));
        let name = stick.file_name().unwrap().to_str().unwrap();
        let is_plugged = self.can_be_found() && self.random.bool();
        let _plugged = is_plugged.then(|| plug(&self.world, &stick, "USB DISK"));
        if is_plugged {
            self.story.push(format!("plug in {name}"));
        } else {
            arguments += &format!(" --drive {name}");
        }
        self.write_with(&arguments, None, &stick);
    }

    /// Feeds a guided run a few sticks, answers at random, and stops.
    pub(super) fn be_guided(&mut self, command: &str) {
        let arguments = format!("{command} {}", self.set_flags(command));
        self.story.push(format!("$ {arguments}, on a terminal"));
        let mut run = self.world.start_on_terminal(&arguments);
        let (mut is_waiting, mut written) = (self.converse(&mut run).is_some(), Vec::new());
        for turn in 0..self.random.u8(1..5) {
            if !is_waiting {
                break;
            }
            let stick = self.any_stick();
            let before = tree::snapshot(&stick);
            if self.random.u8(0..3) == 0 {
                self.change_the_library();
            }
            let is_library_away = self.random.u8(0..4) == 0;
            if is_library_away {
                self.story.push("take the library away".into());
                self.world.take_away("music");
            }
            self.story.push(format!("plug in {}", stick.display()));
            let _plugged = plug(&self.world, &stick, &format!("USB{turn}"));
            if is_library_away {
                run.expect("has gone away").expect(WAITING);
                assert_eq!(before, tree::snapshot(&stick));
                self.world.bring_back("music");
            }
            let said = self.converse(&mut run);
            is_waiting = said.is_some();
            match drive_named_in(&said.unwrap_or_else(|| run.unread())) {
                Some(number) => {
                    self.label(number, &stick);
                    written.push(stick);
                }
                None => assert_eq!(before, tree::snapshot(&stick)),
            }
        }
        if is_waiting {
            run.press("q");
        }
        let run = run.finish();
        self.story.push(run.stdout.clone());
        assert!(matches!(run.code, Some(0..=4)));
        self.car.may_have_forgotten |= run.stdout.contains(BEGINS_ANEW);
        let Some(status) = self.check_status() else {
            return;
        };
        if run.stdout.contains("complete and current") {
            assert_eq!(status.json()["complete"], true);
        }
        for stick in written {
            self.car.told.insert(stick, status.json()["drives"].take());
        }
    }

    /// Answers until the run waits for a stick, and gives what it said. It is `None` at the end.
    fn converse(&mut self, run: &mut Terminal) -> Option<String> {
        loop {
            let said = run.read_to_any(&[QUESTION, ERASE, WAITING])?;
            if said.ends_with(WAITING) {
                return Some(said);
            }
            let yes = if said.ends_with(ERASE) {
                "erase\n"
            } else {
                "y\n"
            };
            run.press(self.random.choice([yes, yes, "n\n"]).unwrap());
        }
    }
}

/// The number in a line such as "Drive 02 is written and flushed."
fn drive_named_in(text: &str) -> Option<usize> {
    let mut lines = text.lines().filter(|line| line.contains("safe to unplug"));
    let (_, rest) = lines.next()?.split_once("rive ")?;
    Some(rest[..2].parse().unwrap())
}
