//! Making the set's tracks of the files that a scan has found.
//!
//! A `track` becomes one file on a drive. It has an origin in the library, a `place`, and an action with
//! its `kind` and `recipe`. The `library` holds them all, once they have passed these `stages`:
//!
//! 1. `choose` lets in what is `playable` or can be converted. In a plain copy it opens only the tracks
//!    of which there is some `doubt`. `twins` picks among the formats of one song, and `old_tags` finds
//!    each album's code page.
//! 2. `split` cuts long files.
//! 3. `albums` gives each track its place, and `pictures` each album its cover. `playlist_folders` adds
//!    copies for the playlists, whose entries `link` matches with the tracks.
//! 4. `level` gives each album a gain.
//! 5. `treat` decides each track's action, and names any `concern`. `cover_files` then adds the files
//!    that some players look for.
//!
//! `shape` detects a library whose top folders are not artists.

mod albums;
mod choose;
mod concern;
mod cover_files;
mod doubt;
mod kind;
mod level;
mod library;
mod link;
mod old_tags;
mod pictures;
pub mod place;
mod playable;
mod playlist_folders;
mod recipe;
pub mod shape;
mod split;
mod stages;
mod track;
mod treat;
mod twins;

pub use albums::Obstacle;
pub use concern::{Concern, Remark, Topic};
pub use kind::FileKind;
pub use library::{Library, Origins};
pub use recipe::Recipe;
pub use stages::MissingEntries;
pub use track::{Action, Track, Unreadable, UnreadableCopy};
