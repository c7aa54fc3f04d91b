//! The library as it would be under `--max-kbps`.

use std::sync::Arc;

use rayon::prelude::*;

use super::measures::Rate;
use crate::audio::codec::{Encoding, MP3_KBPS};
use crate::audio::conversion::Original;
use crate::base::words;
use crate::scan::{LibraryFile, ScannedFiles};
use crate::tracks::Library;

use crate::run::ui::Ui;
use crate::settings::rules::Rules;

/// How many files are read between two moves of the bar.
const FILES_AT_A_TIME: usize = 32;

/// One scan, from which the library at any rate is made.
pub struct LowerRates<'a> {
    library: &'a Library,
    scanned: ScannedFiles,
}

/// The bounds that are lower than the one in these rules, in ascending order.
pub fn below(rules: &Rules) -> &'static [u32] {
    let most: u32 = rules.settings.max_kbps.unwrap_or(u32::MAX);
    &MP3_KBPS[..MP3_KBPS.partition_point(|kbps| *kbps < most)]
}

/// The flags that bring a set with these rules down to this rate, and no further.
pub fn rate(kbps: u32, rules: &Rules) -> Rate {
    let convert: Option<Encoding> = match rules.settings.convert {
        Some(own) if own.kbps() >= kbps => None,
        Some(Encoding::Aac { .. }) => Some(Encoding::Aac { kbps }),
        None if !rules.plays_extension("mp3") => Some(Encoding::Aac { kbps }),
        Some(Encoding::Mp3 { .. }) | None => Some(Encoding::Mp3 { kbps }),
    };
    Rate { kbps, convert }
}

impl<'a> LowerRates<'a> {
    /// Scans again by rules that convert, under which more files are candidates. It gives `None` if no
    /// track of the library could be converted.
    pub fn scan(library: &'a Library, rules: &Rules, ui: &dyn Ui) -> Option<LowerRates<'a>> {
        let scan = || ScannedFiles::take(&library.roots, &library.playlists, rules).ok();
        let (scanned, ()) = rayon::join(scan, || library.facts.load());
        learn_lengths(library, ui).then_some(LowerRates {
            library,
            scanned: scanned?,
        })
    }

    /// Guesses the highest of these rates at which the tracks take no more than `room` bytes.
    pub fn likeliest(&self, rates: &[u32], room: u64) -> u32 {
        let facts = &self.library.facts;
        let original_of = |file: &LibraryFile| {
            facts
                .knows_original(file)
                .then(|| facts.original(file).ok()?.ok())?
        };
        let files = self.library.tracks.par_iter().map(|source| &source.origin);
        let tracks: Vec<(u64, Option<Original>)> = files
            .map(|file| (file.stamp.size, original_of(file)))
            .collect();
        let fits = |&kbps: &u32| {
            let size_of = |(size, original): &(u64, Option<Original>)| {
                original
                    .as_ref()
                    .and_then(|original| original.planned_size_at(kbps))
                    .unwrap_or(*size)
            };
            tracks
                .par_iter()
                .map(size_of)
                .reduce(|| 0, u64::saturating_add)
                <= room
        };
        rates[rates.partition_point(fits).saturating_sub(1)]
    }

    pub fn library(&self, rules: &Rules, ui: &dyn Ui) -> Option<Library> {
        let facts = Arc::clone(&self.library.facts);
        Library::from_scan(
            self.scanned.clone(),
            self.library.origins(),
            rules,
            facts,
            ui,
        )
        .ok()
    }
}

/// Reads the tracks whose length is not in the cache yet, and says whether any track has one. An MP3
/// must be read to its end for that, so this comes first and has a bar.
fn learn_lengths(library: &Library, ui: &dyn Ui) -> bool {
    let facts = &library.facts;
    let tracks = library
        .tracks
        .par_iter()
        .filter(|source| source.kind().is_track());
    let files = tracks.map(|source| &source.origin);
    let is_audio = |file: &&LibraryFile| facts.probe(file).is_ok_and(|probe| probe.stream.is_ok());
    let audio: Vec<&LibraryFile> = files.filter(is_audio).collect();
    let unknown: Vec<&LibraryFile> = audio
        .par_iter()
        .copied()
        .filter(|file| !facts.knows_original(file))
        .collect();
    let size_of =
        |files: &[&LibraryFile]| -> u64 { files.iter().map(|file| file.stamp.size).sum() };
    if !unknown.is_empty() {
        let why = format!(
            "Reading {} ({}) once, to find a bit rate that fits. Ctrl-C stops it.",
            words::count(unknown.len(), "track"),
            words::size(size_of(&unknown))
        );
        let advance = ui.begin_reading(Some(&why), size_of(&unknown));
        for files in unknown.chunks(FILES_AT_A_TIME) {
            files.par_iter().for_each(|file| drop(facts.original(file)));
            facts.note_read(size_of(files));
            advance(size_of(files));
        }
    }
    facts.save();
    !audio.is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;

    #[test]
    fn the_format_is_given_only_where_the_sets_own_would_not_reach_the_rate() {
        for (convert, ext, given) in [
            ("", "mp3", "mp3:128"),
            ("", "m4a", "aac:128"),
            ("mp3:192", "mp3", ""),
            ("aac:96", "all", "aac:128"),
        ] {
            let settings = Settings {
                convert: convert.parse().ok(),
                ext: Some(vec![ext.into()]),
                ..Settings::default()
            };
            let rules = Rules::resolve(settings).unwrap();
            assert_eq!(rate(128, &rules).convert, given.parse().ok());
        }
    }
}
