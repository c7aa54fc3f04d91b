//! How the owner changes the library.

use std::fs::File;
use std::time::SystemTime;

use super::Owner;
use crate::support::listing;

const KIB: usize = 1024;

impl Owner {
    pub(super) fn add_a_track(&mut self) {
        let path = format!(
            "{}/{}.mp3",
            self.random.char('A'..='L'),
            self.random.u8(1..=3)
        );
        self.world.mp3(&path, self.random.usize(KIB..16 * KIB));
        self.story.push(format!("add or change {path}"));
    }

    pub(super) fn change_the_library(&mut self) {
        for _ in 0..self.random.u8(1..5) {
            let tracks = listing(&self.world.path("music"));
            let track = self.random.choice(&tracks).unwrap();
            let leaving = match self.random.u8(0..9) {
                6.. => {
                    self.disguise(track, &tracks);
                    continue;
                }
                0 if tracks.len() > 6 => track,
                1 if tracks.len() > 6 => &track[..1],
                _ => {
                    self.add_a_track();
                    continue;
                }
            };
            self.world.remove(&format!("music/{leaving}"));
            self.story.push(format!("remove {leaving}"));
            // A folder that was made and emptied within one tick of the clock looks like a bare mount point.
            if let Ok(folder) = File::open(self.world.path("music").join(&track[..1])) {
                folder.set_modified(SystemTime::now()).unwrap();
            }
        }
    }

    /// Changes a track in a way that its size does not show.
    fn disguise(&mut self, track: &str, tracks: &[String]) {
        let path = format!("music/{track}");
        let renamed = format!("music/{}/{}.mp3", &track[..1], self.random.u8(1..=3));
        let deed = self
            .random
            .choice(["rename", "swap", "shift the times of", "retag"])
            .unwrap();
        match deed {
            "rename" => self.world.rename(&path, &renamed),
            "swap" if path != renamed => {
                self.world
                    .mp3(&renamed["music/".len()..], self.world.read(&path).len());
                self.world.swap(&path, &renamed);
            }
            "retag" => self.world.change_in_secret(&path),
            _ => {
                for track in tracks {
                    self.world
                        .set_time(format!("music/{track}"), self.random.u64(1000..1003));
                }
            }
        }
        self.story.push(format!("{deed} {track}, {renamed}"));
    }
}
