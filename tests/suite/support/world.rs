//! A folder of the test's own, with a library in `music` and the drives in `dest`.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use serde_json::Value;
use tempfile::TempDir;

use super::run::{Paused, Run, tool};
use super::terminal::Terminal;
use super::tree;

pub const BINARY: &str = env!("CARGO_BIN_EXE_disksplit");
pub const MANIFEST: &str = ".disksplit.json";
pub const NOBODY: u32 = 65534;

pub struct World {
    root: TempDir,
    /// The runs' `XDG_STATE_HOME`.
    pub state: TempDir,
    /// The runs' `XDG_CACHE_HOME`.
    pub cache: TempDir,
    /// Makes every file's content and time unlike any other's.
    writes: Cell<u64>,
}

impl World {
    pub fn new() -> World {
        let world = World {
            root: tempfile::tempdir().unwrap(),
            state: tempfile::tempdir().unwrap(),
            cache: tempfile::tempdir().unwrap(),
            writes: Cell::new(0),
        };
        fs::create_dir(world.path("music")).unwrap();
        world
    }

    /// A library of 100-byte tracks.
    pub fn with(tracks: &[&str]) -> World {
        let world = World::new();
        for track in tracks {
            world.track(track, 100);
        }
        world
    }

    /// One track for each artist, of the given size.
    pub fn with_artists(artists: &[(&str, usize)]) -> World {
        let world = World::new();
        for (artist, size) in artists {
            world.track(&format!("{artist}/01.mp3"), *size);
        }
        world
    }

    pub fn with_awkward_names() -> World {
        let world = World::new();
        for path in super::awkward_paths() {
            world.noise(Path::new("music").join(OsStr::from_bytes(&path)), 100);
        }
        world
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.root.path().join(path)
    }

    /// The ledgers that disksplit keeps by itself.
    pub fn kept_ledgers(&self) -> Vec<PathBuf> {
        tree::files(self.state.path())
    }

    pub fn lose_ledgers(&self) {
        for file in self.kept_ledgers() {
            fs::remove_file(file).unwrap();
        }
    }

    pub fn write(&self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        self.writes.set(self.writes.get() + 1);
        self.set_time(path, 1_700_000_000 + 2 * self.writes.get());
    }

    pub fn noise(&self, path: impl AsRef<Path>, size: usize) {
        let mut content = vec![0; size];
        fastrand::Rng::with_seed(self.writes.get()).fill(&mut content);
        self.write(path, content);
    }

    pub fn track(&self, path: &str, size: usize) {
        self.noise(format!("music/{path}"), size);
    }

    /// A track that passes for an MP3: frame headers, with noise between them.
    pub fn mp3(&self, path: &str, size: usize) {
        let mut content = vec![0; size];
        fastrand::Rng::with_seed(self.writes.get()).fill(&mut content);
        for frame in content.chunks_exact_mut(96) {
            frame[..4].copy_from_slice(b"\xff\xfb\x14\x00");
        }
        self.write(format!("music/{path}"), content);
    }

    pub fn sparse_track(&self, path: &str, size: u64) {
        self.track(path, 0);
        fs::File::options()
            .write(true)
            .open(self.path("music").join(path))
            .unwrap()
            .set_len(size)
            .unwrap();
    }

    pub fn set_time(&self, path: impl AsRef<Path>, seconds: u64) {
        let time = SystemTime::UNIX_EPOCH + Duration::from_secs(seconds);
        fs::File::open(self.path(path))
            .unwrap()
            .set_modified(time)
            .unwrap();
    }

    /// Changes a file's last byte, and keeps its size and time, as some taggers do.
    pub fn change_in_secret(&self, path: &str) {
        let time = fs::metadata(self.path(path)).unwrap().modified().unwrap();
        let mut bytes = self.read(path);
        let last = bytes.last_mut().unwrap();
        *last = last.wrapping_add(1);
        // The kernel's clock may tick only every few milliseconds.
        std::thread::sleep(Duration::from_millis(10));
        fs::write(self.path(path), bytes).unwrap();
        fs::File::open(self.path(path))
            .unwrap()
            .set_modified(time)
            .unwrap();
    }

    /// Gives each of two files or folders the other's path.
    pub fn swap(&self, one: &str, other: &str) {
        self.rename(one, "swapping");
        self.rename(other, one);
        self.rename("swapping", other);
    }

    /// Takes from a manifest what the first release did not store.
    pub fn strip_hashes(&self, manifest: &str) {
        self.edit_json(manifest, |manifest| {
            for record in manifest["files"].as_array_mut().unwrap() {
                record
                    .as_object_mut()
                    .unwrap()
                    .retain(|key, _| key != "hash" && key != "touched");
            }
        });
    }

    /// Leaves an empty folder in place of this one, as unmounting its disk would.
    pub fn take_away(&self, folder: &str) {
        self.rename(folder, "away");
        self.mkdir(folder);
    }

    pub fn bring_back(&self, folder: &str) {
        self.rename("away", folder);
    }

    /// Puts a link that not even root can follow in place of a file, which waits as `spoilt`.
    pub fn spoil(&self, path: &str) {
        self.rename(path, "spoilt");
        self.link(path, "x".repeat(300));
    }

    pub fn set_mode(&self, path: &str, mode: u32) {
        fs::set_permissions(self.path(path), fs::Permissions::from_mode(mode)).unwrap();
    }

