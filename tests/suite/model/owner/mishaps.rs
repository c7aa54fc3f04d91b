//! What befalls the library and the computer while the owner is at work.

use std::path::PathBuf;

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

    /// Damages the source of a track that this drive's stick holds as the library has it.
    pub(super) fn run_with_a_damaged_track(&mut self, command: &str, number: usize) {
        let Some((stick, track)) = self.track_on_the_stick_for(number) else {
            return;
        };
        let source = format!("music/{track}");
        let good = self.world.read(&source);
        let damaged = [
            vec![0; good.len()],
            good[..1].to_vec(),
            Vec::new(),
            good[..good.len() / 3].to_vec(),
        ];
        let damaged = self.random.choice(damaged).unwrap();
        self.story.push(format!(
            "damage {track}, to {} bytes, for one run",
            damaged.len()
        ));
        self.world.rename(&source, "spoilt");
        self.world.write(&source, damaged);
        self.write(command, number, &stick);
        oracle::check_is_whole(&track, &good, &stick, &self.car.labels);
        self.world.rename("spoilt", &source);
    }

    /// Leaves a bare mount point, or a link to nothing, in the place of an artist on this drive's stick.
    pub(super) fn run_with_an_artist_away(&mut self, command: &str, number: usize) {
        let Some((stick, track)) = self.track_on_the_stick_for(number) else {
            return;
        };
        let (good, artist) = (
            self.world.read(&format!("music/{track}")),
            format!("music/{}", &track[..1]),
        );
        self.story
            .push(format!("take the disk of {track} away for one run"));
        self.world.rename(&artist, "spoilt");
        if self.random.bool() {
            self.world.mkdir(&artist);
        } else {
            self.world.link(&artist, "nowhere");
        }
        self.write(command, number, &stick);
        oracle::check_is_whole(&track, &good, &stick, &self.car.labels);
        self.world.remove(&artist);
        self.world.rename("spoilt", &artist);
    }

    fn track_on_the_stick_for(&mut self, number: usize) -> Option<(PathBuf, String)> {
        self.change_the_library();
        let stick = self.stick_for(number);
        let library = oracle::tracks(&self.world.path("music"));
        let mut tracks = oracle::tracks(&stick);
        tracks.retain(|track| library.contains(track));
        Some((stick, self.random.choice(tracks)?.0))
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
