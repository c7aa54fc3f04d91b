//! What is there: the tracks of the master tree, and all that is left out of it.
//!
//! `scan` finds the files, by `walk` and `links`. `select` gives each its fate, by what is `playable`,
//! and a `recipe` if it is to be made anew. `covers`, `m3u` and `cue` see to what lies beside them.
//! The `probe_cache` spares reading a file twice, and the `transcoder` with its `cache` converting it twice.
//! `presence` tells when the library's disk has gone away.

pub mod cache;
mod covers;
mod cue;
mod links;
pub mod m3u;
mod playable;
mod presence;
pub mod probe_cache;
pub mod recipe;
mod scan;
mod select;
pub mod transcoder;
mod walk;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use anyhow::Result;
use foldhash::HashSet;

use self::presence::Anchor;
use self::probe_cache::ProbeCache;
use crate::audio::codec::Encoding;
use crate::audio::conversion::Conversion;
use crate::base::cause::Cause;
use crate::base::hash::Hash;
use crate::base::path::{self, RelPath};
use crate::base::words;
use crate::settings::rules::Rules;
use crate::sys::{files, native, stat};

pub use recipe::{Making, Recipe};
pub use scan::resolve_roots;
pub use select::stem_key;

/// The result of one scan.
#[derive(Default)]
pub struct Library {
    /// The source folders: absolute, without links, sorted.
    pub roots: Vec<PathBuf>,
    /// Where the followed links lead.
    pub link_targets: Vec<PathBuf>,
    pub sources: Vec<Source>,
    pub skipped: Vec<Skipped>,
    /// The files that may serve as covers, if any track may need one.
    pub pictures: Vec<LibraryFile>,
    pub doubts: Vec<Doubt>,
    /// The tracks that are whole albums.
    pub long_tracks: Vec<RelPath>,
    pub probe_cache: Arc<ProbeCache>,
    pub anchors: Vec<Anchor>,
    /// Stands for every file that the scan found, in its version.
    pub digest: u64,
}

/// A track that is copied though it could not be checked.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Doubt {
    pub path: RelPath,
    pub cause: String,
}

/// A file of the library that belongs on a drive.
pub struct Source {
    /// An index into `Library::roots`.
    pub root: u16,
    pub path: RelPath,
    pub stamp: Stamp,
    /// A mark that changes with any write to the file, even one that keeps its stamp.
    pub touched: u32,
    /// The hash of its bytes, where the run has had a reason to find that.
    pub hash: Option<Hash>,
    pub treatment: Treatment,
}

/// One version of any file in the library, as the scan found it.
#[derive(Clone)]
pub struct LibraryFile {
    pub root: u16,
    pub path: RelPath,
    pub stamp: Stamp,
    pub touched: u32,
}

/// What tells one version of a file from the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub size: u64,
    /// Nanoseconds since 1970.
    pub modified: i64,
}

/// How a source gets onto a drive.
pub enum Treatment {
    Copy,
    Make(Box<Recipe>),
    Playlist(Box<m3u::Playlist>),
    /// It cannot be read now, so it stays on the drives as it is.
    Unreadable(Box<Unreadable>),
}

/// What the drives have of a source that cannot be read.
pub struct Unreadable {
    pub making: Making,
    /// One for a track. A playlist may lie on many drives, with other entries on each.
    pub copies: Vec<UnreadableCopy>,
}

impl UnreadableCopy {
    pub fn may_be_at(&self, path: &RelPath) -> bool {
        self.path.as_ref().is_none_or(|own| own == path)
    }
}

pub struct UnreadableCopy {
    pub drive: usize,
    /// The path on the drive, unless that drive has not been seen.
    pub path: Option<RelPath>,
    pub size: u64,
}

/// A file or folder of the library that is left out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Skipped {
    pub root: u16,
    /// Empty for the source folder itself.
    pub path: Box<str>,
    pub reason: Reason,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Extension,
    Unplayable(Box<str>),
    HasPlayableTwin,
    Excluded,
    Litter,
    SpecialFile,
    DanglingLink,
    LoopingLink,
    AlreadyInLibrary,
    EmptyPlaylist,
    Oversize,
    NotInPlan,
    Unreadable(Box<str>),
    Corrupt(Box<str>),
}

