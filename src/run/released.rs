//! Leaving the tracks of a set from an earlier release as that release made them.
//!
//! This release retags more formats, and judges some tags differently. So that an upgrade does not
//! rewrite the sticks, a set takes up those rules only when it is built anew or given other settings.

use foldhash::{HashMap, HashMapExt};

use crate::audio::Charset;
use crate::audio::cover::OwnCover;
use crate::base::path;
use crate::library::{FileKind, Library, Source};
use crate::set::ledger::{Ledger, Snapshot};
use crate::set::record::Record;
use crate::settings::rules::Rules;

/// Keeps a track a plain copy if it is one on its drive, and retagged if it is retagged there.
pub fn keep_tracks(library: &mut Library, ledger: &Ledger, rules: &Rules) {
    // Earlier releases had no quirk for text, so a set with one wants its tracks retagged anew.
    let has_text_quirk: bool = rules.text.charset != Charset::Unicode;
    if rules.revision.renews_tracks() || !rules.fixes_tags || has_text_quirk {
        return;
    }
    let mut written: HashMap<&str, &Record> = HashMap::new();
    for snapshot in ledger
        .numbers()
        .filter_map(|number| ledger.snapshot(number))
    {
        let awaits_retagging: bool = may_predate_fix_tags(snapshot, ledger);
        for record in snapshot.files.iter().filter(|record| record.done) {
            if !(awaits_retagging && is_mp3(record.source_path())) {
                written.insert(record.source_path(), record);
            }
        }
    }
    for index in 0..library.sources.len() {
        let source: &Source = &library.sources[index];
        let Some(record) = written
            .get(&**source.path())
            .filter(|record| has_bytes_of(record, source))
        else {
            continue;
        };
        let recipe = match (record.kind(), source.kind()) {
            (FileKind::Copied, FileKind::Retagged) if !has_a_new_reason(source) => None,
            (FileKind::Retagged, FileKind::Copied) if source.is_plain_copy() => {
                library.retagging(&source.origin, rules)
            }
            _ => continue,
        };
        library.sources[index].set_recipe(recipe);
    }
}

/// Whether a drive may not have been synced since `--fix-tags` was given.
fn may_predate_fix_tags(snapshot: &Snapshot, ledger: &Ledger) -> bool {
    let mut kinds = snapshot.files.iter().map(Record::kind);
    snapshot.generation < ledger.set().generation && !kinds.any(|kind| kind == FileKind::Retagged)
}

fn has_bytes_of(record: &Record, source: &Source) -> bool {
    record.has_stamp_of(source) || (record.hash.is_some() && record.hash == source.origin.hash)
}

/// Whether a plain copy must be retagged for a reason other than the upgrade: a quirk or a gain calls
/// for it, or it is an MP3 whose folder has gained a cover.
fn has_a_new_reason(source: &Source) -> bool {
    source.recipe().is_some_and(|recipe| {
        let gains_a_cover: bool = recipe.own_cover == OwnCover::Missing && recipe.picture.is_some();
        recipe.tags.call_for_a_rewrite() || (gains_a_cover && is_mp3(source.path()))
    })
}

/// Earlier releases retagged nothing else.
fn is_mp3(path: &str) -> bool {
    path::extension(path) == "mp3"
}
