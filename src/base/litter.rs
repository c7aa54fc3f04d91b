//! Names that operating systems, servers and disksplit itself leave among the music.

use super::path;

/// The start of every name that disksplit writes for its own use.
pub const WORKING_PREFIX: &str = ".disksplit";
/// The folder in which fsck puts the files that it has salvaged. An album can be called
/// "Lost+Found", so here the letter case counts.
const SALVAGE: &str = "lost+found";

const LITTER_FILES: [&str; 4] = [".DS_Store", "desktop.ini", "ehthumbs.db", "Thumbs.db"];

/// The folders that hold only what a system can make again.
const LITTER_FOLDERS: [&str; 11] = [
    ".@__thumb",
    ".AppleDB",
    ".AppleDesktop",
    ".AppleDouble",
    ".fseventsd",
    ".Spotlight-V100",
    ".stfolder",
    ".TemporaryItems",
    "@eaDir",
    "__MACOSX",
    "System Volume Information",
];

/// The trash folders, besides `.Trash-1000` and its like.
const TRASH_FOLDERS: [&str; 5] = ["#recycle", "$RECYCLE.BIN", ".Trash", ".Trashes", "@Recycle"];

/// Where servers and sync tools keep snapshots, deleted files and their own data. On a stick
/// they count as someone's files, since an archive may hold an only copy.
const ARCHIVES: [&str; 31] = [
    "#snapshot",
    ".@__qini",
    ".@upload_cache",
    ".ckpt",
    ".deleted",
    ".DocumentRevisions-V100",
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
    ".stversions",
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

/// What lies on a stick without anyone having put it there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clutter {
    /// Nothing is lost with it.
    Litter,
    /// A file that someone has deleted, and can still get back.
    Trash,
}

impl Clutter {
    /// What the file or folder at this path of a stick is, if it is clutter.
    pub fn at(path: &str, is_folder: bool) -> Option<Clutter> {
        let (folder, name) = path::split(path);
        let is_litter = path.split('/').any(|name| is_among(name, &LITTER_FOLDERS));
        let lies_in_trash = folder.split('/').any(is_trash_folder);
        if is_folder {
            let is_clutter = is_litter || lies_in_trash || is_trash_folder(name) || name == SALVAGE;
            is_clutter.then_some(Clutter::Litter)
        } else if is_litter
            || is_litter_file(name)
            || (lies_in_trash && name.ends_with(".trashinfo"))
        {
            Some(Clutter::Litter)
        } else {
            lies_in_trash.then_some(Clutter::Trash)
        }
    }
}

/// Whether a file or folder of this name is never music, so that a scan of the library skips it.
pub fn is_library_litter(name: &str) -> bool {
    // Most tracks begin with a digit, and no litter does.
    if name.starts_with(|first: char| first.is_ascii_digit()) {
        return false;
    }
    is_litter_file(name)
        || is_among(name, &LITTER_FOLDERS)
        || is_trash_folder(name)
        || is_among(name, &ARCHIVES)
        || name == SALVAGE
        || name.starts_with(WORKING_PREFIX)
}

pub fn is_trash_folder(name: &str) -> bool {
    let user = name.strip_prefix(".Trash-");
    is_among(name, &TRASH_FOLDERS) || user.is_some_and(|user| user.parse::<u32>().is_ok())
}

fn is_litter_file(name: &str) -> bool {
    is_among(name, &LITTER_FILES)
        || name.starts_with("._")
        || (name.starts_with(".syncthing.") && name.ends_with(".tmp"))
}

fn is_among(name: &str, known: &[&str]) -> bool {
    known.iter().any(|known| known.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clutter_goes_by_exact_names() {
        use Clutter::{Litter, Trash};
        for (path, expected) in [
            (".DS_Store", Some(Litter)),
            ("A/._01.mp3", Some(Litter)),
            ("System Volume Information/WPSettings.dat", Some(Litter)),
            ("lost+found/", Some(Litter)),
            (".Trash-1000/files/", Some(Litter)),
            (".Trash-1000/info/a.jpg.trashinfo", Some(Litter)),
            ("$RECYCLE.BIN/S-1/desktop.ini", Some(Litter)),
            (".Trash-1000/files/a.jpg", Some(Trash)),
            ("$RECYCLE.BIN/S-1/$R1.jpg", Some(Trash)),
            (".Trashes/501/a.jpg", Some(Trash)),
            (".Trash of poems/ode.txt", None),
            (".Trash-old/ode.txt", None),
            (".Trash", None),
            (".stversions/a.jpg", None),
            ("lost+found/#12", None),
            ("._photos/a.jpg", None),
            ("Thumbs.db/a.jpg", None),
            (".disksplit.json.bak", None),
        ] {
            let found = Clutter::at(path.trim_end_matches('/'), path.ends_with('/'));
            assert_eq!(found, expected, "{path}");
        }
    }
}
