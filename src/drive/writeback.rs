//! Keeping the writer just ahead of the device.
//!
//! Each piece that the writer hands over is awaited on another thread, which then reports it
//! as progress and, after a file's last piece, closes the file. So unflushed data is bounded,
//! the bar follows the device, and the 0.1 s that vfat's `flush` option sleeps in each close
//! passes beside the copying.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use crate::sys;

pub const PIECE_BYTES: u64 = 2 << 20;
/// Under `flush` this allows 320 files a second, more than a stick takes.
const MOST_PIECES: usize = 32;
/// Unflushed data is what the device writes in this time, which is how long Ctrl-C takes.
const LEAD: Duration = Duration::from_millis(500);
const LEAST_LEAD_BYTES: u64 = 3 * PIECE_BYTES;

struct Piece {
    file: Arc<File>,
    range: Range<u64>,
}

#[derive(Default)]
struct State {
    queue: VecDeque<Piece>,
    /// Handed over and not yet both written and closed.
    open_pieces: usize,
    unflushed_bytes: u64,
    flushed_bytes: u64,
    error: Option<io::Error>,
    is_over: bool,
}

struct Shared<'a> {
    state: Mutex<State>,
    has_work: Condvar,
    has_room: Condvar,
    on_flushed: &'a (dyn Fn(u64) + Sync),
}

pub struct Writeback<'scope, 'env> {
    shared: &'env Shared<'env>,
    scope: &'scope Scope<'scope, 'env>,
    threads: usize,
    start: Instant,
}

/// `work` must end with `drain`, or it will not hear of a late error.
pub fn with_writeback<R>(on_flushed: &(dyn Fn(u64) + Sync), work: impl FnOnce(&mut Writeback<'_, '_>) -> R) -> R {
    let shared = Shared { state: Mutex::default(), has_work: Condvar::new(), has_room: Condvar::new(), on_flushed };
    thread::scope(|scope| work(&mut Writeback { shared: &shared, scope, threads: 0, start: Instant::now() }))
}

impl Writeback<'_, '_> {
    /// Returns when the writer may go on, with any error that the device has reported.
    pub fn submit(&mut self, file: Arc<File>, range: Range<u64>) -> io::Result<()> {
        sys::start_writeback(&file, &range);
        let shared: &Shared<'_> = self.shared;
        let mut state = shared.lock();
        state.open_pieces += 1;
        state.unflushed_bytes += range.end - range.start;
        if state.open_pieces > self.threads
            && thread::Builder::new().spawn_scoped(self.scope, || shared.serve()).is_ok()
        {
            self.threads += 1;
        }
        if self.threads == 0 {
            drop(state);
            shared.settle(Piece { file, range });
            return self.drain();
        }
        state.queue.push_back(Piece { file, range });
        shared.has_work.notify_one();
        let lead =
            |state: &State| (state.flushed_bytes as f64 * LEAD.div_duration_f64(self.start.elapsed().max(LEAD))) as u64;
        shared.wait_while(state, |state| {
            state.open_pieces >= MOST_PIECES || state.unflushed_bytes > lead(state).max(LEAST_LEAD_BYTES)
        })
    }

    /// Waits until the device has everything and all files are closed.
    pub fn drain(&self) -> io::Result<()> {
        self.shared.wait_while(self.shared.lock(), |state| state.open_pieces > 0)
    }
}

impl Drop for Writeback<'_, '_> {
    fn drop(&mut self) {
        self.shared.lock().is_over = true;
        self.shared.has_work.notify_all();
    }
}

impl Shared<'_> {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, state: MutexGuard<'_, State>, is_full: impl Fn(&State) -> bool) -> io::Result<()> {
        let state = self.has_room.wait_while(state, |state| is_full(state)).unwrap_or_else(PoisonError::into_inner);
        // The error stays: after it, nothing that was in flight may count as written.
        state.error.as_ref().map_or(Ok(()), |error| Err(io::Error::new(error.kind(), error.to_string())))
    }

    fn serve(&self) {
        let next = || {
            let is_idle = |state: &mut State| state.queue.is_empty() && !state.is_over;
            self.has_work.wait_while(self.lock(), is_idle).unwrap_or_else(PoisonError::into_inner).queue.pop_front()
        };
        std::iter::from_fn(next).for_each(|piece| self.settle(piece));
    }

    fn settle(&self, piece: Piece) {
        let bytes: u64 = piece.range.end - piece.range.start;
        let written: io::Result<()> = sys::await_writeback(&piece.file, &piece.range);
        if written.is_ok() {
            (self.on_flushed)(bytes);
        }
        self.update(|state| {
            state.unflushed_bytes -= bytes;
            state.flushed_bytes += bytes;
            state.error = state.error.take().or(written.err());
        });
        drop(piece);
        self.update(|state| state.open_pieces -= 1);
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.has_room.notify_one();
    }
}
