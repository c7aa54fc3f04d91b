//! An album that will not play in the order of its tags.

use crate::base::path::RelPath;
use crate::tracks::place;

/// The result of ordering one album: the new places by file index, and any disorder that remains.
pub type Ordered = (Vec<(usize, RelPath)>, Option<Disorder>);

/// An album whose order is left wrong.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Disorder {
    /// The album of its tracks' places. It is empty for loose files.
    pub album: String,
    pub obstacle: Obstacle,
}

/// What keeps an album from playing in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// The set goes by names, and they give another order.
    Names,
    /// Its tracks lie among those of other albums.
    Mixed,
    /// The folders of its discs sort in another order.
    DiscFolders,
    /// Different tracks have the same disc and number.
    SameNumbers,
    /// A quirk needs other tags in a file that cannot be rewritten.
    TagsStay,
}

impl Disorder {
    /// The disorder of the album that holds the track at this place.
    pub fn at(place: &str, obstacle: Obstacle) -> Disorder {
        Disorder {
            album: Disorder::album_at(place).to_owned(),
            obstacle,
        }
    }

    /// What `album` is for a track at this place.
    pub fn album_at(place: &str) -> &str {
        match place::group_of(place) {
            "" => "",
            _ => place::album_of(place),
        }
    }
}
