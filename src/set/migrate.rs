//! Bringing what an older release has stored up to today's schema, once it has been parsed.
//!
//! No other file knows how older data differs. A key that is no longer read needs no step here, and
//! nor does one whose default is right for older data.

use serde::Deserialize;

use super::layout::Set;
use super::record::Record;
use crate::settings::profile::Profile;
use crate::settings::{Quirk, Settings};
use crate::tracks::FileKind;

/// What a manifest or a ledger says that needs no migration. Older ones have no such number.
pub const SCHEMA: u64 = 1;
/// A second name that the siding once had. An interrupted run may have left tracks in it.
pub const OLD_SIDING: &str = ".disksplit.b";

/// The parts of a manifest or a ledger that may need migrating.
pub struct Parts<'a> {
    pub schema: &'a mut u64,
    pub set: &'a mut Set,
    pub records: Box<dyn Iterator<Item = &'a mut Record> + 'a>,
}

/// The generation of rules by which an older set was made.
#[derive(Deserialize)]
struct OldSet {
    #[serde(default)]
    revision: u32,
}

#[derive(Deserialize)]
struct OldDocument {
    set: OldSet,
}

/// Migrates the parts of the document that was parsed from `json`.
pub fn apply(parts: Parts<'_>, json: &[u8]) -> serde_json::Result<()> {
    let Parts {
        schema,
        set,
        records,
    } = parts;
    if std::mem::replace(schema, SCHEMA) >= SCHEMA {
        return Ok(());
    }
    list_drives_without_sticks(set);
    if serde_json::from_slice::<OldDocument>(json)?.set.revision < 2 {
        let typed = set.settings.keep.clone().unwrap_or_default();
        set.settings
            .keep_too(typed.iter().flat_map(|pattern| patterns_meant_by(pattern)));
        if !changes_converted_tracks(&set.settings) {
            records.for_each(forget_key_of_conversion);
        }
    }
    Ok(())
}

/// An older set need not list its drives that had no stick. If any drive was measured, they are those
/// that were not.
fn list_drives_without_sticks(set: &mut Set) {
    if set.volumes.iter().any(Option::is_some) {
        let unmeasured = (1..)
            .zip(&set.volumes)
            .filter(|(_, volume)| volume.is_none());
        set.never_written
            .extend(unmeasured.map(|(number, _)| number));
        set.never_written.sort_unstable();
        set.never_written.dedup();
    }
}

/// The paths on a stick that a pattern of `--keep` may mean, if it was stored as it was typed:
/// `Maps` for `/mnt/01/Maps`. Without a drive's number in it, the stick may begin at any folder. A
/// pattern too many only leaves a file where it is.
pub fn patterns_meant_by(typed: &str) -> Vec<String> {
    let parts = Vec::from_iter(typed.split('/').filter(|part| !part.is_empty()));
    let is_a_number =
        |part: &&str| part.len() > 1 && part.bytes().all(|byte| byte.is_ascii_digit());
    let mut starts =
        Vec::from_iter((1..parts.len()).filter(|start| is_a_number(&parts[start - 1])));
    if starts.is_empty() && (typed.starts_with('/') || typed.starts_with("~/")) {
        // A wildcard alone would keep all that is on the stick.
        starts.extend((1..parts.len()).filter(|start| !parts[*start].starts_with('*')));
    }
    starts
        .into_iter()
        .map(|start| parts[start..].join("/"))
        .collect()
}

/// Whether a converted track may have more in its key than its format and its cover.
fn changes_converted_tracks(settings: &Settings) -> bool {
    let of_player = settings.player.iter().flat_map(Profile::quirks);
    let mut quirks = settings.quirk.iter().flatten().copied().chain(of_player);
    quirks.any(|quirk| quirk != Quirk::SortsByName)
        || settings.code_page.is_some()
        || settings.level.is_some()
        || settings.split_tracks
        || settings.playlist_folders
}

/// Those rules gave some sources a lower bit rate than today's. Without its key, such a track stays.
fn forget_key_of_conversion(record: &mut Record) {
    if let Some(made) = &mut record.made
        && matches!(made.kind, FileKind::Converted(_))
    {
        made.key = None;
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::set::document;
    use crate::set::manifest::Manifest;

    fn migrated(edit: impl FnOnce(&mut Value)) -> Manifest {
        let hash = "0123456789abcdef";
        let made = json!({"encoding": "mp3:192", "size": 1, "hash": hash, "key": hash});
        let stick = json!({"fs": "fat", "cluster": 512, "total": 9, "available": 9});
        let mut old = json!({
            "format": 1, "drive": 1, "finished": true, "unwritten": [],
            "set": {
                "id": "", "library": "", "generation": 1, "groups": [], "volumes": [stick, null],
                "settings": {"keep": ["/mnt/01/Maps"]},
            },
            "files": [{"path": "1.mp3", "size": 1, "modified": 0, "made": made, "done": true}],
        });
        edit(&mut old);
        document::parse(old.to_string().as_bytes()).unwrap()
    }

    #[test]
    fn each_step_applies_only_to_the_data_that_needs_it() {
        let steps = |manifest: Manifest| {
            assert_eq!(manifest.schema, SCHEMA);
            [
                manifest.set.never_written == [2],
                manifest
                    .set
                    .settings
                    .kept_patterns()
                    .any(|pattern| pattern == "Maps"),
                manifest.files[0].made.as_ref().unwrap().key.is_none(),
            ]
        };
        assert_eq!(steps(migrated(|_| {})), [true; 3]);
        assert_eq!(
            steps(migrated(|old| old["set"]["settings"]["level"] = json!(-18))),
            [true, true, false]
        );
        assert_eq!(
            steps(migrated(|old| old["set"]["revision"] = json!(2))),
            [true, false, false]
        );
        assert_eq!(
            steps(migrated(|old| old["schema"] = json!(SCHEMA))),
            [false; 3]
        );
    }

    #[test]
    fn a_typed_path_keeps_what_it_led_to() {
        for (typed, meant) in [
            ("/mnt/01/Maps/eu", &["Maps/eu"][..]),
            ("sticks/02/Maps/", &["Maps"]),
            ("/media/STICK/Maps", &["STICK/Maps", "Maps"]),
            ("~/usb/Maps/*", &["usb/Maps/*", "Maps/*"]),
            ("Maps/eu", &[]),
            ("/Maps", &[]),
        ] {
            assert_eq!(patterns_meant_by(typed), meant, "{typed}");
        }
    }
}
