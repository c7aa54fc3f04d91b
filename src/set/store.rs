//! Keeping ledgers in files: a plan at a path of the user's choice, or one in the state folder.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::ledger::{Ledger, Sighting};
use super::ledger_format::{self, MAX_MEBIBYTES};
use crate::base::cause::Cause;
use crate::base::{hash, words};
use crate::sys::files;
use crate::sys::folder::OpenFolder;
use crate::sys::lock::is_granted;
use crate::sys::replace::Replacement;

/// How long a save waits for another one in the same folder. A lock that lasts longer is some
/// other program's.
const SAVE_PATIENCE: Duration = Duration::from_secs(10);
const SAVE_POLL: Duration = Duration::from_millis(5);

/// Which other runs a ledger's lock keeps off.
#[derive(Clone, Copy, PartialEq)]
pub enum Lock {
    /// None, and none keeps this run off.
    None,
    /// Those that want it alone. Builds of different sticks may so go on side by side.
    Shared,
    /// All that lock it.
    Exclusive,
}

/// The place of one ledger, whether or not a file is there yet.
pub struct LedgerFile {
    pub path: PathBuf,
    lock: Lock,
    /// The file as this run last read or wrote it. The handle holds the lock.
    handle: Option<File>,
    /// What that file says.
    stored: Option<Ledger>,
}

impl LedgerFile {
    /// Locks the file if it exists. It fails only if another run holds it.
    pub fn lock(path: PathBuf, lock: Lock) -> Result<LedgerFile> {
        let handle = files::open(&path).ok();
        if let Some(file) = &handle
            && !try_lock(file, lock)
        {
            return Err(Cause::Busy.about(
                [&path],
                format!(
                    "another disksplit is at work on the set of {}. Wait until it ends.",
                    words::shown_path(&path)
                ),
            ));
        }
        Ok(LedgerFile {
            path,
            lock,
            handle,
            stored: None,
        })
    }

    pub fn exists(&self) -> bool {
        self.path.exists()
    }

    /// Reads the ledger. The error completes "cannot use the file: ".
    pub fn read(&mut self) -> Result<Ledger> {
        let ledger = read(&self.path)?;
        self.stored = Some(ledger.clone());
        Ok(ledger)
    }

    /// Replaces the file in one step, unless it says the same already. If another run has saved
    /// it meanwhile, `ledger` first takes in that run's news of drives other than `own`.
    pub fn save(&mut self, ledger: &mut Ledger, own: &[usize]) -> Result<()> {
        if self.stored.as_ref() == Some(ledger) && !self.was_replaced() {
            return Ok(());
        }
        let target = files::resolve(&self.path)?;
        let folder_path = target.parent().unwrap_or(&target);
        let folder = OpenFolder::open(folder_path)?;
        let start = Instant::now();
        while !folder.try_lock() && start.elapsed() < SAVE_PATIENCE {
            thread::sleep(SAVE_POLL);
        }
        if self.was_replaced()
            && let Ok(theirs) = read(&self.path)
            && theirs.set.is_same_as(&ledger.set)
        {
            self.take_news(&theirs, ledger, own);
        }
        let next = Replacement::begin(&target)?;
        next.file().write_all(&ledger_format::to_bytes(ledger)?)?;
        files::flush(next.file())?;
        // Nobody else knows the new file yet, so the lock is granted.
        try_lock(next.file(), self.lock);
        self.handle = Some(next.commit()?);
        self.stored = Some(ledger.clone());
        Ok(folder.flush_entries("")?)
    }

    /// Sees to it that no later run believes the file, where `ledger` could not replace it. The mark
    /// is written in place, so it needs no room on the disk and no right to the folder.
    pub fn mark_as_lapsed(&mut self, ledger: &Ledger) -> io::Result<()> {
        if !self
            .stored
            .as_ref()
            .is_some_and(|stored| stored.would_mislead(ledger))
        {
            return Ok(());
        }
        let file = File::options().read(true).write(true).open(&self.path)?;
        let bytes: Vec<u8> = files::read_at_most(file.try_clone()?, MAX_MEBIBYTES)?;
        let (offset, mark) = ledger_format::lapse_mark(&bytes).ok_or(ErrorKind::InvalidData)?;
        file.write_all_at(mark, offset)?;
        files::flush(&file)?;
        self.stored = None;
        Ok(())
    }

    /// Whether the path leads to another file than the one that this run knows.
    fn was_replaced(&self) -> bool {
        !self
            .handle
            .as_ref()
            .is_some_and(|handle| files::is_at(handle, &self.path))
    }

