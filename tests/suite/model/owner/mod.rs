//! An owner who does things in any order, and makes every slip.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::Value;

use super::oracle;
use crate::support::mount::Mount;
use crate::support::{Run, World, listing, tree};

mod mishaps;
mod without_numbers;

const KIB: usize = 1024;
/// The warning of a build that gives up the sticks of the set.
const BEGINS_ANEW: &str = "sticks are then forgotten";
const PLAN: &str = "plan.json";
/// More runs than any set of these libraries needs to become complete.
const PATIENCE: usize = 60;

pub struct Owner {
    /// Comes before the world, so that the sticks are unmounted before it is removed.
    mounts: Vec<Mount>,
    /// The small disk that holds the kept ledgers, where the test may mount one.
    state_disk: Option<Mount>,
    world: World,
    random: Rng,
    has_real_sticks: bool,
    uses_a_plan: bool,
    limits: String,
    /// The stick that was last written as each drive.
    labels: BTreeMap<usize, PathBuf>,
    /// Sticks that will never be plugged in again. The oracle takes them as last seen.
    lost: BTreeSet<PathBuf>,
    /// The drives as they were planned when each stick was last written.
    told: BTreeMap<PathBuf, Value>,
    sticks_bought: usize,
    /// Whether disksplit may have had no way to know of some stick that the set has given up.
    may_have_forgotten: bool,
    drive_count: usize,
    last_status: Value,
    usual_run: Duration,
    /// What has happened so far, which is printed if a check fails.
    story: Vec<String>,
}

impl Drop for Owner {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.story.join("\n"));
        }
    }
}

impl Owner {
    pub fn new(seed: u64, has_real_sticks: bool) -> Owner {
        let mut random = Rng::with_seed(seed);
        let pack = random
            .choice(["alpha", "alpha", "balanced", "tight"])
            .unwrap();
        let limit = match (has_real_sticks, random.bool()) {
            (true, true) => "--drive-size 140kB",
            (true, false) => "--max-files 9",
            (false, _) => "--max-size 70kB",
        };
        let world = World::new();
        let mut owner = Owner {
            mounts: Vec::new(),
            state_disk: has_real_sticks.then(|| Mount::tmpfs(world.state.path(), "size=1m")),
            world,
            has_real_sticks,
            uses_a_plan: random.bool(),
            limits: format!("{limit} --pack {pack}"),
            random,
            labels: BTreeMap::new(),
            lost: BTreeSet::new(),
            told: BTreeMap::new(),
            sticks_bought: 0,
            may_have_forgotten: false,
            drive_count: 1,
            last_status: Value::Null,
            usual_run: Duration::from_millis(10),
            story: vec![format!("seed {seed}")],
        };
        for _ in 0..20 {
            owner.add_a_track();
        }
        if owner.uses_a_plan {
            owner.save_a_plan();
        }
        if owner.random.bool() {
            owner.complete_the_set();
        }
        owner
    }

    pub fn do_something(&mut self) {
        let number = self.random.usize(1..=self.drive_count);
        let command = self
            .random
            .choice(["sync", "sync", "sync", "sync --repack", "build"])
            .unwrap();
        match self.random.u8(0..32) {
            26 => self.run_without_the_library(command, number),
            27..30 => self.run_with_a_spoilt_track(command, number),
            30.. => self.run_with_a_full_state_disk(command, number),
            20..23 => self.give_a_stick_no_number(command),
            23..26 if self.can_be_found() => self.be_guided(command),
            0..5 => self.change_the_library(),
            5..7 if self.uses_a_plan => self.save_a_plan(),
            7 => self.use_the_wrong_stick(command, number),
            8 => self.lost.extend(self.labels.get(&number).cloned()),
            9 | 10 => {
                let stick = self.buy_a_stick();
                self.write(command, number, &stick);
            }
            11 => self.lose_the_ledger(),
            12..15 => self.kill(command, number),
            15 if self.uses_a_plan => {
                self.uses_a_plan = false;
                self.may_have_forgotten = true;
                self.write_its_stick(command, number);
                self.uses_a_plan = true;
            }
            _ => {
                self.write_its_stick(command, number);
            }
        }
    }

