//! The names that disksplit uses on a drive for its own files.

use crate::base::litter::WORKING_PREFIX;
use crate::base::path;
use crate::set::migrate;

pub const MANIFEST: &str = ".disksplit.json";
pub const NEXT_MANIFEST: &str = ".disksplit.tmp";

/// The subfolder through which a folder's entries pass while their order is restored. After a crash, all
/// that it holds belongs in its parent, so no journal is needed.
pub const SIDING: &str = ".disksplit.a";
/// Its 8.3 name, which is all that is left if a pull tears its long one.
const SIDING_ALIAS: &str = "DISKSP~1.A";
/// The folder in the root where a track waits to be renamed, if another track needs its old path.
pub const WAITING_ROOM: &str = ".disksplit.w";
const NEXT_MANIFEST_ALIAS: &str = "DISKSP~1.TMP";

pub fn is_siding(name: &str) -> bool {
    [SIDING, SIDING_ALIAS, migrate::OLD_SIDING].contains(&name)
}

/// Whether the folder that holds this path is a siding.
pub fn lies_right_in_a_siding(path: &str) -> bool {
    is_siding(path::split(path::split(path).0).1)
}

/// The name of an empty file that plugs a gap among a folder's entries. Only a plain 8.3 name takes
/// a single entry on FAT, and so fits every gap and is never half written.
pub fn plug_name(number: usize) -> String {
    format!("DSPL{number:04X}.TMP")
}

/// The name of an empty file that holds the place of a name of up to `length` characters.
pub fn placeholder_name(number: usize, length: usize) -> String {
    let digits = length.saturating_sub(WORKING_PREFIX.len()).max(5);
    format!("{WORKING_PREFIX}{number:0digits$x}")
}

/// Whether this is a temporary file that a run has left. Only the next manifest has any content.
pub fn is_working_file(path: &str, size: u64) -> bool {
    let name = path::split(path).1;
    let is_a_number =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let is_a_placeholder = name.strip_prefix(WORKING_PREFIX).is_some_and(is_a_number);
    let number = name
        .get(4..8)
        .and_then(|digits| usize::from_str_radix(digits, 16).ok());
    let is_a_plug = number.is_some_and(|number| plug_name(number).eq_ignore_ascii_case(name));
    // A pull can leave the empty file that reserved the name of one of our folders.
    let is_a_stand_in = is_siding(name) || path == WAITING_ROOM;
    [NEXT_MANIFEST, NEXT_MANIFEST_ALIAS].contains(&path)
        || (size == 0 && (is_a_placeholder || is_a_plug || is_a_stand_in))
}

/// The path at which an entry belongs, if it lies in a siding.
pub fn without_siding(path: &str) -> Box<str> {
    let (folder, name) = path::split(path);
    if !folder.split('/').any(is_siding) {
        return path.into();
    }
    let folders = folder.split('/').filter(|folder| !is_siding(folder));
    Vec::from_iter(folders.chain([name])).join("/").into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_real_working_names_are_ours() {
        for (path, size, expected) in [
            (NEXT_MANIFEST, 9, true),
            (&placeholder_name(27, 30), 0, true),
            ("A/dspl001b.tmp", 0, true),
            ("A/DSPL001B.TMP", 9, false),
            ("A/.disksplit.tmp", 9, false),
            (".disksplit.json.bak", 9, false),
            (".disksplit.json~", 0, false),
            (".disksplit2024", 9, false),
            (".disksplit", 0, false),
        ] {
            assert_eq!(is_working_file(path, size), expected, "{path}");
        }
    }
}
