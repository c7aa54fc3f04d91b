//! Deciding the fate of each thing on a drive: keep it, remove it, or leave it to its owner. Pure.

use foldhash::HashSet;

use super::goal::Mode;
use crate::base::litter::Clutter;
use crate::base::path;
use crate::drive::inventory::{Entry, Kind};

/// What a run does with one entry on a drive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    /// It is the track that is planned at its path, as the manifest records.
    Current,
    /// It equals that track byte for byte, though no manifest records it as done.
    Adopted,
    /// It is removed, because it is ours, is clutter, or is also in the library.
    Remove,
    /// It is not ours, and may be someone's only copy.
    Foreign,
    /// It is kept, or it is a folder, a mount or clutter that is in nobody's way.
    Stay,
}

/// What the listing, the manifest and the plan say of one entry.
#[derive(Clone, Copy)]
pub struct Facts {
    pub kind: Kind,
    pub clutter: Option<Clutter>,
    /// Whether `--keep` or a car's own name covers it.
    pub is_kept: bool,
    /// What the manifest says of it, if we wrote it.
    pub written: Option<Written>,
    /// The track that may stay at its path. In a build that is only an unreadable one.
    pub planned: Option<Planned>,
}

/// How far a file of ours was written.
#[derive(Clone, Copy, PartialEq)]
pub enum Written {
    Begun,
    Done,
    /// It was done, and has another size now.
    Resized,
}

/// How the track that is planned at a file's path compares with that file's record.
#[derive(Clone, Copy, PartialEq)]
pub enum Planned {
    Same,
    /// It has other content, or the file has no record.
    Other,
    /// Its source cannot be read, so nothing better can be written.
    Unreadable,
    /// The driver takes its spelling of the path for another name, so the file cannot serve.
    SpeltOtherwise,
}

/// What only a file's bytes can tell. They are read only where the facts leave doubt.
#[derive(Clone, Copy, PartialEq)]
pub enum Test {
    /// It equals the track that is planned at its path.
    EqualsTrack,
    /// It equals the file that the library has at its path.
    IsInLibrary,
    /// It is the file that we wrote, with its end lost or added to.
    BeginsAsWritten,
    IsWholeAudio,
}

/// The fate of an entry by itself. That of a folder may still change in `remove_emptied_folders`.
pub fn judge(mode: Mode, facts: Facts, mut passes: impl FnMut(Test) -> bool) -> Fate {
    let is_unknown = facts.written.is_none() && facts.planned.is_none();
    match (facts.kind, facts.clutter) {
        (Kind::Mount | Kind::Folder, _) => return Fate::Stay,
        _ if facts.is_kept && is_unknown => return Fate::Stay,
        (_, Some(_)) if is_unknown && mode == Mode::Build => return Fate::Remove,
        (_, Some(_)) if is_unknown => return Fate::Stay,
        (Kind::Special, _) => return Fate::Foreign,
        (Kind::File, _) => {}
    }
    let is_spare = match (facts.planned, facts.written) {
        (Some(Planned::Unreadable), Some(_)) | (Some(Planned::Same), Some(Written::Done)) => {
            return Fate::Current;
        }
        (Some(Planned::Other), None | Some(Written::Begun)) if passes(Test::EqualsTrack) => {
            return Fate::Adopted;
        }
        (_, Some(Written::Begun | Written::Done)) => true,
        // Damage is mended, but someone's own recording under a track's name is not ours.
        (Some(_), Some(Written::Resized)) => {
            !passes(Test::IsWholeAudio) || passes(Test::BeginsAsWritten)
        }
        (None, Some(Written::Resized)) => {
            passes(Test::BeginsAsWritten) || passes(Test::IsInLibrary)
        }
        (Some(Planned::SpeltOtherwise), None) => passes(Test::EqualsTrack),
        (Some(_), None) => false,
        (None, None) => passes(Test::IsInLibrary),
    };
    if is_spare {
        Fate::Remove
    } else {
        Fate::Foreign
    }
}

