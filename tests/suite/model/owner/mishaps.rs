//! What befalls the library and the computer while the owner is at work.

use super::Owner;
use crate::model::oracle;
use crate::support::{listing, tree};

impl Owner {
    pub(super) fn run_without_the_library(&mut self, command: &str, number: usize) {
        let stick = self.stick_for(number);
        let before = tree::snapshot(&stick);
        self.story.push("take the library away for one run".into());
        self.world.take_away("music");
        let run = self.run(&self.arguments(&format!("{command} --force"), number, &stick));
        self.world.bring_back("music");
        assert_ne!(run.code, Some(0));
        assert_eq!(before, tree::snapshot(&stick));
    }

    /// Makes a track unreadable, most often one that the run would remove or replace.
    pub(super) fn run_with_a_spoilt_track(&mut self, command: &str, number: usize) {
        self.change_the_library();
        let stick = self.stick_for(number);
        let mut tracks = listing(&self.world.path("music"));
        let on_stick: Vec<String> = tracks
            .extract_if(.., |track| stick.join(track).exists())
            .collect();
        let track = self.random.choice(on_stick).or(tracks.pop()).unwrap();
        let source = format!("music/{track}");
        self.story.push(format!("spoil {track} for one run"));
        self.world.spoil(&source);
        let was_on_it = stick.join(&track).exists();
        self.write(command, number, &stick);
        if was_on_it {
            oracle::check_stays(&track, &stick, &self.car.labels);
        }
        self.world.rename("spoilt", &source);
    }

    pub(super) fn run_with_a_full_state_disk(&mut self, command: &str, number: usize) {
        self.change_the_library();
        let filler = self.state_disk.as_ref().map(|disk| disk.fill());
        self.story.push("fill the state disk for one run".into());
        let run = self.write_its_stick(command, number);
        // A drive that this run has added is known only to its own stick.
        self.car.may_have_forgotten |= run.stderr.contains("cannot keep the ledger");
        drop(filler);
    }
}
