//! What is about to change on each drive, whether or not it is at hand.

use super::SetStatus;
use super::status::State;
use crate::drive::changes::Changes;
use crate::plan::Track;

pub struct Outlook<'a> {
    pub drives: Vec<DriveOutlook<'a>>,
    /// The albums of which the set will keep nothing, by their paths in the library.
    pub leaving_albums: Vec<&'a str>,
}

pub struct DriveOutlook<'a> {
    pub number: usize,
    pub state: State,
    pub is_in_run: bool,
    pub copies: Vec<&'a Track<'a>>,
    pub removals: Vec<&'a str>,
    /// The old and the new path of each track that is renamed.
    pub moves: Vec<(&'a str, &'a str)>,
}

impl<'a> Outlook<'a> {
    /// Takes the changes of a run for its own drives, and what the ledger knows for the others.
    pub fn of(standing: &SetStatus<'a>, of_run: &'a [Changes<'a>]) -> Outlook<'a> {
        let mut drives = Vec::new();
        for changes in of_run {
            let number = changes.drive.number;
            drives.push(DriveOutlook {
                number,
                state: standing.state(number),
                is_in_run: true,
                copies: changes.copies.iter().map(|(_, track)| *track).collect(),
                removals: changes.removed_files().map(|entry| &*entry.path).collect(),
                moves: changes
                    .moves
                    .iter()
                    .map(|one| (&*one.from.path, &*one.track.path))
                    .collect(),
            });
        }
        for &(number, state) in &standing.drives {
            if of_run.iter().any(|changes| changes.drive.number == number) {
                continue;
            }
            let gap = standing.gap(number);
            drives.push(DriveOutlook {
                number,
                state,
                is_in_run: false,
                copies: gap.to_copy,
                removals: gap.to_remove.iter().map(|record| &*record.path).collect(),
                moves: gap
                    .to_move
                    .iter()
                    .map(|(record, track)| (&*record.path, &*track.path))
                    .collect(),
            });
        }
        drives.sort_by_key(|drive| drive.number);
        Outlook {
            drives,
            leaving_albums: standing.leaving_albums(),
        }
    }
}
