//! Measuring what `--level` needs to know, on all cores and with a bar.

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::scan::Scan;
use super::ui::Ui;
use crate::audio::loudness;
use crate::base::cause::Cause;
use crate::base::words;
use crate::library::probe_cache::ProbeCache;
use crate::library::{LibraryFile, Reason, Skipped, Unmeasured};

/// How often changed files are measured again. Without a limit, a file that is still being written
/// would hold up the run for ever.
const MAX_PASSES: usize = 3;

/// Measures the tracks whose loudness is not known, and replaces the scan by one with the final
/// gains. A file that cannot be read, or keeps changing, becomes a fault of the library.
pub fn settle(scan: &mut Scan, ui: &dyn Ui) -> Result<()> {
    let mut faults: Vec<Skipped> = Vec::new();
    for pass in 0..=MAX_PASSES {
        let mut wanted: Vec<Unmeasured> = std::mem::take(&mut scan.library.unmeasured);
        let failed: HashSet<(u16, &str)> = faults
            .iter()
            .map(|fault| (fault.root, &*fault.path))
            .collect();
        wanted.retain(|audio| !failed.contains(&(audio.file.root, &*audio.file.path)));
        if wanted.is_empty() {
            break;
        } else if pass == MAX_PASSES {
            faults.extend(
                wanted
                    .iter()
                    .map(|audio| fault(&audio.file, "it keeps changing")),
            );
        } else {
            faults.extend(measure(&wanted, &scan.library.probe_cache, ui)?);
            *scan = scan.again()?;
        }
    }
    if !faults.is_empty() {
        scan.library.leave_out(faults);
    }
    Ok(())
}

/// Puts the loudness of all this audio into the cache, and returns the files that cannot be read.
pub fn measure(wanted: &[Unmeasured], cache: &ProbeCache, ui: &dyn Ui) -> Result<Vec<Skipped>> {
    // A track may stand in several places, and a file's size is shared among its pieces.
    let mut pieces: HashMap<(u16, &str), u64> = HashMap::default();
    let mut seen: HashSet<(u16, &str, Option<String>)> = HashSet::default();
    let mut jobs: Vec<&Unmeasured> = Vec::new();
    for audio @ Unmeasured { file, span } in wanted {
        if seen.insert((file.root, &file.path, span.map(|span| span.parameters()))) {
            *pieces.entry((file.root, &file.path)).or_default() += 1;
            jobs.push(audio);
        }
    }
    let share = |file: &LibraryFile| file.stamp.size / pieces[&(file.root, &*file.path)];
    let why: String = format!(
        "Measuring the loudness of {}. This is done once. If you stop it, the next run resumes.",
        words::count(jobs.len(), "track")
    );
    loudness::check_available().map_err(|error| Cause::NoEncoder.because(error.to_string()))?;
    let advance = ui.begin_reading(
        Some(&why),
        jobs.iter().map(|audio| share(&audio.file)).sum(),
    );
    let measure_one = |Unmeasured { file, span }: &Unmeasured| {
        let path = cache.locate(file);
        let learnt = cache.hash(file).map(|hash| {
            cache
                .loudness
                .learn(&path, hash, *span, || file.is_still_at(&path))
        });
        cache.note_read(share(file));
        advance(share(file));
        learnt.err().map(|error| fault(file, error))
    };
    let faults: Vec<Skipped> = jobs
        .into_iter()
        .par_bridge()
        .filter_map(measure_one)
        .collect();
    cache.save();
    Ok(faults)
}

fn fault(file: &LibraryFile, cause: impl std::fmt::Display) -> Skipped {
    Skipped {
        root: file.root,
        path: (*file.path).into(),
        reason: Reason::unreadable(cause),
    }
}
