//! What happens to the sticks behind this computer's back: another computer, and clones.

use std::collections::BTreeSet;
use std::mem;
use std::path::PathBuf;

use super::Owner;
use crate::support::port::plug;
use crate::support::tool;

impl Owner {
    /// Uses the other computer, which may know nothing of the set, or only what is long out of date.
    fn on_the_other_computer(&mut self, visit: impl FnOnce(&mut Owner)) {
        self.story.push("go to the other computer".into());
        let all: BTreeSet<usize> = self.car.ever_written.clone();
        let unseen_here = mem::replace(&mut self.car.unseen, all.clone());
        let forgotten_here = mem::replace(&mut self.car.may_have_forgotten, true);
        mem::swap(&mut self.world.state, &mut self.other_computer);
        self.change_the_library();
        visit(self);
        mem::swap(&mut self.world.state, &mut self.other_computer);
        self.story.push("come back".into());

        let untouched = mem::replace(&mut self.car.unseen, unseen_here);
        let written = self.car.ever_written.difference(&untouched);
        self.car.unseen.extend(written);
        self.car.may_have_forgotten = forgotten_here;
    }

    pub(super) fn sync_on_the_other_computer(&mut self, number: usize) {
        self.on_the_other_computer(|owner| drop(owner.write_its_stick("sync", number)));
        // No stick that this computer asks for may have heard of that one.
        self.car.may_have_forgotten = true;
    }

    /// Every stick then tells of every drive, so this computer must find them all.
    pub(super) fn complete_the_set_on_the_other_computer(&mut self) {
        // If the layout stays as it is, no stick tells that an unwritten drive has been written.
        let status = self.check_status();
        self.car.may_have_forgotten |= status.is_none_or(|run| run.states().contains("unwritten"));
        self.on_the_other_computer(|owner| {
            owner.complete_the_set();
            for number in 1..=owner.car.drive_count {
                owner.sync_as_advised(number);
            }
        });
    }

    /// Copies a drive's stick to one of the same size, and may sync with both plugged in.
    pub(super) fn clone_a_stick(&mut self, number: usize) {
        let stick = self.stick_for(number);
        // A plain folder goes when its drive is given up.
        std::fs::create_dir_all(&stick).unwrap();
        let clone = self.buy_a_stick_of(self.sizes[&stick]);
        self.story
            .push(format!("clone drive {number} to the newest stick"));
        let mut copy = self.world.command_of("cp", "-aT");
        tool(copy.arg(&stick).arg(&clone));
        if self.can_be_found() && self.random.bool() {
            self.change_the_library();
            self.sync_with_both([stick, clone]);
        }
    }

    fn sync_with_both(&mut self, sticks: [PathBuf; 2]) {
        let _plugged = [0, 1].map(|port| plug(&self.world, &sticks[port], &format!("PORT{port}")));
        let run = self.run(&format!("sync {} --json", self.set_flags("sync")));
        if run.code != Some(0) {
            return;
        }
        let place = |port: &usize| run.stderr.find(&format!("PORT{port}"));
        assert!(
            place(&0).and(place(&1)).is_some(),
            "both must be named: {run:#?}"
        );
        let written = &sticks[(0..2).min_by_key(place).unwrap()];
        self.car
            .told
            .insert(written.clone(), run.json()["drives"].take());
        self.label(
            run.json()["finished_drives"][0].as_u64().unwrap() as usize,
            written,
        );
        self.check(&run);
    }
}
