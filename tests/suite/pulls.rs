//! A vfat stick that is pulled after any one of a run's block writes.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::process::Command;

use fastrand::Rng;

use crate::support::guest::{Stick, disk, in_guest};
use crate::support::tape::{self, Write};
use crate::support::tree::assert_natural_order;
use crate::support::{Run, World, listing, setting};

/// The start of a stick, within which all writes fall.
const USED_BYTES: usize = 3 << 20;
/// The part of the first FAT that describes those bytes.
const FIRST_FAT: Range<u64> = 16_384..16_384 + 4 * (USED_BYTES as u64 / 512);
const FLAGS: &str = "--src music --dest dest --keep *.jpg";
const SIDING: &str = ".disksplit.a";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Work {
    FirstBuild,
    /// The photos lie in the first artist, so the others can move.
    Sync,
    /// They lie in an artist that a new one belongs before.
    SyncAroundPhotos,
    /// Their album is renamed, another changes its letter case, and two tracks change places.
    Renames,
    /// An artist is renamed as a whole, and an album moves to another.
    FolderRenames,
    /// So many long names come to one place that its neighbours must slide.
    Crowding,
    /// As `Sync`, on a stick that has no gaps yet.
    SyncWithoutGaps,
    Rebuild,
}

#[derive(Clone, Copy, Debug)]
struct Case {
    work: Work,
    options: &'static str,
    /// Whether the stick was formatted over random bytes.
    is_used: bool,
    cluster: u64,
}

/// A recorded run, with what must outlast it.
struct Trial {
    case: Case,
    world: World,
    before: Vec<u8>,
    writes: Vec<Write>,
    photos: BTreeMap<String, Vec<u8>>,
    /// The tracks that the run had no need to write.
    untouched: BTreeMap<String, Vec<u8>>,
    /// The tracks of each folder that is renamed, under their old paths and under their new ones.
    renamed: Vec<[BTreeMap<String, Vec<u8>>; 2]>,
}

#[derive(Debug, Default)]
struct Tally {
    cuts: usize,
    with_an_entry_in_the_siding: usize,
    /// A folder was linked to a cluster that the FAT still called free, so fsck came before the judging.
    with_a_half_grown_folder: usize,
    recovered: usize,
    /// How often `sync` came first, and how often it then asked for fsck.
    without_fsck_first: usize,
    told_to_repair: usize,
    /// A new folder was so full of old bytes that fsck had no room to mend it.
    beyond_fsck: usize,
    /// Junk that could not be told from someone's empty file.
    empty_strays: usize,
}

fn fill_library(world: &World) {
    for album in [
        "ABBA/Volume 2",
        "Cream/Volume 2",
        "Doors with a rather long name/Live",
    ] {
        for title in [
            "1",
            "3 A title long enough to need five entries",
            "4 Short",
            "5 Another title",
        ] {
            world.track(&format!("{album}/{title}{}.mp3", &album[..1]), 9000);
        }
    }
    world.track("U2/1.mp3", 100);
}

fn change_library(world: &World) {
    for track in [
        "ABBA/Volume 1/1.mp3",
        "ABBA/Volume 2/2 A new track with a long title.mp3",
        "Björk/Debut/1 Human.mp3",
        "Björk/Debut/2 Crying.mp3",
        "Cream/Volume 2/2.mp3",
    ] {
        world.track(track, 7000);
    }
    world.remove(
        "music/Doors with a rather long name/Live/3 A title long enough to need five entriesD.mp3",
    );
}

fn rename_in_library(world: &World) {
    world.rename("music/Cream/Volume 2", "music/Cream/1967 Volume 2");
    world.rename("music/ABBA/Volume 2", "music/ABBA/VOLUME 2");
    let live = "music/Doors with a rather long name/Live";
    world.swap(&format!("{live}/1D.mp3"), &format!("{live}/4 ShortD.mp3"));
    world.track("Cream/1967 Volume 2/2.mp3", 7000);
}

const RENAMED_FOLDERS: [[&str; 2]; 2] = [
    [
        "Doors with a rather long name",
        "Band with another long name",
    ],
    ["ABBA/Volume 2", "U2/Volume 2"],
];

