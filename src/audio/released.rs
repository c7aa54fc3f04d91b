//! The key under which earlier releases kept a converted track in the cache.
//!
//! It covered the track's tags and its folder's cover too. The audio of such an entry still serves,
//! which may save days of encoding.

use std::io::BufReader;
use std::path::Path;
use std::time::Duration;

use lofty::file::TaggedFileExt;
use lofty::probe::Probe;
use lofty::tag::{Tag, TagItem};

use super::catch_panic::{attempt, lofty_options};
use super::conversion::Conversion;
use super::stream::ContainerStart;
use super::stream::length::Length;
use super::tags::{self, Input};
use crate::base::hash::{self, Hash};
use crate::sys::files;

const REVISION: u32 = 2;
const BYTES_PER_TAG: u64 = 64;

/// The keys under which an earlier release may have cached this conversion of `source`. `hash` is
/// that of the source, and `picture_hash` that of its folder's cover, which a key may or may not
/// cover.
pub fn cache_keys(
    source: &Path,
    hash: Hash,
    picture_hash: Option<Hash>,
    conversion: &Conversion,
) -> Vec<Hash> {
    // Those releases neither split nor levelled.
    if conversion.span.is_some() || conversion.gain.is_some() {
        return Vec::new();
    }
    let Some(tag_bytes) = tag_bytes(source) else {
        return Vec::new();
    };
    let head_room: u64 = conversion.cover_bytes() + tag_bytes;
    // For an MP3 whose header states no length, those releases planned a least length of zero.
    let unstated = Length {
        least: Duration::ZERO,
        ..conversion.length
    };
    let mut keys: Vec<Hash> = Vec::new();
    for length in [conversion.length, unstated] {
        let plan = (
            (conversion.encoding, conversion.kbps),
            (&conversion.sample_rates, conversion.is_mono),
            (conversion.audio_bytes() + head_room, head_room),
            length,
        );
        for picture in [picture_hash, None] {
            let bytes = postcard::to_stdvec(&(REVISION, hash, picture, plan));
            keys.extend(bytes.map(|bytes| hash::of_bytes(&bytes)));
        }
    }
    keys
}

/// The room that was planned for the text, by the tags that lofty lists.
fn tag_bytes(source: &Path) -> Option<u64> {
    let mut file = BufReader::new(files::open(source).ok()?);
    // lofty takes quadratic time, so it gets only files that are known to have few tags.
    let start = ContainerStart::find(&mut file).ok()?;
    if tags::read(&mut Input::new(&mut file).ok()?, start)
        .ok()?
        .flaw
        .is_some()
    {
        return None;
    }
    let probe = Probe::new(BufReader::new(files::open(source).ok()?));
    let probe = probe.options(lofty_options().read_tags(true));
    let probe = probe.guess_file_type().ok()?;
    let tagged = attempt(|| probe.read())?;
    let length = |item: &TagItem| {
        item.value()
            .text()
            .or(item.value().locator())
            .map_or(0, str::len)
    };
    let items = tagged.tags().iter().flat_map(Tag::items);
    Some(
        items
            .map(|item| 2 * length(item) as u64 + BYTES_PER_TAG)
            .sum(),
    )
}