    fn take_news(&self, theirs: &Ledger, ledger: &mut Ledger, own: &[usize]) {
        let last = theirs.last().max(ledger.last());
        for number in (1..=last).filter(|number| !own.contains(number)) {
            let before = match &self.stored {
                Some(stored) => stored.sighting(number),
                None => &Sighting::Unwritten,
            };
            if theirs.sighting(number) != before {
                ledger.note(number, theirs.sighting(number).clone());
                ledger.pending.remove(&number);
            }
        }
    }
}

fn try_lock(file: &File, lock: Lock) -> bool {
    match lock {
        Lock::None => true,
        Lock::Shared => is_granted(file.try_lock_shared()),
        Lock::Exclusive => is_granted(file.try_lock()),
    }
}

/// Reads a ledger without locking it. The error completes "cannot use the file: ".
pub fn read(path: &Path) -> Result<Ledger> {
    ledger_format::parse(&files::read_at_most(files::open(path)?, MAX_MEBIBYTES)?)
}

/// The error for a plan that the user named and that cannot be read.
pub fn unusable_plan(path: &Path, cause: &anyhow::Error) -> anyhow::Error {
    Cause::BadPlan.about(
        [path],
        format!(
            "cannot use the plan {}: {cause}.{}\n`disksplit plan --save FILE` makes a new plan; \
         `disksplit sync --save FILE` makes one of an existing set.",
            words::shown_path(path),
            files::suggest_path(path)
        ),
    )
}

/// Fails if saving a plan here would replace some other file. A slip of the keyboard must not
/// cost one.
pub fn check_replaceable(path: &Path) -> Result<()> {
    let start = files::open(path).and_then(|file| io::read_to_string(file.take(64)));
    let is_replaceable = match start {
        Ok(start) => start.is_empty() || ledger_format::starts_like_a_ledger(&start),
        Err(error) => error.kind() == ErrorKind::NotFound,
    };
    if !is_replaceable && read(path).is_err() {
        return Err(Cause::BadPlan.about(
            [path],
            format!(
                "{} exists and is not a saved plan. Choose another name, or remove it first.",
                words::shown_path(path)
            ),
        ));
    }
    Ok(())
}

/// The folder of the ledgers that disksplit keeps by itself, if the user has a home.
fn state_folder() -> Option<PathBuf> {
    files::own_folder("XDG_STATE_HOME", ".local/state")
}

/// Where the ledger of the set with this id is kept. The id comes from a stick, so the name is
/// its hash and never the id itself.
pub fn kept_path(id: &str) -> Option<PathBuf> {
    Some(state_folder()?.join(format!("{}.json", hash::of_bytes(id.as_bytes()))))
}

/// Whether `path` is the very file in which the set's ledger is kept.
pub fn is_kept_at(id: &str, path: &Path) -> bool {
    let kept = kept_path(id).and_then(|kept| files::open(&kept).ok());
    kept.is_some_and(|kept| files::is_at(&kept, path))
}

/// The kept ledger of the set with this id, if it can be read.
pub fn kept(id: &str) -> Option<Ledger> {
    read(&kept_path(id)?).ok()
}

/// Every ledger in the state folder that can be read, in the order of their paths.
pub fn all_kept() -> Vec<(PathBuf, Ledger)> {
    let Some(folder) = state_folder() else {
        return Vec::new();
    };
    let mut names = OpenFolder::open(&folder)
        .and_then(|open| open.list(""))
        .unwrap_or_default();
    names.sort();
    let mut kept = Vec::new();
    for path in names.iter().map(|name| folder.join(name)) {
        if let Ok(ledger) = read(&path)
            && kept_path(&ledger.set.id).as_ref() == Some(&path)
        {
            kept.push((path, ledger));
        }
    }
    kept
}

/// Removes the kept ledger of a set, if there is one.
pub fn remove_kept(id: &str) -> io::Result<()> {
    match kept_path(id) {
        Some(path) if path.exists() => fs::remove_file(path),
        _ => Ok(()),
    }
}

/// Removes the kept ledger of a set whose `ledger` is saved elsewhere, or else marks it as lapsed.
pub fn give_up_kept(ledger: &Ledger) {
    if remove_kept(&ledger.set.id).is_err()
        && let Some(path) = kept_path(&ledger.set.id)
        && let Ok(mut file) = LedgerFile::lock(path, Lock::None)
        && file.read().is_ok()
    {
        // The saved plan is right in any case, and is what the owner has asked for.
        let _ = file.mark_as_lapsed(ledger);
    }
}
