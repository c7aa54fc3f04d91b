//! Putting tracks into albums, and each album into order. Pure.
//!
//! A `member` is a track with its tags. `gather` finds the albums that the tags describe, with
//! `credit` for their artists and `spelling` to compare names, and `sequence` gives each track its position. `layout` places the
//! albums for `--by-tags`, and `by_folder` orders the tracks that stay in their folders. `quirks` edits
//! the tags. `numbers` reads and writes the numbers in names and titles.

mod by_folder;
mod credit;
mod disorder;
mod gather;
mod layout;
mod member;
mod numbers;
mod quirks;
mod sequence;
mod spelling;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::gather::Album;
use self::layout::Layout;
use self::member::Member;
use crate::audio::TagEdits;
use crate::base::path::RelPath;
use crate::settings::rules::Rules;

pub use disorder::{Disorder, Obstacle};
pub use member::Tagged;

/// What its album means for one file.
#[derive(Clone, Default)]
pub struct Arranged {
    /// Its place, unless that is its path. It still has the path's extension.
    pub place: Option<RelPath>,
    pub edits: TagEdits,
}

/// Arranges each of the `files`, and lists the albums whose order stays wrong. The order in which
/// the files are given does not change the result.
pub fn arrange(files: &[Tagged<'_>], rules: &Rules) -> (Vec<Arranged>, Vec<Disorder>) {
    let members: Vec<Member<'_>> = Member::all(files);
    let mut members: Vec<&Member<'_>> = members.iter().collect();
    let mut arranged: Vec<Arranged> = vec![Arranged::default(); files.len()];
    let mut disorders: Vec<Disorder> = Vec::new();

    let albums: Vec<Album<'_>> = if rules.settings.by_tags || rules.edits_tags() {
        gather::albums(&members, rules)
    } else {
        Vec::new()
    };
    if rules.edits_tags() {
        let edited = albums
            .par_iter()
            .flat_map_iter(|album| quirks::edits(album, rules));
        for (index, edits) in edited.collect::<Vec<_>>() {
            arranged[index].edits = edits;
        }
    }

    let layout: Option<Layout> = rules.settings.by_tags.then(|| Layout::of(&albums));
    if let Some(layout) = &layout {
        let placed: Vec<_> = albums.par_iter().map(|album| layout.place(album)).collect();
        for (places, disorder) in placed {
            disorders.extend(disorder);
            for (index, place) in places {
                arranged[index].place = Some(place);
            }
        }
        members.retain(|member| arranged[member.index].place.is_none());
    }

    disorders.extend(by_folder::misplaced_discs(&members));
    for (places, disorder) in by_folder::order(&members, rules) {
        disorders.extend(disorder);
        for (index, place) in places {
            arranged[index].place = Some(place);
        }
    }
    if let Some(layout) = &layout {
        for member in members {
            let place: &mut Option<RelPath> = &mut arranged[member.index].place;
            *place = layout
                .respell(place.as_deref().unwrap_or(member.path))
                .or(place.take());
        }
    }
    (arranged, disorders)
}
