//! Ledgers in files: a saved plan at a path of the user's choice, or a local ledger in the state folder.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, anyhow};

use super::ledger::Ledger;
use super::ledger::format::{self, MAX_MEBIBYTES};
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

/// The kind of lock that a run takes on its ledger's file.
#[derive(Clone, Copy, PartialEq)]
pub enum Lock {
    /// No lock: this run neither blocks another nor is blocked.
    None,
    /// Blocks only an exclusive lock, so builds of different sticks may run side by side.
    Shared,
    /// Blocks every other lock.
    Exclusive,
}

/// The place of one ledger, whether or not a file is there yet.
pub struct LedgerFile {
    pub path: PathBuf,
    lock: Lock,
    /// The file as this run last read or wrote it. The handle holds the lock.
    handle: Option<File>,
    /// What that file says, or why it cannot be used.
    stored: Result<Ledger, String>,
}

impl LedgerFile {
    /// Reads the file, if there is one. It takes no lock.
    pub fn open(path: PathBuf) -> LedgerFile {
        let handle: io::Result<File> = files::open(&path);
        let read =
            |file: &File| format::parse(&files::read_at_most(file.try_clone()?, MAX_MEBIBYTES)?);
        let stored = match &handle {
            Ok(file) => read(file).map_err(|cause| cause.to_string()),
            Err(error) => Err(error.to_string()),
        };
        LedgerFile {
            path,
            lock: Lock::None,
            handle: handle.ok(),
            stored,
        }
    }

    /// The ledger in the file. The error completes "cannot use the file: ".
    pub fn ledger(&self) -> Result<&Ledger> {
        self.stored.as_ref().map_err(|cause| anyhow!("{cause}"))
    }

    /// Locks the file, and fails if another run holds it. It returns false if the file has been
    /// replaced since it was read, and so must be opened again.
    pub fn lock(&mut self, lock: Lock) -> Result<bool> {
        self.lock = lock;
        if lock == Lock::None {
            return Ok(true);
        }
        let Some(file) = &self.handle else {
            return Ok(true);
        };
        if !try_lock(file, lock) {
            return Err(Cause::Busy.about(
                [&self.path],
                format!(
                    "another disksplit is at work on the set of {}. Wait until it ends.",
                    words::shown_path(&self.path)
                ),
            ));
        }
        Ok(!self.was_replaced())
    }

    pub fn exists(&self) -> bool {
        self.path.exists()
    }

    /// When the file was last saved or touched.
    pub fn modified(&self) -> Option<SystemTime> {
        self.handle.as_ref()?.metadata().ok()?.modified().ok()
    }

    /// Dates the file to now. Only `sets` shows that date, so a failure is passed over.
    pub fn touch(&self) {
        if let Some(file) = &self.handle {
            let _ = file.set_modified(SystemTime::now());
        }
    }