    fn add_a_track(&mut self) {
        let path = format!(
            "{}/{}.mp3",
            self.random.char('A'..='L'),
            self.random.u8(1..=3)
        );
        self.world.track(&path, self.random.usize(KIB..16 * KIB));
        self.story.push(format!("add or change {path}"));
    }

    fn change_the_library(&mut self) {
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
                self.world.noise(&renamed, self.world.read(&path).len());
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

    fn save_a_plan(&mut self) {
        self.run(&format!(
            "plan --src music {} --save {PLAN} --json",
            self.limits
        ));
    }

    fn lose_the_ledger(&mut self) {
        self.story.push("lose the ledger".into());
        self.world.lose_ledgers();
        if self.world.exists(PLAN) {
            self.world.remove(PLAN);
        }
        self.may_have_forgotten = true;
    }

    /// A blank stick. Real ones come in many sizes, each with room for the largest artist.
    fn buy_a_stick(&mut self) -> PathBuf {
        self.sticks_bought += 1;
        let stick = self.world.path(format!("stick-{}", self.sticks_bought));
        std::fs::create_dir(&stick).unwrap();
        if self.has_real_sticks {
            let size = format!("size={}k", self.random.usize(80..200));
            self.mounts.push(Mount::tmpfs(&stick, &size));
            self.story
                .push(format!("buy stick {}, {size}", self.sticks_bought));
        }
        stick
    }

    fn stick_for(&mut self, number: usize) -> PathBuf {
        match self.labels.get(&number) {
            Some(stick) if !self.lost.contains(stick) => stick.clone(),
            _ => self.buy_a_stick(),
        }
    }

    fn use_the_wrong_stick(&mut self, command: &str, number: usize) {
        let other = self.random.usize(1..=self.drive_count);
        let stick = self.stick_for(other);
        let force = if self.random.bool() { "--force" } else { "" };
        self.write(&format!("{command} {force}"), number, &stick);
    }

    /// The flags that say which set is meant.
    fn set_flags(&self, command: &str) -> String {
        let plan = match (self.uses_a_plan, self.world.exists(PLAN)) {
            (true, true) => format!("--plan {PLAN}"),
            (true, false) if command.starts_with("sync") => format!("--save {PLAN}"),
            _ => String::new(),
        };
        format!("--src music {} {plan}", self.limits)
    }

    fn arguments(&self, command: &str, number: usize, stick: &Path) -> String {
        let (set, stick) = (
            self.set_flags(command),
            stick.file_name().unwrap().display(),
        );
        format!("{command} {set} --only {number} --drive {number}={stick} --json")
    }

    fn run(&mut self, arguments: &str) -> Run {
        let run = self.world.run(arguments);
        self.may_have_forgotten |= run.stderr.contains(BEGINS_ANEW);
        let report = run.json();
        self.story
            .push(format!("$ {arguments}\n  exit {:?}", run.code));
        if let Some(drives) = report["drives"].as_array() {
            self.drive_count = drives.len();
            let groups: Vec<String> = drives
                .iter()
                .map(|drive| drive["groups"].to_string())
                .collect();
            let groups = groups.join(" ").replace('"', "");
            self.story.push(format!("  {groups}: {}", run.states()));
        } else {
            self.story.push(format!("  {}", run.stderr.trim_end()));
        }
        run
    }

    fn label(&mut self, number: usize, stick: &Path) {
        self.labels.retain(|_, other| other != stick);
        self.labels.insert(number, stick.to_owned());
    }

    fn write_its_stick(&mut self, command: &str, number: usize) -> Run {
        let stick = self.stick_for(number);
        self.write(command, number, &stick)
    }

    fn write(&mut self, command: &str, number: usize, stick: &Path) -> Run {
        self.write_with(&self.arguments(command, number, stick), Some(number), stick)
    }

    /// Runs `build` or `sync` on one stick. A run that stops early must have touched nothing.
    fn write_with(&mut self, arguments: &str, number: Option<usize>, stick: &Path) -> Run {
        let (before, start) = (tree::snapshot(stick), Instant::now());
        let run = self.run(arguments);
        if matches!(run.code, Some(0 | 1)) {
            self.usual_run = start.elapsed();
            self.told
                .insert(stick.to_owned(), run.json()["drives"].take());
            let said = || run.json()["finished_drives"][0].as_u64().unwrap() as usize;
            self.label(number.unwrap_or_else(said), stick);
            self.check(&run);
        } else {
            assert!(matches!(run.code, Some(2..=4)), "{run:#?}");
            assert_eq!(before, tree::snapshot(stick));
        }
        run
    }

    fn kill(&mut self, command: &str, number: usize) {
        let stick = self.stick_for(number);
        let (before, arguments) = (
            tree::snapshot(&stick),
            self.arguments(command, number, &stick),
        );
        let mut command = self.world.command(&arguments);
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(self.usual_run.mul_f64(self.random.f64()));
        child.kill().unwrap();
        let has_ended = child.wait().unwrap().success();
        let is_touched = before != tree::snapshot(&stick);
        self.story
            .push(format!("$ {arguments}\n  killed; touched: {is_touched}"));
        if has_ended || is_touched {
            self.label(number, &stick);
        } else if self.labels.get(&number) != Some(&stick) {
            // It may or may not have taken the new stick for that drive.
            self.may_have_forgotten = true;
        }
    }

    fn check(&self, run: &Run) {
        if self.world.exists("spoilt") {
            return assert_eq!(run.json()["complete"], false);
        }
        oracle::check(
            &run.json(),
            &self.world.path("music"),
            &self.labels,
            !self.may_have_forgotten,
        );
    }

    /// Asks for the status with no stick plugged in. It is `None` while no set is known.
    pub fn check_status(&mut self) -> Option<Run> {
        let plan = if self.uses_a_plan {
            format!("--plan {PLAN}")
        } else {
            String::new()
        };
        let run = self.run(&format!("status --src music {plan} --json"));
        let report = run.json();
        assert_eq!(run.code == Some(0), report["complete"] == true);
        report.get("drives")?;
        self.last_status = report;
        self.check(&run);
        Some(run)
    }

    /// Syncs a drive as advised, and does what a refusal says.
    fn sync_as_advised(&mut self, number: usize) -> Run {
        let run = self.write_its_stick("sync", number);
        if run.stderr.contains("over half") {
            return self.write_its_stick("sync --force", number).ok();
        }
        run.ok()
    }

    /// Plugs in what is asked for, in any order, and replaces the sticks that were lost.
    pub fn complete_the_set(&mut self) {
        for _ in 0..PATIENCE {
            let Some(status) = self.check_status() else {
                self.sync_as_advised(1);
                continue;
            };
            let mut wanted = status.needs();
            let is_lost = |number: &usize| self.lost.contains(&self.labels[number]);
            wanted.extend(
                self.labels
                    .range(..=self.drive_count)
                    .map(|(number, _)| *number)
                    .filter(is_lost),
            );
            let Some(number) = self.random.choice(wanted) else {
                return;
            };
            self.sync_as_advised(number);
        }
        panic!("following the advice does not end");
    }

    /// From a complete set, a lost ledger must cost no copying. The one exception is a move that
    /// was called off, and that a stick still tells of: it looks just like a move to be finished.
    pub fn lose_the_ledger_and_look_at_each_stick(&mut self) {
        self.lose_the_ledger();
        let (count, told) = (self.drive_count, self.told.clone());
        let complete = self.last_status["drives"].clone();
        let mut wanted: Vec<usize> = (1..=count).collect();
        for _ in 0..PATIENCE {
            // An old layout may name a drive that is no more. The owner's real sticks come first.
            let real: Vec<usize> = wanted
                .iter()
                .copied()
                .filter(|number| *number <= count)
                .collect();
            let Some(number) = self.random.choice(real).or(wanted.first().copied()) else {
                return;
            };
            let run = self.sync_as_advised(number);
            wanted = run.needs();
            if number > count {
                assert_eq!(
                    run.counts().0,
                    0,
                    "drive {number} is no more, but was filled"
                );
                continue;
            }
            let groups = |drives: &Value| drives[number - 1]["groups"].clone();
            let now = groups(&run.json()["drives"]);
            if run.counts() != (0, 0) {
                let is_told_of = told.values().any(|drives| groups(drives) == now);
                assert!(
                    is_told_of && now != groups(&complete),
                    "a look changed drive {number}"
                );
                println!(
                    "{}: a move that was called off is made after all",
                    self.story[0]
                );
                return self.complete_the_set();
            }
        }
        panic!("following the advice does not end");
    }
}