/// What the plan, the manifest and `--keep` say of a folder.
#[derive(Clone, Copy, PartialEq)]
pub enum Folder {
    /// A track that may stay belongs in it.
    Needed,
    /// We made it.
    Ours,
    Kept,
    Other,
}

/// Removes the folders in which nothing stays, and their litter with them. `sync` removes only those
/// that it has made or emptied.
pub fn remove_emptied_folders(
    mode: Mode,
    entries: &[Entry],
    fates: &mut [Fate],
    folder_at: impl Fn(&str) -> Folder,
    is_kept: impl Fn(&str) -> bool,
) {
    let mut occupied = HashSet::default();
    let mut emptied = HashSet::default();
    // Backwards, so that a folder follows all that is in it.
    for (entry, fate) in entries.iter().zip(&mut *fates).rev() {
        let path = &*entry.path;
        if entry.kind == Kind::Folder && !occupied.contains(path) {
            match folder_at(path) {
                Folder::Ours => *fate = Fate::Remove,
                Folder::Other if mode == Mode::Build || emptied.contains(path) => {
                    *fate = Fate::Remove
                }
                _ => {}
            }
        }
        let is_litter = entry.clutter == Some(Clutter::Litter);
        let folder = path::split(path).0;
        match fate {
            Fate::Remove => drop(emptied.insert(folder)),
            Fate::Foreign if mode == Mode::Build => {}
            Fate::Stay if is_litter && !occupied.contains(path) && !is_kept(path) => {}
            _ => drop(occupied.insert(folder)),
        }
    }

    let mut removed = HashSet::default();
    for (entry, fate) in entries.iter().zip(fates) {
        if entry.clutter == Some(Clutter::Litter) && removed.contains(path::split(&entry.path).0) {
            *fate = Fate::Remove;
        }
        if entry.kind == Kind::Folder && *fate == Fate::Remove {
            removed.insert(&*entry.path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Fate::{Adopted, Current, Foreign, Remove, Stay};
    use super::*;

    /// Judges an entry that is described by words. Those in capitals are the tests that it passes.
    fn fate(mode: Mode, words: &str) -> Fate {
        let mut facts = Facts {
            kind: Kind::File,
            clutter: None,
            is_kept: false,
            written: None,
            planned: None,
        };
        let mut passed = Vec::new();
        for word in words.split_whitespace() {
            match word {
                "folder" => facts.kind = Kind::Folder,
                "mount" => facts.kind = Kind::Mount,
                "link" => facts.kind = Kind::Special,
                "litter" => facts.clutter = Some(Clutter::Litter),
                "trash" => facts.clutter = Some(Clutter::Trash),
                "kept" => facts.is_kept = true,
                "begun" => facts.written = Some(Written::Begun),
                "done" => facts.written = Some(Written::Done),
                "resized" => facts.written = Some(Written::Resized),
                "same" => facts.planned = Some(Planned::Same),
                "other" => facts.planned = Some(Planned::Other),
                "unreadable" => facts.planned = Some(Planned::Unreadable),
                "respelt" => facts.planned = Some(Planned::SpeltOtherwise),
                "EQUAL" => passed.push(Test::EqualsTrack),
                "LIBRARY" => passed.push(Test::IsInLibrary),
                "BEGINS" => passed.push(Test::BeginsAsWritten),
                "AUDIO" => passed.push(Test::IsWholeAudio),
                _ => panic!("{word}"),
            }
        }
        judge(mode, facts, |test| passed.contains(&test))
    }

    #[test]
    fn where_no_track_belongs_only_what_is_ours_or_spare_goes() {
        for (entry, in_a_sync, in_a_build) in [
            ("", Foreign, Foreign),
            ("AUDIO", Foreign, Foreign),
            ("LIBRARY", Remove, Remove),
            ("link", Foreign, Foreign),
            ("link LIBRARY", Foreign, Foreign),
            ("folder", Stay, Stay),
            ("mount", Stay, Stay),
            ("litter", Stay, Remove),
            ("litter link", Stay, Remove),
            ("trash", Stay, Remove),
            ("kept", Stay, Stay),
            ("kept litter", Stay, Stay),
            ("kept LIBRARY", Stay, Stay),
            ("kept done", Remove, Remove),
            ("done", Remove, Remove),
            ("done litter", Remove, Remove),
            ("begun", Remove, Remove),
            ("resized", Foreign, Foreign),
            ("resized BEGINS", Remove, Remove),
            ("resized LIBRARY", Remove, Remove),
        ] {
            assert_eq!(fate(Mode::Sync, entry), in_a_sync, "sync: {entry}");
            assert_eq!(fate(Mode::Build, entry), in_a_build, "build: {entry}");
        }
    }

    #[test]
    fn where_a_track_belongs_a_file_stays_goes_or_is_in_the_way() {
        for (entry, expected) in [
            ("same done", Current),
            ("same done kept", Current),
            ("same resized", Remove),
            ("same resized AUDIO", Foreign),
            ("same resized AUDIO BEGINS", Remove),
            ("other done", Remove),
            ("other done EQUAL", Remove),
            ("other resized AUDIO", Foreign),
            ("other begun", Remove),
            ("other begun EQUAL", Adopted),
            ("other", Foreign),
            ("other kept", Foreign),
            ("other LIBRARY", Foreign),
            ("other EQUAL", Adopted),
            ("other link EQUAL", Foreign),
            ("unreadable done", Current),
            ("unreadable begun", Current),
            ("unreadable resized", Current),
            ("unreadable", Foreign),
            ("respelt done", Remove),
            ("respelt EQUAL", Remove),
            ("respelt", Foreign),
        ] {
            assert_eq!(fate(Mode::Sync, entry), expected, "{entry}");
        }
    }

    /// The paths that go from a listing in which `-` marks a file that is removed and `?` a foreign one.
    /// Folders are what they are called.
    fn removed(mode: Mode, listing: &str) -> String {
        let (mut entries, mut fates) = (Vec::new(), Vec::new());
        for word in listing.split(' ') {
            let (path, is_folder) = (word.trim_matches(['-', '?', '/']), word.ends_with('/'));
            entries.push(Entry {
                path: path.into(),
                kind: if is_folder { Kind::Folder } else { Kind::File },
                clutter: Clutter::at(path, is_folder),
                size: 1,
                modified: 0,
                space: 1,
                record: None,
            });
            fates.push(match &word[..1] {
                "-" => Remove,
                "?" => Foreign,
                _ => Stay,
            });
        }
        let folder_at = |path: &str| match path {
            "needed" => Folder::Needed,
            "ours" => Folder::Ours,
            "kept" => Folder::Kept,
            _ => Folder::Other,
        };
        remove_emptied_folders(mode, &entries, &mut fates, folder_at, |path| {
            path.ends_with("kept")
        });
        let gone = entries
            .iter()
            .zip(fates)
            .filter(|(_, fate)| *fate == Remove);
        Vec::from_iter(gone.map(|(entry, _)| &*entry.path)).join(" ")
    }

    #[test]
    fn a_folder_goes_only_if_nothing_stays_in_it() {
        for (listing, in_a_sync, in_a_build) in [
            ("a/", "", "a"),
            ("ours/", "ours", "ours"),
            ("needed/ -needed/1", "needed/1", "needed/1"),
            ("kept/ -kept/1", "kept/1", "kept/1"),
            ("a/ a/b/ -a/b/1", "a a/b a/b/1", "a a/b a/b/1"),
            ("ours/ ours/1", "", ""),
            ("ours/ ?ours/1", "", "ours"),
            (
                "ours/ ours/Thumbs.db",
                "ours ours/Thumbs.db",
                "ours ours/Thumbs.db",
            ),
            ("ours/ ours/._kept", "", ""),
            ("ours/ ours/.Trash/ ours/.Trash/1", "", ""),
            ("a/ a/Thumbs.db", "", "a a/Thumbs.db"),
        ] {
            assert_eq!(removed(Mode::Sync, listing), in_a_sync, "sync: {listing}");
            assert_eq!(
                removed(Mode::Build, listing),
                in_a_build,
                "build: {listing}"
            );
        }
    }
}
