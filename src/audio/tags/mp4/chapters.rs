//! Counting the chapters of an MP4 file, which has two ways to store them.

use super::tree::{self, Atom, AtomName};
use crate::audio::stream::bytes::big_endian;

/// QuickTime's way: a track of text, with one sample for each chapter.
pub fn in_track(track: Atom<'_>) -> Option<usize> {
    let media: Atom<'_> = below(track, &[b"mdia"])?;
    let is_text: bool = below(media, &[b"hdlr"])?.content.get(8..12)? == b"text";
    let sizes: Atom<'_> = is_text.then(|| below(media, &[b"minf", b"stbl", b"stsz"]))??;
    Some(big_endian(sizes.content.get(8..12)?) as usize)
}

/// Nero's way: a list, whose later version has four more bytes before its count.
pub fn in_list(list: Atom<'_>) -> usize {
    match list.content {
        [0, _, _, _, count, ..] | [_, _, _, _, _, _, _, _, count, ..] => usize::from(*count),
        _ => 0,
    }
}

fn below<'b>(atom: Atom<'b>, way: &[&AtomName]) -> Option<Atom<'b>> {
    way.iter().try_fold(atom, |outer, name| {
        let children: Vec<Atom<'b>> = tree::children(outer.content).ok()?;
        children.into_iter().find(|child| child.name == **name)
    })
}