    pub fn read(&self, path: &str) -> Vec<u8> {
        fs::read(self.path(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    pub fn text(&self, path: &str) -> String {
        String::from_utf8(self.read(path)).unwrap()
    }

    pub fn edit_json(&self, path: &str, edit: impl FnOnce(&mut Value)) {
        let mut document = serde_json::from_slice(&self.read(path)).unwrap();
        edit(&mut document);
        self.write(path, document.to_string());
    }

    pub fn mkdir(&self, path: &str) {
        fs::create_dir_all(self.path(path)).unwrap();
    }

    pub fn link(&self, path: &str, target: impl AsRef<Path>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(target, self.path(path)).unwrap();
    }

    pub fn remove(&self, path: &str) {
        let path = self.path(path);
        if path.is_dir() {
            fs::remove_dir_all(path).unwrap()
        } else {
            fs::remove_file(path).unwrap()
        }
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::create_dir_all(self.path(to).parent().unwrap()).unwrap();
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    pub fn exists(&self, path: &str) -> bool {
        self.path(path).symlink_metadata().is_ok()
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let other_release = std::env::var_os("DISKSPLIT_BINARY");
        self.command_of(other_release.unwrap_or(BINARY.into()), arguments)
    }

    pub fn command_of(&self, program: impl AsRef<OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.root.path())
            .env("XDG_STATE_HOME", self.state.path())
            .env("XDG_CACHE_HOME", self.cache.path())
            .env("DISKSPLIT_MOUNTS_UNDER", self.path("media"));
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// Runs on a terminal, and answers its question. All output is on stdout.
    pub fn run_on_terminal(&self, arguments: &str, answer: &str) -> Run {
        self.start_on_terminal(arguments)
            .answer("", answer)
            .finish()
    }

    pub fn start_on_terminal(&self, arguments: &str) -> Terminal {
        Terminal::start(self.command(arguments))
    }

    pub fn plan(&self, flags: &str) -> Run {
        self.run(&format!("plan --src music {flags}"))
    }

    pub fn build(&self, flags: &str) -> Run {
        self.run(&format!("build --src music --dest dest {flags}"))
    }

    pub fn sync(&self, flags: &str) -> Run {
        self.run(&format!("sync --src music --dest dest {flags}"))
    }

    pub fn verify(&self) -> Run {
        self.run("verify --src music --dest dest")
    }

    pub fn pause(&self, command: &str) -> Paused {
        Paused::start(self.command(&format!("{command} --src music --dest dest --verbose")))
    }

    /// Runs under strace with these flags.
    pub fn run_traced(&self, strace_flags: &str, arguments: &str) -> Run {
        let mut strace = self.command_of("strace", &format!("-f -qq -o trace {strace_flags}"));
        Run::of(strace.arg(BINARY).args(arguments.split_whitespace()))
    }

    pub fn run_unprivileged(&self, arguments: &str) -> Run {
        Run::of(&mut self.unprivileged(arguments))
    }

    /// Permissions mean nothing to root, so there the binary runs as nobody.
    pub fn unprivileged(&self, arguments: &str) -> Command {
        if !rustix::process::geteuid().is_root() {
            return self.command(arguments);
        }
        if !self.exists("disksplit") {
            tool(Command::new("cp").arg(BINARY).arg(self.path("disksplit")));
        }
        tool(
            Command::new("chown")
                .args(["-hR", &NOBODY.to_string()])
                .args([self.root.path(), self.state.path(), self.cache.path()]),
        );
        let mut command = self.command_of(self.path("disksplit"), arguments);
        command.uid(NOBODY).gid(NOBODY);
        command
    }

    /// The files under `dest` other than manifests, such as `01/A/01.mp3`.
    pub fn on_drives(&self) -> Vec<String> {
        tree::listing(&self.path("dest"))
            .into_iter()
            .filter(|path| !path.ends_with(MANIFEST))
            .collect()
    }

    /// The top folders of each drive, as in `A B | C`.
    pub fn layout(&self) -> String {
        let mut drives: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for path in tree::listing(&self.path("dest")) {
            let names: Vec<&str> = path.split('/').collect();
            let artists = drives.entry(names[0].to_owned()).or_default();
            if names.len() > 2 && artists.last().is_none_or(|last| last != names[1]) {
                artists.push(names[1].to_owned());
            }
        }
        drives
            .values()
            .map(|artists| artists.join(" "))
            .collect::<Vec<_>>()
            .join(" | ")
    }

    /// Every file of the library is on the drives exactly once, byte for byte, and nothing else is.
    #[track_caller]
    pub fn assert_drives_hold_library(&self) {
        self.assert_folder_holds_library("dest");
    }

    #[track_caller]
    pub fn assert_folder_holds_library(&self, drives: &str) {
        let contents = |folder: &str| {
            let files = tree::files(&self.path(folder))
                .into_iter()
                .filter(|file| !file.ends_with(MANIFEST));
            let mut contents: Vec<Vec<u8>> = files.map(|file| fs::read(file).unwrap()).collect();
            contents.sort();
            contents
        };
        assert!(
            contents("music") == contents(drives),
            "library: {:#?}\ndrives: {:#?}",
            tree::listing(&self.path("music")),
            tree::listing(&self.path(drives))
        );
    }

    /// `action` changes neither a name, a byte nor a time under `folder`.
    pub fn assert_untouched<R>(&self, folder: &str, action: impl FnOnce() -> R) -> R {
        let before = tree::snapshot(&self.path(folder));
        let result = action();
        assert_eq!(
            before,
            tree::snapshot(&self.path(folder)),
            "{folder} was changed"
        );
        result
    }

    pub fn assert_sync_writes_nothing(&self) {
        let report = self
            .assert_untouched("dest", || self.sync("--json"))
            .ok()
            .json();
        assert_eq!(
            (&report["copied_files"], &report["removed_files"]),
            (&0.into(), &0.into())
        );
    }
}
