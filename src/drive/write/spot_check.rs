//! Reading a sample of a stick's tracks back from the device, before the stick is called done.
//!
//! A counterfeit stick holds less than it says. Past its real size it drops what is written, or writes it
//! over older data. Neither gives an error, and the page cache hides both. So the sample has tracks that
//! this run has written, and as many that were there before. Of each, only a few spots are read.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use fastrand::Rng;

use crate::audio::product::Product;
use crate::base::hash::{self, Hash, Hasher};
use crate::drive::changes::Changes;
use crate::drive::read_back;
use crate::scan::Stamp;
use crate::set::record::Record;
use crate::sys::folder::OpenFolder;
use crate::sys::{self, files, native, stat};
use crate::tracks::Library;

/// How many of the new tracks are read, and how many of the old. They are spread evenly, so any tenth
/// that lies together is found. A tenth that is scattered at random is missed once in a thousand times.
const TRACKS: usize = 64;
/// How many spots of a track are read, and how large each is. A record stores their hash, so a change
/// to these needs a new key there.
const SPOTS: u64 = 12;
const SPOT_BYTES: u64 = 4096;

/// The tracks of one drive that are to be read back.
pub struct Sample(Vec<Sampled>);

struct Sampled {
    /// The index of its record.
    index: usize,
    /// What the spots of an old track should hold. If neither its record nor its source can tell, that
    /// is what they held before this run.
    old: Option<Hash>,
}

/// How many tracks of a sample were read, and which of them are not as they were written.
pub struct Findings {
    pub read: usize,
    pub bad: Vec<usize>,
}

impl Sample {
    /// Chooses the tracks. It comes before the first track is written, since that may ruin an old one.
    pub fn choose(changes: &Changes<'_>, root: &OpenFolder, library: &Library) -> Sample {
        let records = changes.records();
        let mut is_new = vec![false; records.len()];
        changes
            .copies
            .iter()
            .for_each(|(index, _)| is_new[*index] = true);
        let tracks = (0..records.len()).filter(|index| records[*index].kind().is_track());
        let (new, old): (Vec<_>, Vec<_>) = tracks.partition(|index| is_new[*index]);

        // Each run takes other tracks, and the same run takes the same ones.
        let mut random = Rng::with_seed(changes.copy_bytes() ^ records.len() as u64);
        let mut sample =
            library
                .distance
                .read_each(&Vec::from_iter(spread(&old, &mut random)), |&index| {
                    let record = &records[index];
                    let path = record.was_at.as_ref().unwrap_or(&record.path);
                    let on_stick =
                        || of_file(&root.open_file(path).ok()?, record.size_on_drive()).ok();
                    Sampled {
                        index,
                        old: expected(record, library).or_else(on_stick),
                    }
                });
        sample.extend(spread(&new, &mut random).map(|index| Sampled { index, old: None }));
        Sample(sample)
    }

    /// Reads the tracks that are done from the device. All must have been flushed.
    pub fn check(
        &self,
        root: &OpenFolder,
        records: &[Record],
        library: &Library,
    ) -> io::Result<Findings> {
        let mut findings = Findings {
            read: 0,
            bad: Vec::new(),
        };
        for &Sampled { index, old } in self.0.iter().filter(|one| records[one.index].done) {
            let record = &records[index];
            let Some(expected) = old.or_else(|| expected(record, library)) else {
                continue;
            };
            let file = read_back::open_uncached(root, &record.path)?;
            let length = file.metadata()?.len();
            findings.read += 1;
            // A track that was cut short earlier stays while its source is unreadable, and is no news.
            if length != record.size_on_drive() || of_file(&file, length)? == expected {
                continue;
            }
            // Its source may have changed unseen. So the stick gets the blame only once a whole track shows it.
            if !findings.bad.is_empty() || Some(hash::of_reader(&file)?) != record.hash_on_drive() {
                findings.bad.push(index);
            }
        }
        Ok(findings)
    }
}

/// One from each of `TRACKS` equal stretches. The last is always among them, since a stick that drops
/// what is written fails there first.
fn spread(all: &[usize], random: &mut Rng) -> impl Iterator<Item = usize> {
    let count = all.len().min(TRACKS);
    (1..=count).map(move |stretch| {
        let (start, end) = (
            (stretch - 1) * all.len() / count,
            stretch * all.len() / count,
        );
        all[if stretch == count {
            end - 1
        } else {
            random.usize(start..end)
        }]
    })
}

/// The hash of the spots that a track should have: as its record says, or as its source has them.
fn expected(record: &Record, library: &Library) -> Option<Hash> {
    if let Some(made) = &record.made {
        return made.spots;
    }
    let path = native::below(
        library.roots.get(usize::from(record.root))?,
        record.source_path(),
    );
    let source = files::open(&path).ok()?;
    let metadata = source.metadata().ok()?;
    let is_as_copied = Stamp::of(&metadata) == record.stamp()
        && record
            .touched
            .is_none_or(|mark| mark == stat::touched(&path, &metadata));
    is_as_copied.then(|| of_file(&source, record.size).ok())?
}

/// The hash of the spots of a made track, for its record.
pub fn of_product(product: &Product) -> io::Result<Hash> {
    hash_spots(product.size(), |spot, offset| {
        product.read_exact_at(spot, offset)
    })
}

fn of_file(file: &File, length: u64) -> io::Result<Hash> {
    sys::expect_scattered_reads(file);
    hash_spots(length, |spot, offset| file.read_exact_at(spot, offset))
}

/// Hashes the spots of a file. They lie evenly from its first block to its last.
fn hash_spots(length: u64, read_at: impl Fn(&mut [u8], u64) -> io::Result<()>) -> io::Result<Hash> {
    let blocks = length.div_ceil(SPOT_BYTES);
    let count = blocks.min(SPOTS);
    let (mut hasher, mut buffer) = (Hasher::default(), [0; SPOT_BYTES as usize]);
    for index in 0..count {
        let offset = index * (blocks - 1) / (count - 1).max(1) * SPOT_BYTES;
        let spot = &mut buffer[..(length - offset).min(SPOT_BYTES) as usize];
        read_at(spot, offset)?;
        hasher.update(spot);
    }
    Ok(hasher.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_tenth_that_lies_together_is_in_the_sample_and_so_is_the_last_track() {
        for count in [1, 10, 64, 65, 99, 700, 20_480] {
            let all = Vec::from_iter(0..count);
            let sample = Vec::from_iter(spread(&all, &mut Rng::with_seed(count as u64)));
            assert_eq!(sample.len(), count.min(TRACKS));
            assert_eq!(sample.last(), all.last());
            for tenth in all.windows(count.div_ceil(10)) {
                assert!(
                    sample
                        .iter()
                        .any(|one| (tenth[0]..=tenth[tenth.len() - 1]).contains(one)),
                    "{count}"
                );
            }
        }
    }

    #[test]
    fn the_spots_reach_from_the_first_byte_to_the_last() {
        for length in [1, 4096, 4097, 49_152, 1_000_001] {
            let hash = |changed: u64| {
                hash_spots(length, |spot, offset| {
                    spot.fill(0);
                    if (offset..offset + spot.len() as u64).contains(&changed) {
                        spot[(changed - offset) as usize] = 1;
                    }
                    Ok(())
                })
                .unwrap()
            };
            assert_ne!(hash(0), hash(length), "{length}");
            assert_ne!(hash(length - 1), hash(length), "{length}");
        }
    }
}
