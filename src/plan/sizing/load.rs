//! The limits of a drive, and amounts of all of them at once.

use std::ops::{Add, Index, IndexMut, Sub};

use crate::base::words;

/// One thing of which a drive has only so much.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Size,
    Files,
    Dirs,
    /// Bytes of the volume: whole clusters, folder entries and the manifest.
    Space,
    /// Bytes of entries in the root folder, which on FAT16 cannot grow.
    RootBytes,
    /// Names in the root, for a player that counts folders per folder too.
    RootNames,
    /// Folders in the root.
    RootDirs,
}

pub const LIMITS: [Limit; 7] = [
    Limit::Size,
    Limit::Files,
    Limit::Dirs,
    Limit::Space,
    Limit::RootBytes,
    Limit::RootNames,
    Limit::RootDirs,
];

/// What something takes of each limit, or what a drive allows of each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Load(pub [u64; LIMITS.len()]);

impl Limit {
    pub fn name(self) -> &'static str {
        match self {
            Limit::Size => "size",
            Limit::Files => "files",
            Limit::Dirs => "folders",
            Limit::Space => "space",
            Limit::RootBytes | Limit::RootNames | Limit::RootDirs => "root",
        }
    }

    /// Where the limit comes from.
    pub fn origin(self) -> &'static str {
        match self {
            Limit::Size => "--max-size",
            Limit::Files => "--max-files",
            Limit::Dirs => "--max-dirs",
            Limit::Space => "the drive's space",
            Limit::RootBytes => "the root folder's room for entries",
            Limit::RootNames => "--max-per-dir",
            Limit::RootDirs => "the player's max-dirs-per-dir",
        }
    }

    pub fn amount(self, value: u64) -> String {
        match self {
            Limit::Size | Limit::Space | Limit::RootBytes => words::size(value),
            Limit::Files => words::count(value as usize, "file"),
            Limit::Dirs | Limit::RootDirs => words::count(value as usize, "folder"),
            Limit::RootNames => words::count(value as usize, "name"),
        }
    }
}

impl Load {
    pub const UNLIMITED: Load = Load([u64::MAX; LIMITS.len()]);

    /// The first limit that this is over. A load equal to a limit fits.
    pub fn first_exceeded(&self, room: &Load) -> Option<Limit> {
        LIMITS.into_iter().find(|limit| self[*limit] > room[*limit])
    }

    pub fn fits(&self, room: &Load) -> bool {
        self.first_exceeded(room).is_none()
    }

    /// The fraction of the tightest limit that this takes.
    pub fn fill(&self, room: &Load) -> f64 {
        self.fractions_of(room).fold(0.0, f64::max)
    }

    /// How far this is over all limits together; zero exactly if it fits.
    pub fn excess(&self, room: &Load) -> f64 {
        (*self - *room).fractions_of(room).sum()
    }

    fn fractions_of(self, room: &Load) -> impl Iterator<Item = f64> {
        LIMITS
            .into_iter()
            .map(move |limit| self[limit] as f64 / room[limit].max(1) as f64)
    }
}

impl Index<Limit> for Load {
    type Output = u64;

    fn index(&self, limit: Limit) -> &u64 {
        &self.0[limit as usize]
    }
}

impl IndexMut<Limit> for Load {
    fn index_mut(&mut self, limit: Limit) -> &mut u64 {
        &mut self.0[limit as usize]
    }
}

impl Add for Load {
    type Output = Load;

    fn add(self, other: Load) -> Load {
        Load(LIMITS.map(|limit| self[limit].saturating_add(other[limit])))
    }
}

impl Sub for Load {
    type Output = Load;

    fn sub(self, other: Load) -> Load {
        Load(LIMITS.map(|limit| self[limit].saturating_sub(other[limit])))
    }
}

impl std::iter::Sum for Load {
    fn sum<I: Iterator<Item = Load>>(loads: I) -> Load {
        loads.fold(Load::default(), Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_decides() {
        let (mut room, mut album) = (Load::UNLIMITED, Load::default());
        (room[Limit::Size], room[Limit::Files]) = (1000, 20);
        (album[Limit::Size], album[Limit::Files]) = (100, 10);
        assert_eq!(album.fill(&room), 0.5);
        assert!((album + album).fits(&room));
        assert_eq!(
            (album + album + album).first_exceeded(&room),
            Some(Limit::Files)
        );
    }
}
