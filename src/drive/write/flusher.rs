//! Keeping the writer just ahead of the device.
//!
//! What the writer hands over is awaited on other threads, which then report it as progress.
//! So unflushed data is bounded, and the bar follows the device.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use crate::sys;
use crate::sys::folder::OpenFolder;

/// How much of a file is written before it is handed over.
pub const PIECE_BYTES: u64 = 2 << 20;
/// How many pieces may be awaited at once.
const MAX_PIECES: usize = 32;
/// How many written files are kept open, to be closed together.
const MAX_FILES_TO_CLOSE: usize = 64;
/// How many removed plugs may wait to be closed with those files.
const MAX_PLUGS_TO_CLOSE: usize = 512;
/// How much is written to a disk before its file system is flushed.
const BATCH_BYTES: u64 = 32 << 20;
/// How far the writer may be ahead of the device, which is also how long Ctrl-C takes.
const LEAD: Duration = Duration::from_millis(500);

/// How written bytes are awaited.
#[derive(Clone, Copy)]
pub enum Pacing<'a> {
    /// For a stick. Each piece is awaited alone.
    ByPiece,
    /// The same for vfat's `flush` option. There each close writes both FATs and the folder, which
    /// sticks are slowest at, and then sleeps 0.1 s. So many files are closed at once.
    ClosingTogether(&'a OpenFolder),
    /// For a folder on a disk. Flushing the file system, one batch at a time, joins small files
    /// into about a third as many requests, which measured faster.
    InBatches(&'a OpenFolder),
}

/// Something that a flusher thread waits for.
enum FlushTask<'a> {
    Piece(Arc<File>, Range<u64>),
    Batch(&'a OpenFolder, u64),
    Close(Arc<File>),
}

/// The queue and the counts that the writer and the flusher's threads share.
#[derive(Default)]
struct FlushState<'a> {
    queue: VecDeque<FlushTask<'a>>,
    /// Queued or under way.
    open_tasks: usize,
    unflushed_bytes: u64,
    flushed_bytes: u64,
    error: Option<io::Error>,
    is_over: bool,
}

/// That state, with the means to wait for a change in it.
struct Shared<'a> {
    state: Mutex<FlushState<'a>>,
    has_work: Condvar,
    has_room: Condvar,
    on_flushed: &'a (dyn Fn(u64) + Sync),
}

/// The writer's handle on the threads that wait for the device.
pub struct Flusher<'scope, 'env> {
    shared: Arc<Shared<'env>>,
    scope: &'scope Scope<'scope, 'env>,
    pacing: Pacing<'env>,
    /// Written since the last batch began.
    batch_bytes: u64,
    batch_start: Instant,
    /// The files that are written, and wait to be closed together.
    open_files: Vec<Arc<File>>,
    open_plugs: Vec<File>,
    threads: usize,
    start: Instant,
}

/// Runs `work` with a flusher. `work` must end by calling `drain`, or it may miss a late error.
pub fn with_flusher<'env, R>(
    pacing: Pacing<'env>,
    on_flushed: &'env (dyn Fn(u64) + Sync),
    work: impl FnOnce(&mut Flusher<'_, 'env>) -> R,
) -> R {
    let shared = Arc::new(Shared {
        state: Mutex::default(),
        has_work: Condvar::new(),
        has_room: Condvar::new(),
        on_flushed,
    });
    let start = Instant::now();
    thread::scope(|scope| {
        work(&mut Flusher {
            shared,
            scope,
            pacing,
            batch_bytes: 0,
            batch_start: start,
            open_files: Vec::new(),
            open_plugs: Vec::new(),
            threads: 0,
            start,
        })
    })
}