fn crowd_library(world: &World) {
    for number in 1..3 {
        world.track(
            &format!("D{number} has a name that is too long for one gap/{number}.mp3"),
            700,
        );
        world.track(
            &format!(
                "ABBA/Volume 2/2.{number} A title too long for the gap that was left for it.mp3"
            ),
            700,
        );
    }
}

fn write_start(device: &str, bytes: &[u8]) {
    let device = File::options().write(true).open(device).unwrap();
    device.write_all_at(bytes, 0).unwrap();
    device.sync_all().unwrap();
}

/// Whether mtools reads these files from an image. No two may have the same name.
fn holds<'a>(image: &str, files: impl IntoIterator<Item = (&'a String, &'a Vec<u8>)>) -> bool {
    let (files, out): (Vec<_>, _) = (files.into_iter().collect(), tempfile::tempdir().unwrap());
    let mut mcopy = Command::new("mcopy");
    mcopy
        .args(["-i", image])
        .args(files.iter().map(|(path, _)| format!("::{path}")));
    Run::of(mcopy.arg(out.path()));
    files.iter().all(|(path, bytes)| {
        let copy = fs::read(out.path().join(path.rsplit('/').next().unwrap()));
        copy.is_ok_and(|copy| copy == **bytes)
    })
}

fn has_a_broken_chain(image: &str) -> bool {
    let listed = Run::of(Command::new("mdir").args(["-i", image, "-/", "-a", "-b", "::"]));
    listed.stderr.contains("Fat problem")
}

/// Whether all these tracks are in their places, but for one entry that lies in its siding.
fn has_one_entry_aside(image: &str, tracks: &BTreeMap<String, Vec<u8>>) -> bool {
    let (missing, _) = tracks.iter().find(|track| !holds(image, [*track])).unwrap();
    let ends = missing
        .match_indices('/')
        .map(|(end, _)| end)
        .chain([missing.len()]);
    ends.map(|end| &missing[..end]).any(|entry| {
        let name = entry.rfind('/').map_or(0, |slash| slash + 1);
        let mut moved = BTreeMap::new();
        for (path, bytes) in tracks {
            let mut path = path.clone();
            if path == entry || path.starts_with(&format!("{entry}/")) {
                path.insert_str(name, &format!("{SIDING}/"));
            }
            moved.insert(path, bytes.clone());
        }
        holds(image, &moved)
    })
}

impl Trial {
    fn record(case: Case, random: &mut Rng) -> Trial {
        let mut before = vec![0; USED_BYTES];
        if case.is_used {
            random.fill(&mut before);
        }
        write_start(&disk(0), &before);
        let stick = Stick::fat32(0, case.cluster * 70 / 1024, case.cluster);
        let world = World::new();
        fill_library(&world);
        let contents = |folder: &str| -> BTreeMap<String, Vec<u8>> {
            let paths = listing(&world.path(folder)).into_iter();
            paths
                .map(|path| (path.clone(), world.read(&format!("{folder}/{path}"))))
                .collect()
        };

        let mount = if case.work == Work::SyncWithoutGaps {
            for number in 0..8 {
                world.track(&format!("V{number}/v{number}.mp3"), 100);
            }
            stick.mount_with(&world.path("dest/01"), "utf8,shortname=mixed,dirsync")
        } else {
            stick.mount(&world.path("dest/01"))
        };
        let (mut untouched, mut renamed) = (BTreeMap::new(), Vec::new());
        if case.work != Work::FirstBuild {
            world.run(&format!("build {FLAGS}")).ok();
            untouched = contents("music");
            match case.work {
                Work::Renames => rename_in_library(&world),
                Work::FolderRenames => {
                    for [old, new] in RENAMED_FOLDERS {
                        let tracks = contents(&format!("music/{old}"));
                        let below = |folder| {
                            tracks
                                .iter()
                                .map(|(path, bytes)| (format!("{folder}/{path}"), bytes.clone()))
                                .collect()
                        };
                        renamed.push([below(old), below(new)]);
                        world.rename(&format!("music/{old}"), &format!("music/{new}"));
                    }
                }
                Work::Crowding => crowd_library(&world),
                _ => change_library(&world),
            }
        }
        let artist = if matches!(case.work, Work::Sync | Work::SyncWithoutGaps) {
            "ABBA"
        } else {
            "Cream"
        };
        for path in [
            "holiday.jpg".into(),
            format!("{artist}/photo.jpg"),
            format!("{artist}/Volume 2/a scan.jpg"),
        ] {
            world.noise(format!("dest/01/{path}"), 10_000);
        }
        let mut photos = contents("dest/01");
        photos.retain(|path, _| path.ends_with(".jpg"));
        drop(mount);
        File::open(&stick.device)
            .unwrap()
            .read_exact_at(&mut before, 0)
            .unwrap();

        let is_a_sync = !matches!(case.work, Work::FirstBuild | Work::Rebuild);
        let now = contents("music");
        untouched.retain(|path, bytes| is_a_sync && now.get(path) == Some(bytes));

        let writes = tape::record(&stick, |stick| {
            let _mount = stick.mount_with(&world.path("dest/01"), case.options);
            let command = if is_a_sync { "sync" } else { "build" };
            world.run(&format!("{command} {FLAGS}")).ok();
        });
        Trial {
            case,
            world,
            before,
            writes,
            photos,
            untouched,
            renamed,
        }
    }