    /// Replaces the file, unless it says the same already. If another run has saved
    /// it meanwhile, `ledger` first takes in that run's news of drives other than `own`.
    pub fn save(&mut self, ledger: &mut Ledger, own: &[usize]) -> Result<()> {
        if self.stored.as_ref() == Ok(ledger) && !self.was_replaced() {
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
            && let Ok(theirs) = LedgerFile::open(self.path.clone()).stored
            && theirs.set().is_same_as(ledger.set())
        {
            ledger.take_news(&theirs, self.stored.as_ref().ok(), own);
        }
        let next = Replacement::begin(&target)?;
        next.file().write_all(&format::to_bytes(ledger)?)?;
        files::flush(next.file())?;
        // Nobody else knows the new file yet, so the lock is granted.
        try_lock(next.file(), self.lock);
        self.handle = Some(next.commit()?);
        self.stored = Ok(ledger.clone());
        Ok(folder.flush_entries("")?)
    }

    /// Marks the file as out of date after `ledger` could not be saved, so that later runs call its
    /// drives unknown. The mark is written in place, so it needs neither free space nor write access
    /// to the folder.
    pub fn mark_as_lapsed(&mut self, ledger: &Ledger) -> io::Result<()> {
        if !self
            .stored
            .as_ref()
            .is_ok_and(|stored| stored.would_mislead(ledger))
        {
            return Ok(());
        }
        let file = File::options().read(true).write(true).open(&self.path)?;
        let bytes: Vec<u8> = files::read_at_most(file.try_clone()?, MAX_MEBIBYTES)?;
        let (offset, mark) = format::lapse_mark(&bytes).ok_or(ErrorKind::InvalidData)?;
        file.write_all_at(mark, offset)?;
        files::flush(&file)?;
        self.stored = Err("it has lapsed".into());
        Ok(())
    }

    /// Whether the path leads to another file than the one that this run knows.
    fn was_replaced(&self) -> bool {
        !self
            .handle
            .as_ref()
            .is_some_and(|handle| files::is_at(handle, &self.path))
    }
}

fn try_lock(file: &File, lock: Lock) -> bool {
    match lock {
        Lock::None => true,
        Lock::Shared => is_granted(file.try_lock_shared()),
        Lock::Exclusive => is_granted(file.try_lock()),
    }
}

/// The error for a plan that the user named and that cannot be read.
pub fn unusable_plan(path: &Path, cause: &anyhow::Error) -> anyhow::Error {
    Cause::BadPlan.about(
        [path],
        format!(
            "cannot use the plan {}: {cause}.{}\nTo make a new plan, run `disksplit plan --save FILE`. \
         To save the plan of an existing set, run `disksplit sync --save FILE`.",
            words::shown_path(path),
            files::suggest_path(path)
        ),
    )
}

/// Fails if saving a plan in this file would replace something else. A typing error must not cost
/// the owner a file.
pub fn check_replaceable(file: &LedgerFile) -> Result<()> {
    let start = files::open(&file.path).and_then(|file| io::read_to_string(file.take(64)));
    let is_replaceable = match start {
        Ok(start) => start.is_empty() || format::starts_like_a_ledger(&start),
        Err(error) => error.kind() == ErrorKind::NotFound,
    };
    if !is_replaceable && file.stored.is_err() {
        return Err(Cause::BadPlan.about(
            [&file.path],
            format!(
                "{} exists and is not a saved plan. Choose another name, or remove it first.",
                words::shown_path(&file.path)
            ),
        ));
    }
    Ok(())
}

/// The folder of the local ledgers, if the user has a home.
pub fn state_folder() -> Option<PathBuf> {
    files::own_folder("XDG_STATE_HOME", ".local/state")
}

/// The path of the local ledger of the set with this id. The id comes from a stick, so the name is
/// its hash and never the id itself.
pub fn local_path(id: &str) -> Option<PathBuf> {
    Some(state_folder()?.join(format!("{}.json", hash::of_bytes(id.as_bytes()))))
}

/// Every local ledger that can be read, in the order of their paths.
pub fn all_local() -> Vec<LedgerFile> {
    local_files().filter(is_in_its_place).collect()
}

/// Whether the file holds a usable ledger, and is where that set's local ledger belongs.
pub fn is_in_its_place(file: &LedgerFile) -> bool {
    let ledger = file.stored.as_ref();
    ledger.is_ok_and(|ledger| local_path(&ledger.set().id).as_ref() == Some(&file.path))
}

/// Every file in the state folder that should be a ledger, whether it can be used or not.
pub fn local_files() -> impl Iterator<Item = LedgerFile> {
    state_folder().into_iter().flat_map(|folder| {
        let mut names = OpenFolder::open(&folder)
            .and_then(|open| open.list(""))
            .unwrap_or_default();
        names.retain(|name| name.ends_with(".json"));
        names.sort();
        names
            .into_iter()
            .map(move |name| LedgerFile::open(folder.join(name)))
    })
}

/// Removes the local ledger of a set whose `ledger` has been saved as the plan at this path. The
/// local one would go stale. If it cannot be removed, it is marked as lapsed.
pub fn give_up_local(ledger: &Ledger, plan: &Path) {
    let Some(path) = local_path(&ledger.set().id).filter(|path| path.exists()) else {
        return;
    };
    if files::id(&path) != files::id(plan) && fs::remove_file(&path).is_err() {
        // The saved plan is right in any case, and is what the owner has asked for.
        let _ = LedgerFile::open(path).mark_as_lapsed(ledger);
    }
}
