//! Telling the empty files that a pull and fsck leave among our entries from someone's own.

use crate::base::litter::WORKING_PREFIX;
use crate::base::path;
use crate::drive::fs_traits::FsTraits;
use crate::drive::play_order;
use crate::set::manifest::Manifest;
use crate::set::record::Record;
use crate::settings::keep::Keep;
use crate::settings::legal;

/// A kind of empty file that a pull or fsck has made, and that is safe to remove.
#[derive(Clone, Copy, PartialEq)]
pub enum Debris {
    /// The 8.3 half of one of our names.
    Alias,
    /// The empty file that reserved the new name of a folder that was being renamed.
    StandIn,
    /// Old bytes in a new folder's cluster, which was linked before it was blanked.
    Junk,
}

/// What an empty file at this path is, if it is debris.
pub fn at(path: &str, manifest: &Manifest, fs_traits: FsTraits) -> Option<Debris> {
    let (folder, name) = path::split(path);
    let is_below_it = |record: &Record| {
        path::ancestors(&record.path).any(|above| fs_traits.key(above) == fs_traits.key(path))
    };
    if fs_traits.tears_folders && !manifest.finished && manifest.files.iter().any(is_below_it) {
        return Some(Debris::StandIn);
    }
    let alias_start = legal::alias_start(name);
    let may_be_junk = !manifest.finished && looks_like_junk(name);
    if !fs_traits.tears_folders || (alias_start.is_none() && !may_be_junk) {
        return None;
    }
    let ours = play_order::wanted(&manifest.files).remove(folder)?;
    let is_kept = Keep::of(&manifest.set.settings).is_ok_and(|keep| keep.holds(path));
    if is_kept || ours.iter().any(|own| own.eq_ignore_ascii_case(name)) {
        return None;
    }
    if may_be_junk {
        return Some(Debris::Junk);
    }
    let start = without_serial(alias_start?);
    let mut long_names = ours.into_iter().chain([WORKING_PREFIX]);
    long_names
        .any(|long| legal::may_have_alias(long, start))
        .then_some(Debris::Alias)
}

/// The start of an alias without the four hex digits that Linux adds once nine begin alike.
fn without_serial(start: &str) -> &str {
    match start.split_at_checked(2) {
        Some((letters, serial)) if serial.len() == 4 && u16::from_str_radix(serial, 16).is_ok() => {
            letters
        }
        _ => start,
    }
}

/// Whether a name is what FAT shows for eleven arbitrary bytes, or what fsck renames those to.
fn looks_like_junk(name: &str) -> bool {
    let Some((stem, extension)) = name.rsplit_once('.') else {
        return false;
    };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if let Some(number) = stem.to_ascii_uppercase().strip_prefix("FSCK") {
        return number.len() == 4 && is_digits(number) && is_digits(extension);
    }
    let letters = || stem.chars().chain(extension.chars());
    // The signs of a DOS code page, which hardly anyone types.
    let is_odd = |letter: char| !letter.is_ascii() && !letter.is_alphabetic();
    matches!(
        (stem.chars().count(), extension.chars().count()),
        (7..=8, 2..=3)
    ) && letters().any(is_odd)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_that_someone_would_choose_is_junk() {
        for junk in ["FSCK0000.012", "fsck0001.999", "q╬7ü±k≡z.é╔x"] {
            assert!(looks_like_junk(junk), "{junk}");
        }
        for own in [
            "FSCK0000.REC",
            "Заметка.txt",
            "Motörhd.txt",
            ".nomedia",
            "notes",
        ] {
            assert!(!looks_like_junk(own), "{own}");
        }
    }
}