    /// Judges a share of the cuts, and recovers from a share of those.
    fn sweep(&self, random: &mut Rng, tally: &mut Tally) {
        let path = self.world.path("image").to_str().unwrap().to_owned();
        fs::write(&path, &self.before).unwrap();
        let image = File::options().read(true).write(true).open(&path).unwrap();
        image.set_len(self.case.cluster * (70 << 10)).unwrap();
        for (number, write) in (1..).zip(&self.writes) {
            assert!(write.offset as usize + write.bytes.len() <= USED_BYTES);
            image.write_all_at(&write.bytes, write.offset).unwrap();
            if random.u64(0..100) >= setting("DISKSPLIT_CUT_PERCENT", 10) {
                continue;
            }
            let cut = format!("{:?}, cut after write {number}", self.case);
            let mut verdict = self.judge(&path);
            let is_half_grown =
                verdict.is_err() && FIRST_FAT.contains(&write.offset) && has_a_broken_chain(&path);
            if is_half_grown {
                tally.with_a_half_grown_folder += 1;
                verdict = self.judge(&self.repaired(&image));
            }
            let has_one_aside = verdict.unwrap_or_else(|lost| panic!("{lost} is lost: {cut}"));
            tally.cuts += 1;
            tally.with_an_entry_in_the_siding += usize::from(has_one_aside);
            if random.u64(0..100) < setting("DISKSPLIT_RECOVERY_PERCENT", 20) || is_half_grown {
                let mut start = vec![0; USED_BYTES];
                image.read_exact_at(&mut start, 0).unwrap();
                write_start(&disk(2), &start);
                // A stick whose root is half grown does not even mount.
                self.recover(&cut, random.u8(0..3) == 0 || is_half_grown, tally);
            }
        }
    }

