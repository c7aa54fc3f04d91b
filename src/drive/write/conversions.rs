//! Converting a drive's tracks on all cores, a little ahead of its writer.

use std::collections::VecDeque;
use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};

use anyhow::{Result, ensure};

use crate::audio::conversion::Conversion;
use crate::audio::encode::{self, Converted};
use crate::library::{Library, Source, Stamp};
use crate::sys::signals;

/// How far the encoders run ahead. It bounds the temporary space, yet keeps the cores busy past
/// one long track.
const TRACKS_AHEAD_PER_CORE: usize = 4;

/// Gives `work` the conversions of `sources` in their order. All drives share one pool of encoders.
pub fn with_conversions<'a, R>(
    library: &Library,
    sources: impl Iterator<Item = &'a Source>,
    work: impl FnOnce(&mut dyn Iterator<Item = Result<Converted>>) -> R,
) -> R {
    let is_over = AtomicBool::new(false);
    let give_up = &|| is_over.load(Ordering::Relaxed) || signals::received().is_some();
    let mut waiting = sources.filter_map(|source| Some((source, source.conversion()?)));
    rayon::in_place_scope_fifo(|scope| {
        let mut start_next = || {
            let (source, conversion) = waiting.next()?;
            let (sender, receiver) = mpsc::channel();
            scope.spawn_fifo(move |_| {
                // Nobody listens once the drive has stopped.
                let _ = sender.send(convert(library, source, conversion, give_up));
            });
            Some(receiver)
        };
        let mut started: VecDeque<Receiver<Result<Converted>>> = VecDeque::new();
        for _ in 0..TRACKS_AHEAD_PER_CORE * rayon::current_num_threads() {
            started.extend(start_next());
        }
        let result = work(&mut std::iter::from_fn(|| {
            let converted = started.pop_front()?.recv().ok();
            started.extend(start_next());
            converted
        }));
        is_over.store(true, Ordering::Relaxed);
        result
    })
}

fn convert(
    library: &Library,
    source: &Source,
    conversion: &Conversion,
    give_up: &dyn Fn() -> bool,
) -> Result<Converted> {
    let file = library.locate(source.root, &source.path);
    let converted = encode::convert(&file, conversion, give_up);
    ensure!(
        Stamp::of(&fs::metadata(&file)?) == source.stamp,
        "it changed after planning"
    );
    converted
}
