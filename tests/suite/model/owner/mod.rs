//! An owner who does things in any order, and makes every slip.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use fastrand::Rng;
use serde_json::Value;
use tempfile::TempDir;

use super::oracle;
use crate::support::kill::{End, kill_after};
use crate::support::mount::Mount;
use crate::support::{Run, World, tree};

mod advice;
mod elsewhere;
mod library;
mod mishaps;
mod without_numbers;

/// The warning of a build that gives up the sticks of the set.
const BEGINS_ANEW: &str = "sticks are then forgotten";
const PLAN: &str = "plan.json";

pub struct Owner {
    /// Comes before the world, so that the sticks are unmounted before it is removed.
    mounts: Vec<Mount>,
    /// The small disk that holds the local ledgers, where the test may mount one.
    state_disk: Option<Mount>,
    world: World,
    /// The state folder of the computer that the owner is not using.
    other_computer: TempDir,
    random: Rng,
    has_real_sticks: bool,
    uses_a_plan: bool,
    limits: String,
    /// The set that the owner has in mind, and the other one if there are two.
    car: Car,
    other_car: Option<Car>,
    /// Sticks that will never be plugged in again. The oracle takes them as last seen.
    lost: BTreeSet<PathBuf>,
    /// Each stick's size in KiB.
    sizes: BTreeMap<PathBuf, usize>,
    /// How many kills have hit a run.
    pub kills: usize,
    /// What has happened so far, which is printed if a check fails.
    story: Vec<String>,
}

/// What the owner knows of one set.
#[derive(Default)]
struct Car {
    /// The `--set` that names it, if there are two.
    flag: &'static str,
    /// The stick that was last written as each drive.
    labels: BTreeMap<usize, PathBuf>,
    /// The drives for which a stick was ever given to a run that went on to write.
    ever_written: BTreeSet<usize>,
    /// The drives that the other computer has written since this one saw them.
    unseen: BTreeSet<usize>,
    /// The drives as they were planned when each stick was last written.
    told: BTreeMap<PathBuf, Value>,
    /// Whether disksplit may have had no way to know of some stick that the set has given up.
    may_have_forgotten: bool,
    drive_count: usize,
    last_status: Value,
}