    /// Whether an untouched track lies in a siding, or else what is lost.
    fn judge(&self, image: &str) -> Result<bool, &'static str> {
        let is_whole = |[old, new]: &[BTreeMap<String, Vec<u8>>; 2]| {
            holds(image, new) || holds(image, old) || has_one_entry_aside(image, new)
        };
        if !self.renamed.iter().all(is_whole) {
            Err("a renamed folder")
        } else if holds(image, self.photos.iter().chain(&self.untouched)) {
            Ok(false)
        } else if !holds(image, &self.photos) {
            Err("a photo")
        } else if has_one_entry_aside(image, &self.untouched) {
            Ok(true)
        } else {
            Err("a track")
        }
    }

    /// The path of a copy of the image that fsck has been over.
    fn repaired(&self, image: &File) -> String {
        let (path, mut start) = (self.world.path("repaired"), vec![0; USED_BYTES]);
        image.read_exact_at(&mut start, 0).unwrap();
        fs::write(&path, start).unwrap();
        let copy = File::options().write(true).open(&path).unwrap();
        copy.set_len(image.metadata().unwrap().len()).unwrap();
        Run::of(Command::new("fsck.vfat").arg("-a").arg(&path));
        path.to_str().unwrap().to_owned()
    }

    /// Runs `sync`, and the commands that it gives if it fails. Some owners run fsck first.
    fn recover(&self, cut: &str, repairs_first: bool, tally: &mut Tally) {
        let (world, stick) = (&self.world, Stick { device: disk(2) });
        let mount = || stick.mount_with(&world.path("dest/01"), self.case.options);
        let sync = || world.run(&format!("sync {FLAGS} --json"));
        let shell = |script: &str| Run::of(world.command_of("sh", "-c").arg(script));
        world.lose_ledgers();
        if repairs_first {
            shell(&format!("fsck.vfat -a {}", stick.device));
        } else {
            tally.without_fsck_first += 1;
        }
        let mut mounted = mount();
        let mut run = sync();
        let mut story = format!("{cut}, repaired first: {repairs_first}\n{}", run.stderr);
        if run.code != Some(0) {
            assert!(run.stderr.contains("dest/01"), "{story}");
            let commands: Vec<&str> = run
                .stderr
                .lines()
                .filter(|line| line.contains("sudo "))
                .collect();
            assert!(!commands.is_empty(), "{story}");
            let repair = shell(
                &commands[commands.len() - 2..]
                    .join("\n")
                    .replace("sudo ", ""),
            );
            tally.told_to_repair += usize::from(!repairs_first);
            drop(mounted);
            mounted = mount();
            run = sync();
            story += &format!("{:.300}{}", repair.stdout, run.stderr);
            let last_pass = repair.stdout.rsplit("fsck.fat").next().unwrap();
            if run.code != Some(0)
                && self.case.cluster == 512
                && last_pass.contains("No free entry found")
            {
                drop(mounted);
                assert!(run.stderr.contains("format the stick"), "{story}");
                assert!(
                    holds(&stick.device, &self.photos),
                    "a photo is lost: {story}"
                );
                tally.beyond_fsck += 1;
                return;
            }
            assert_eq!((repair.code, run.code), (Some(0), Some(0)), "{story}");
        }

        let report = run.json();
        let left: Vec<&str> = report["order_left"]
            .as_array()
            .unwrap()
            .iter()
            .map(|left| left["path"].as_str().unwrap())
            .collect();
        let verdict = world.run("verify --src music --dest dest --json").json();
        for problem in verdict["problems"].as_array().unwrap() {
            let path = problem["path"].as_str().unwrap();
            let is_expected = match problem["kind"].as_str().unwrap() {
                "stray" if path.ends_with(".REC") => true,
                "stray" => {
                    tally.empty_strays += 1;
                    world.read(&format!("dest/01/{path}")).is_empty()
                }
                "out-of-order" => left.contains(&path),
                _ => false,
            };
            assert!(is_expected, "{problem}\n{story}");
        }
        drop(mounted);

        assert!(
            holds(&stick.device, &self.photos),
            "a photo is lost: {story}"
        );
        let mut seen = stick.raw_paths();
        seen.retain(|path| world.exists(&format!("music/{path}")));
        for track in listing(&world.path("music")) {
            assert!(seen.contains(&track), "a player misses {track}: {story}");
        }
        seen.retain(|path| !left.contains(&path.rsplit_once('/').map_or("", |(folder, _)| folder)));
        assert_natural_order(&seen);
        tally.recovered += 1;
    }
}

fn pull_at_every_write(options: &'static str) {
    in_guest(|| {
        let mut random = Rng::with_seed(setting("DISKSPLIT_FIRST_SEED", 0));
        let mut tally = Tally::default();
        for work in [
            Work::FirstBuild,
            Work::Sync,
            Work::SyncAroundPhotos,
            Work::Renames,
            Work::FolderRenames,
            Work::Crowding,
            Work::SyncWithoutGaps,
            Work::Rebuild,
        ] {
            for (is_used, cluster) in [(false, 4096), (true, 4096), (true, 512)] {
                let case = Case {
                    work,
                    options,
                    is_used,
                    cluster,
                };
                Trial::record(case, &mut random).sweep(&mut random, &mut tally);
            }
        }
        println!("{options}: {tally:?}");
        assert!(tally.cuts > 0 && tally.recovered > 0);
    });
}

#[test]
#[ignore = "needs user-mode Linux, dmsetup, dosfstools and mtools"]
fn no_pull_loses_a_file_on_vfat() {
    pull_at_every_write("utf8,shortname=mixed");
}

#[test]
#[ignore = "needs user-mode Linux, dmsetup, dosfstools and mtools"]
fn no_pull_loses_a_file_on_vfat_with_flush() {
    pull_at_every_write("utf8,shortname=mixed,flush");
}
