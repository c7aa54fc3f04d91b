//! Names that operating systems, servers and disksplit itself leave among the music.

/// The start of every name that disksplit writes for its own use.
pub const WORKING_PREFIX: &str = ".disksplit";

const PREFIXES: [&str; 4] = ["._", ".Trash", ".syncthing.", WORKING_PREFIX];

const NAMES: [&str; 21] = [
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
    "System Volume Information",
    "Thumbs.db",
];

/// Where servers and sync tools keep snapshots, deleted files and their own data.
const ARCHIVES: [&str; 28] = [
    ".@__qini",
    ".@upload_cache",
    ".ckpt",
    ".deleted",
    ".dropbox.cache",
    ".git",
    ".qsync",
    ".recycle",
    ".Recycle.Bin",
    ".rsync-partial",
    ".snap",
    ".snapshot",
    ".snapshots",
    ".streams",
    ".sync",
    ".SyncArchive",
    ".SynologyWorkingDirectory",
    ".tmp.drivedownload",
    ".tmp.driveupload",
    ".wdmc",
    ".zfs",
    ".~tmp~",
    "@Recently-Snapshot",
    "@sharesnap",
    "@tmp",
    "@Transcode",
    "Network Trash Folder",
    "~snapshot",
];

/// Whether a scan of the library skips this name: litter, and also the `ARCHIVES`. Those are not
/// litter, because a wipe removes litter unasked, and an archive may hold someone's only copy.
pub fn is_library_litter(name: &str) -> bool {
    is_litter(name)
        || ARCHIVES
            .iter()
            .any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether a file or folder of this name is litter, and so never music.
pub fn is_litter(name: &str) -> bool {
    // An album can be called "Lost+Found", so here the letter case counts.
    name == "lost+found"
        || NAMES.iter().any(|known| known.eq_ignore_ascii_case(name))
        || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}