impl Car {
    fn new(flag: &'static str) -> Car {
        Car {
            flag,
            drive_count: 1,
            ..Car::default()
        }
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.story.join("\n"));
        }
        if let Some(folder) = std::env::var_os("DISKSPLIT_STORIES") {
            let name = format!("{}, real sticks {}", self.story[0], self.has_real_sticks);
            std::fs::write(Path::new(&folder).join(name), self.story.join("\n")).unwrap();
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
        let has_two_cars = random.u8(0..4) == 0;
        let mut owner = Owner {
            mounts: Vec::new(),
            state_disk: has_real_sticks.then(|| Mount::tmpfs(world.state.path(), "size=1m")),
            world,
            other_computer: tempfile::tempdir().unwrap(),
            has_real_sticks,
            uses_a_plan: random.bool() && !has_two_cars,
            limits: format!("{limit} --pack {pack}"),
            random,
            car: Car::new(if has_two_cars { "--set car" } else { "" }),
            other_car: has_two_cars.then(|| Car::new("--set van")),
            lost: BTreeSet::new(),
            sizes: BTreeMap::new(),
            kills: 0,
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

    /// Turns to the other set, if there are two.
    pub fn change_cars(&mut self) -> bool {
        if let Some(other) = &mut self.other_car {
            std::mem::swap(&mut self.car, other);
        }
        self.other_car.is_some()
    }

    pub fn do_something(&mut self) {
        if self.random.u8(0..3) == 0 {
            self.change_cars();
        }
        let number = self.random.usize(1..=self.car.drive_count);
        let command = self
            .random
            .choice(["sync", "sync", "sync", "sync --repack", "build"])
            .unwrap();
        match self.random.u8(0..43) {
            37..40 => self.run_with_a_damaged_track(command, number),
            40..43 => self.run_with_an_artist_away(command, number),
            32 | 33 if !self.uses_a_plan => self.sync_on_the_other_computer(number),
            34 if !self.uses_a_plan => self.complete_the_set_on_the_other_computer(),
            35 | 36 => self.clone_a_stick(number),
            26 => self.run_without_the_library(command, number),
            27..30 => self.run_with_a_spoilt_track(command, number),
            30 | 31 => self.run_with_a_full_state_disk(command, number),
            20..23 => self.give_a_stick_no_number(command),
            23..26 if self.can_be_found() => self.be_guided(command),
            0..5 => self.change_the_library(),
            5..7 if self.uses_a_plan => self.save_a_plan(),
            7 => self.use_the_wrong_stick(command, number),
            8 => self.lost.extend(self.car.labels.get(&number).cloned()),
            9 | 10 => {
                let stick = self.buy_a_stick();
                self.write(command, number, &stick);
            }
            11 => self.lose_the_ledger(),
            12..15 => self.kill(command, number),
            15 if self.uses_a_plan => {
                self.uses_a_plan = false;
                self.car.may_have_forgotten = true;
                self.write_its_stick(command, number);
                self.uses_a_plan = true;
            }
            _ => {
                self.write_its_stick(command, number);
            }
        }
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
        if let Some(other) = &mut self.other_car {
            other.may_have_forgotten = true;
        }
        self.car.may_have_forgotten = true;
    }

    /// A blank stick. Real ones come in many sizes, each with room for the largest artist.
    fn buy_a_stick(&mut self) -> PathBuf {
        let size = self.random.usize(80..200);
        self.buy_a_stick_of(size)
    }

    fn buy_a_stick_of(&mut self, size: usize) -> PathBuf {
        let name = format!("stick-{}", self.sizes.len() + 1);
        let stick = self.world.path(&name);
        std::fs::create_dir(&stick).unwrap();
        if self.has_real_sticks {
            self.mounts
                .push(Mount::tmpfs(&stick, &format!("size={size}k")));
            self.story.push(format!("buy {name} of {size} KiB"));
        }
        self.sizes.insert(stick.clone(), size);
        stick
    }

    fn stick_for(&mut self, number: usize) -> PathBuf {
        match self.car.labels.get(&number) {
            Some(stick) if !self.lost.contains(stick) => stick.clone(),
            _ => self.buy_a_stick(),
        }
    }

    fn use_the_wrong_stick(&mut self, command: &str, number: usize) {
        let other = self.random.usize(1..=self.car.drive_count);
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
        format!("--src music {} {} {plan}", self.car.flag, self.limits)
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
        self.car.may_have_forgotten |= run.stderr.contains(BEGINS_ANEW);
        let report = run.json();
        self.story
            .push(format!("$ {arguments}\n  exit {:?}", run.code));
        if let Some(drives) = report["drives"].as_array() {
            self.car.drive_count = drives.len();
            let groups: Vec<String> = drives
                .iter()
                .map(|drive| drive["groups"].to_string())
                .collect();
            let groups = groups.join(" ").replace('"', "");
            self.story.push(format!("  {groups}: {}", run.states()));
        } else {
            self.story.push(format!("  {}", run.stderr.trim_end()));
        }
        if std::env::var_os("DISKSPLIT_STORIES").is_some() {
            let sticks = Vec::from_iter(self.sizes.keys().map(|stick| oracle::tracks(stick)));
            self.story
                .push(format!("  = {}", serde_json::json!([report, sticks])));
        }
        run
    }

    fn label(&mut self, number: usize, stick: &Path) {
        self.car.labels.retain(|_, other| other != stick);
        self.car.labels.insert(number, stick.to_owned());
        self.car.ever_written.insert(number);
        self.car.unseen.remove(&number);
        if let Some(other) = &mut self.other_car {
            other.labels.retain(|_, own| own != stick);
        }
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
        let before = tree::snapshot(stick);
        let run = self.run(arguments);
        if matches!(run.code, Some(0 | 1)) {
            self.car
                .told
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
        let end = kill_after(self.world.command(&arguments), self.random.usize(0..12));
        self.kills += usize::from(end == End::Killed);
        let has_ended = matches!(end, End::Exited { code: 0, .. });
        let is_touched = before != tree::snapshot(&stick);
        self.story.push(format!(
            "$ {arguments}\n  was killed: {}; touched: {is_touched}",
            end == End::Killed
        ));
        if has_ended || is_touched {
            self.label(number, &stick);
        } else if self.car.labels.get(&number) != Some(&stick) {
            // It may or may not have taken the new stick for that drive.
            self.car.ever_written.insert(number);
            self.car.may_have_forgotten = true;
        }
    }

    fn check(&self, run: &Run) {
        if self.world.exists("spoilt") {
            return assert_eq!(run.json()["complete"], false);
        }
        oracle::check(
            &run.json(),
            &self.world.path("music"),
            &self.car.labels,
            &self.car.unseen,
            !self.car.may_have_forgotten,
        );
    }

    /// Asks for the status with no stick plugged in. It is `None` while no set is known.
    pub fn check_status(&mut self) -> Option<Run> {
        let plan = if self.uses_a_plan {
            format!("--plan {PLAN}")
        } else {
            String::new()
        };
        let run = self.run(&format!(
            "status --src music {} {plan} --json",
            self.car.flag
        ));
        let report = run.json();
        assert_eq!(run.code == Some(0), report["complete"] == true);
        report.get("drives")?;
        self.car.last_status = report;
        self.check(&run);
        Some(run)
    }
}