impl<'env> Flusher<'_, 'env> {
    /// Hands over written bytes. It returns when the writer may go on, with any error that the
    /// device has reported.
    pub fn submit(&mut self, file: Arc<File>, range: Range<u64>) -> io::Result<()> {
        let bytes = range.end - range.start;
        self.shared.lock().unflushed_bytes += bytes;
        let least_lead = match self.pacing {
            Pacing::ByPiece | Pacing::ClosingTogether(_) => {
                sys::start_writeback(&file, &range);
                self.hand_over(FlushTask::Piece(file, range));
                3 * PIECE_BYTES
            }
            Pacing::InBatches(_) => {
                self.batch_bytes += bytes;
                let is_due = self.batch_bytes >= BATCH_BYTES || self.batch_start.elapsed() > LEAD;
                if is_due && self.shared.lock().open_tasks == 0 {
                    self.begin_batch();
                }
                // A flush also waits for other programs' data, so a short lead could starve us.
                8 * BATCH_BYTES
            }
        };
        let lead_share = LEAD.div_duration_f64(self.start.elapsed().max(LEAD));
        self.shared.wait_while(|state| {
            let lead = least_lead.max((state.flushed_bytes as f64 * lead_share) as u64);
            state.open_tasks >= MAX_PIECES || (state.open_tasks > 0 && state.unflushed_bytes > lead)
        })
    }

    /// Hands over the last bytes of a file, and the closing of it.
    pub fn submit_last(&mut self, file: Arc<File>, range: Range<u64>) -> io::Result<()> {
        self.close(Arc::clone(&file));
        self.submit(file, range)?;
        if self.open_files.len() >= MAX_FILES_TO_CLOSE
            || self.open_plugs.len() >= MAX_PLUGS_TO_CLOSE
        {
            self.drain()?;
        }
        Ok(())
    }

    /// Lets go of a written file: at once, or with others where closing is slow.
    pub fn close(&mut self, file: Arc<File>) {
        if let Pacing::ClosingTogether(_) = self.pacing {
            self.open_files.push(file);
        }
    }

    /// Lets go of removed plugs, together with the next written files.
    pub fn close_plugs(&mut self, plugs: Vec<File>) {
        self.open_plugs.extend(plugs);
    }

    /// Waits until the device has everything and all files are closed.
    pub fn drain(&mut self) -> io::Result<()> {
        self.begin_batch();
        self.shared.wait_while(|state| state.open_tasks > 0)?;
        if let Pacing::ClosingTogether(root) = self.pacing
            && !self.open_files.is_empty()
        {
            // One pass over the FATs and folders leaves the closes nothing to write.
            root.flush()?;
            self.begin_closing();
        }
        self.shared.wait_while(|state| state.open_tasks > 0)
    }

    fn begin_closing(&mut self) {
        self.open_plugs.clear();
        while let Some(file) = self.open_files.pop() {
            self.hand_over(FlushTask::Close(file));
        }
    }

    fn begin_batch(&mut self) {
        if let Pacing::InBatches(root) = self.pacing
            && self.batch_bytes > 0
        {
            let bytes = std::mem::take(&mut self.batch_bytes);
            self.batch_start = Instant::now();
            self.hand_over(FlushTask::Batch(root, bytes));
        }
    }

    /// Queues a task, with a new thread if all are busy. With no thread to be had, it does the task
    /// itself.
    fn hand_over(&mut self, task: FlushTask<'env>) {
        let shared = Arc::clone(&self.shared);
        let mut state = self.shared.lock();
        state.open_tasks += 1;
        if state.open_tasks > self.threads
            && thread::Builder::new()
                .spawn_scoped(self.scope, move || shared.serve())
                .is_ok()
        {
            self.threads += 1;
        }
        if self.threads == 0 {
            drop(state);
            return self.shared.settle(task);
        }
        state.queue.push_back(task);
        self.shared.has_work.notify_one();
    }
}

impl Drop for Flusher<'_, '_> {
    fn drop(&mut self) {
        self.begin_closing();
        self.shared.lock().is_over = true;
        self.shared.has_work.notify_all();
    }
}

impl<'a> Shared<'a> {
    fn lock(&self) -> MutexGuard<'_, FlushState<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, is_full: impl Fn(&FlushState<'_>) -> bool) -> io::Result<()> {
        let state = self
            .has_room
            .wait_while(self.lock(), |state| is_full(state))
            .unwrap_or_else(PoisonError::into_inner);
        // The error stays: after it, nothing that was in flight may count as written.
        match &state.error {
            Some(error) => Err(io::Error::new(error.kind(), error.to_string())),
            None => Ok(()),
        }
    }

    fn serve(&self) {
        while let Some(task) = self.next_task() {
            self.settle(task);
        }
    }

    /// Waits for a task, or gives `None` once the writer has ended.
    fn next_task(&self) -> Option<FlushTask<'a>> {
        let is_idle = |state: &mut FlushState<'_>| state.queue.is_empty() && !state.is_over;
        let state = self.has_work.wait_while(self.lock(), is_idle);
        state
            .unwrap_or_else(PoisonError::into_inner)
            .queue
            .pop_front()
    }

    fn settle(&self, task: FlushTask<'_>) {
        let (written, bytes) = match &task {
            FlushTask::Piece(file, range) => {
                (sys::await_writeback(file, range), range.end - range.start)
            }
            FlushTask::Batch(drive, bytes) => (drive.flush(), *bytes),
            FlushTask::Close(_file) => (Ok(()), 0),
        };
        if written.is_ok() {
            (self.on_flushed)(bytes);
        }
        self.update(|state| {
            state.unflushed_bytes -= bytes;
            state.flushed_bytes += bytes;
            if let Err(error) = written {
                state.error.get_or_insert(error);
            }
        });
        // This may close a file, which may sleep.
        drop(task);
        self.update(|state| state.open_tasks -= 1);
    }

    fn update(&self, change: impl FnOnce(&mut FlushState<'_>)) {
        change(&mut self.lock());
        self.has_room.notify_one();
    }
}
