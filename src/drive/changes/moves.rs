//! Which tracks are renamed on the drive instead of being removed and written again.
//!
//! Only our own files move, one by one, and never a folder. So nothing of someone else's is ever
//! on the move when the stick is pulled.

use std::borrow::Cow;

use foldhash::HashSet;

use super::Changes;
use crate::base::path::{self, RelPath};
use crate::drive::inventory::{Entry, Kind};
use crate::drive::own_files::WAITING_ROOM;
use crate::plan::Track;
use crate::plan::moves::Spares;
use crate::set::record::Record;

pub struct Move<'a> {
    /// The index of the track's record in the claim.
    pub index: usize,
    pub track: &'a Track<'a>,
    pub from: &'a Entry,
    /// Where it goes first, if its path or a folder that it lies in is needed for something else.
    pub waits_at: Option<RelPath>,
}

impl<'a> Changes<'a> {
    /// Turns each copy for which a removed file will serve into a move, and notes it in the claim.
    pub(super) fn find_moves(&mut self, records: &mut [Record]) {
        let drive = self.drive;
        let whole = self.removals.iter().filter_map(|entry| {
            let record = drive.record_covering(entry)?;
            (record.size_on_drive() == entry.size).then_some((record, *entry))
        });
        let mut spares = Spares::of(whole);
        for (index, track) in std::mem::take(&mut self.copies) {
            let Some((old, from)) = spares.take_for(track) else {
                self.copies.push((index, track));
                continue;
            };
            records[index] = Record {
                done: false,
                ..track.inherit(old)
            };
            self.moves.push(Move {
                index,
                track,
                from,
                waits_at: None,
            });
        }
        if self.moves.is_empty() {
            return;
        }

        let moving: HashSet<&str> = self.moves.iter().map(|one| &*one.from.path).collect();
        self.removals.retain(|entry| !moving.contains(&*entry.path));
        self.send_to_wait(records);
        for one in &self.moves {
            let start = one.waits_at.clone().unwrap_or(RelPath::new(&one.from.path));
            records[one.index].was_at = Some(start);
        }
    }

    /// Gives a place in the waiting room to each file that is in the way. Then no move starts where
    /// another ends, and after a crash the paths alone tell which were made.
    fn send_to_wait(&mut self, records: &[Record]) {
        let drive = self.drive;
        let paths = records
            .iter()
            .flat_map(|record| path::ancestors(&record.path).chain([&*record.path]));
        let needed: HashSet<Cow<'_, str>> = paths.map(|path| drive.key(path)).collect();
        let folders = self
            .removals
            .iter()
            .filter(|entry| entry.kind == Kind::Folder);
        let going: HashSet<&str> = folders.map(|entry| &*entry.path).collect();
        let taken: HashSet<&str> = drive.records().iter().map(|record| &*record.path).collect();

        let mut places = (1..)
            .map(|number: usize| format!("{WAITING_ROOM}/{number}"))
            .filter(|place| !taken.contains(place.as_str()));
        for one in &mut self.moves {
            let folders = path::ancestors(&one.from.path).filter(|folder| going.contains(folder));
            if folders
                .chain([&*one.from.path])
                .any(|path| needed.contains(&drive.key(path)))
            {
                one.waits_at = places.next().map(|place| RelPath::new(&place));
            }
        }
    }
}
