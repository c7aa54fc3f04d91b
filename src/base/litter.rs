//! Names that operating systems, servers and disksplit itself leave among the music.

/// The start of every name that disksplit writes for its own use.
pub const WORKING_PREFIX: &str = ".disksplit";

const PREFIXES: [&str; 4] = ["._", ".Trash", ".syncthing.", WORKING_PREFIX];

const NAMES: [&str; 22] = [
    "#recycle",
    "#snapshot",
    "$RECYCLE.BIN",
    ".@__thumb",
    ".AppleDB",
    ".AppleDesktop",
    ".AppleDouble",
    ".DocumentRevisions-V100",
    ".DS_Store",
    ".fseventsd",
    ".Spotlight-V100",
    ".stfolder",
    ".stversions",
    ".TemporaryItems",
    "@eaDir",
    "@Recycle",
    "__MACOSX",
    "desktop.ini",
    "ehthumbs.db",
    "lost+found",
    "System Volume Information",
    "Thumbs.db",
];

pub fn is_litter(name: &str) -> bool {
    // An album can be called "Lost+Found"; the file system's folder never is.
    let is_known = |known: &&str| match *known {
        "lost+found" => *known == name,
        _ => known.eq_ignore_ascii_case(name),
    };
    NAMES.iter().any(is_known) || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}
