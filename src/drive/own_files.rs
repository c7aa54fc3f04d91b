//! The names that disksplit uses on a drive for its own files.

use crate::base::litter::WORKING_PREFIX;
use crate::base::path;

pub const MANIFEST: &str = ".disksplit.json";
pub const NEXT_MANIFEST: &str = ".disksplit.tmp";

/// The subfolder through which a folder's entries pass while their order is restored. After a crash, all
/// that it holds belongs in its parent, so no journal is needed.
pub const SIDING: &str = ".disksplit.a";
/// Its other names: one that an earlier release used, and its 8.3 name, which is all that is left
/// if a pull tears its long one.
const OTHER_SIDINGS: [&str; 2] = [".disksplit.b", "DISKSP~1.A"];
/// The folder in the root where a track waits to be renamed, if another track needs its old path.
pub const WAITING_ROOM: &str = ".disksplit.w";
const NEXT_MANIFEST_ALIAS: &str = "DISKSP~1.TMP";

pub fn is_siding(name: &str) -> bool {
    name == SIDING || OTHER_SIDINGS.contains(&name)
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

/// Whether this is a temporary file that a run has left. Below the root only empty files count: a
/// manifest in a subfolder is part of someone's backup.
pub fn is_working_file(path: &str, size: u64) -> bool {
    let (folder, name) = path::split(path);
    let number = || usize::from_str_radix(name.get(4..8)?, 16).ok();
    let is_plug = || number().is_some_and(|number| plug_name(number).eq_ignore_ascii_case(name));
    (name.starts_with(WORKING_PREFIX) && (folder.is_empty() || size == 0))
        || path == NEXT_MANIFEST_ALIAS
        || (size == 0 && is_plug())
}
