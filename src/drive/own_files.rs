//! The names that disksplit uses on a drive for its own files.

use crate::base::litter::WORKING_PREFIX;
use crate::base::path;

pub const MANIFEST: &str = ".disksplit.json";
pub const NEXT_MANIFEST: &str = ".disksplit.tmp";

/// The folder that holds its parent's entries while their order is restored. Where it lies tells
/// where they belong, so a crash needs no journal.
pub const SIDING: &str = ".disksplit.a";
pub const SIDING_ON_THE_MOVE: &str = ".disksplit.b";

pub fn is_siding(name: &str) -> bool {
    [SIDING, SIDING_ON_THE_MOVE].contains(&name)
}

/// An empty file that plugs a gap among a folder's entries.
#[derive(Clone, Copy, PartialEq)]
pub enum Plug {
    /// Two FAT entries: the fewest for a name with our prefix.
    Wide,
    /// One entry, which takes a plain 8.3 name. Needed only where a name such as "U2" would slip
    /// in.
    Narrow,
}

impl Plug {
    pub fn name(self, number: usize) -> String {
        match self {
            Plug::Wide => format!("{WORKING_PREFIX}{number:03x}"),
            Plug::Narrow => format!("DSPL{number:04X}.TMP"),
        }
    }
}

/// Whether a run left this file for its own use. Below the root there are only plugs; a manifest
/// there is part of someone's backup.
pub fn is_working_file(path: &str, size: u64) -> bool {
    let (folder, name) = path::split(path);
    let number = || usize::from_str_radix(name.get(4..8)?, 16).ok();
    let is_narrow_plug =
        || number().is_some_and(|number| Plug::Narrow.name(number).eq_ignore_ascii_case(name));
    (name.starts_with(WORKING_PREFIX) && (folder.is_empty() || size == 0))
        || (size == 0 && is_narrow_plug())
}