impl Library {
    /// Scans the sources, which come from `resolve_roots`, and decides on each file.
    pub fn read(
        roots: Vec<PathBuf>,
        rules: &Rules,
        probe_cache: Arc<ProbeCache>,
    ) -> Result<Library> {
        // Taken first, so that a disk which goes during the scan is missed afterwards.
        let anchors: Vec<Anchor> = roots.iter().filter_map(|root| Anchor::at(root)).collect();
        let load_probe_cache = || {
            if rules.judges_streams() || rules.fixes_tags {
                probe_cache.load();
            }
        };
        let (library, ()) = rayon::join(|| scan::scan(roots, rules), load_probe_cache);
        let mut library = Library {
            probe_cache,
            anchors,
            ..library?
        };
        library.anchors.extend(presence::further_anchors(&library));
        select::judge_tracks(&mut library, rules);
        m3u::read_playlists(&mut library);
        library.long_tracks = cue::long_tracks(&library);
        if let Some(name) = &rules.player.cover_file {
            covers::add_cover_files(&mut library, name);
        }
        library.skipped.sort_unstable();
        library.probe_cache.save();
        Ok(library)
    }

    /// Whether a new scan finds other files, or other versions of them. It opens none.
    pub fn has_changed(&self, rules: &Rules) -> bool {
        !scan::scan(self.roots.clone(), rules).is_ok_and(|now| now.digest == self.digest)
    }

    /// The folder of the library whose disk has gone away since the scan, if there is one.
    pub fn missing_folder(&self) -> Option<&Path> {
        let missing = self.anchors.iter().find(|anchor| !anchor.is_there())?;
        Some(&missing.folder)
    }

    /// Fails if there is a `missing_folder`.
    pub fn check_presence(&self) -> Result<()> {
        let Some(folder) = self.missing_folder() else {
            return Ok(());
        };
        let shown = words::shown_path(folder);
        Err(Cause::NoLibrary.about(
            [folder],
            format!(
                "the library at {shown} has gone away. Mount its disk, and run `disksplit sync`."
            ),
        ))
    }

    /// Makes faults of sources that have turned out to be unreadable.
    pub fn leave_out(&mut self, faults: Vec<Skipped>) {
        let paths: HashSet<(u16, &str)> = faults
            .iter()
            .map(|fault| (fault.root, &*fault.path))
            .collect();
        self.sources
            .retain(|source| !paths.contains(&(source.root, &*source.path)));
        self.skipped.extend(faults);
    }

    /// Makes these the held sources, in place of any earlier ones.
    pub fn add_unreadable(&mut self, unreadable: Vec<Source>) {
        if self.faults().next().is_some() {
            self.sources.retain(|source| source.unreadable().is_none());
            self.sources.extend(unreadable);
            m3u::find_tracks(self);
        }
    }

    /// The full path of something in the library.
    pub fn locate(&self, root: u16, path: &str) -> PathBuf {
        native::below(&self.roots[usize::from(root)], path)
    }

    /// Whether most tracks lie a level deeper than `Artist/Album`, as they do under genres or letters.
    pub fn seems_to_group_artists(&self) -> bool {
        let is_deep = |source: &&Source| {
            let mut folders = path::split(&source.path).0.split('/');
            folders
                .nth(2)
                .is_some_and(|third| !covers::is_a_disc(third))
        };
        let sample = self.sources.iter().step_by(1 + self.sources.len() / 1000);
        4 * sample.clone().filter(is_deep).count() > 3 * sample.count()
    }

    /// What was left out by accident, not by a rule.
    pub fn faults(&self) -> impl Iterator<Item = &Skipped> {
        self.skipped
            .iter()
            .filter(|skipped| skipped.reason.is_fault())
    }

    /// The full path and the reason, for a message.
    pub fn describe(&self, skipped: &Skipped) -> String {
        format!(
            "{}: {}",
            words::shown_path(self.locate(skipped.root, &skipped.path)),
            skipped.reason
        )
    }
}

impl LibraryFile {
    /// Opens the file, and fails if it is no longer the version that the scan found.
    pub fn open_as_scanned(&self, library: &Library) -> io::Result<File> {
        let file: File = files::open(&library.locate(self.root, &self.path))?;
        if Stamp::of(&file.metadata()?) != self.stamp {
            return Err(io::Error::other("it changed after planning"));
        }
        Ok(file)
    }
}

impl Source {
    pub fn new(file: LibraryFile, treatment: Treatment) -> Source {
        Source {
            root: file.root,
            path: file.path,
            stamp: file.stamp,
            touched: file.touched,
            hash: None,
            treatment,
        }
    }

    /// The file that it is copied or made from.
    pub fn file(&self) -> LibraryFile {
        let path = match self.recipe().map(|recipe| &recipe.work) {
            Some(recipe::Work::CoverFile { origin }) => origin,
            _ => &self.path,
        };
        LibraryFile {
            root: self.root,
            path: path.clone(),
            stamp: self.stamp,
            touched: self.touched,
        }
    }
    pub fn making(&self) -> Making {
        match &self.treatment {
            Treatment::Copy => Making::Copied,
            Treatment::Make(recipe) => recipe.making(),
            Treatment::Playlist(_) => Making::Playlist,
            Treatment::Unreadable(unreadable) => unreadable.making,
        }
    }

    pub fn is_playlist(&self) -> bool {
        self.making() == Making::Playlist
    }

    pub fn recipe(&self) -> Option<&Recipe> {
        match &self.treatment {
            Treatment::Make(recipe) => Some(recipe),
            _ => None,
        }
    }

    pub fn conversion(&self) -> Option<&Conversion> {
        match &self.recipe()?.work {
            recipe::Work::Convert(conversion) => Some(conversion),
            _ => None,
        }
    }

    /// The format that it is converted to, if it is.
    pub fn encoding(&self) -> Option<Encoding> {
        match self.making() {
            Making::Converted(encoding) => Some(encoding),
            _ => None,
        }
    }

    /// The most that it takes on a drive. A playlist's size is known only once it is rewritten.
    pub fn size_on_drive(&self) -> u64 {
        match &self.treatment {
            Treatment::Make(recipe) => recipe.bound,
            Treatment::Unreadable(unreadable) => unreadable
                .copies
                .iter()
                .map(|copy| copy.size)
                .max()
                .unwrap_or(0),
            Treatment::Copy | Treatment::Playlist(_) => self.stamp.size,
        }
    }

    pub fn unreadable(&self) -> Option<&Unreadable> {
        match &self.treatment {
            Treatment::Unreadable(unreadable) => Some(unreadable),
            _ => None,
        }
    }

    pub fn skipped(&self, reason: Reason) -> Skipped {
        Skipped {
            root: self.root,
            path: (*self.path).into(),
            reason,
        }
    }
}

impl Stamp {
    pub fn of(metadata: &std::fs::Metadata) -> Stamp {
        Stamp {
            size: metadata.len(),
            modified: stat::modified(metadata),
        }
    }
}

impl Reason {
    pub fn unreadable(cause: impl fmt::Display) -> Reason {
        Reason::Unreadable(cause.to_string().into())
    }

    /// Whether it was left out by accident, not by a rule.
    pub fn is_fault(&self) -> bool {
        matches!(self, Reason::Unreadable(_) | Reason::Corrupt(_))
    }

    /// A word for scripts; it never changes.
    pub fn code(&self) -> &'static str {
        self.words().0
    }

    pub fn summary(&self) -> &'static str {
        self.words().1
    }

    fn words(&self) -> (&'static str, &'static str) {
        match self {
            Reason::Extension => ("extension", "not a playable extension"),
            Reason::Unplayable(_) => ("unplayable", "beyond the player"),
            Reason::HasPlayableTwin => ("twin", "a playable copy lies beside it"),
            Reason::Excluded => ("excluded", "excluded"),
            Reason::Litter => ("litter", "litter"),
            Reason::SpecialFile => ("special-file", "a pipe, socket or device"),
            Reason::DanglingLink => ("dangling-link", "a link to nothing"),
            Reason::LoopingLink => ("looping-link", "a link that loops"),
            Reason::AlreadyInLibrary => (
                "duplicate-link",
                "a link to a folder already in the library",
            ),
            Reason::EmptyPlaylist => ("empty-playlist", "a playlist with no track of the set"),
            Reason::Oversize => ("oversize", "too big for any drive"),
            Reason::NotInPlan => ("not-in-plan", "not in the saved plan"),
            Reason::Unreadable(_) => ("unreadable", "unreadable"),
            Reason::Corrupt(_) => ("corrupt", "damaged"),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Unplayable(detail) | Reason::Unreadable(detail) | Reason::Corrupt(detail) => {
                write!(out, "{}: {detail}", self.summary())
            }
            _ => out.write_str(self.summary()),
        }
    }
}
