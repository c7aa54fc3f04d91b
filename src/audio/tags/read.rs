//! Reading every block of tags that a file has, with the most trusted first.

use std::io;

use super::input::{Flaw, Input, Result};
use super::stored::StoredTags;
use super::{ape, asf, chunks, flac, id3, mp4, ogg};
use crate::audio::stream::{Container, ContainerStart};

/// How the formats begin whose own tags are APE's.
const WITH_APE_TAGS: [&[u8]; 6] = [b"MAC ", b"MP+", b"MPCK", b"TTA1", b"tBaK", b"wvpk"];

/// Reads a file whose audio begins at `start`. It fails only if the disk does.
pub fn read(input: &mut Input<'_>, start: Option<ContainerStart>) -> io::Result<StoredTags> {
    let mut stored = StoredTags::default();
    let Some(ContainerStart { container, offset }) = start else {
        stored.is_partial = true;
        return Ok(stored);
    };
    let is_bare_frames: bool = matches!(container, Container::Mpeg | Container::Adts);
    if !is_bare_frames {
        stored.begin_block();
        let read: Result<()> = read_own(input, container, offset, &mut stored);
        stored.note(read)?;
    }

    let own_pictures: usize = stored.pictures.len();
    let read: Result<()> = read_leading(input, offset, is_bare_frames, &mut stored);
    stored.note(read)?;
    let had_text: bool = !stored.text().is_empty();
    for read_trailing in [ape::read, id3::v1::read] {
        let read: Result<()> = read_trailing(input, &mut stored);
        stored.note(read)?;
    }
    // Not every stereo looks at the end of a file.
    stored.is_irregular |= !had_text && !stored.text().is_empty();
    if !is_bare_frames {
        for picture in &mut stored.pictures[own_pictures..] {
            picture.is_plain = container == Container::Other;
        }
    }
    Ok(stored)
}

/// Reads the tags that a container has a place for.
fn read_own(
    input: &mut Input<'_>,
    container: Container,
    offset: u64,
    stored: &mut StoredTags,
) -> Result<()> {
    let signature: Vec<u8> = input.peek(offset, 4)?;
    match (container, &signature[..]) {
        (Container::Flac, _) => flac::read(input, offset, stored),
        (Container::Ogg, _) => ogg::read(input, offset, stored),
        (Container::Mp4, _) => mp4::read(input, offset, stored),
        (Container::Asf, _) => asf::read(input, offset, stored),
        (Container::Wav, _) => chunks::read(input, offset, chunks::WAV, stored),
        (Container::Aiff, _) => chunks::read(input, offset, chunks::AIFF, stored),
        (_, b"FRM8") => chunks::read(input, offset, chunks::DSDIFF, stored),
        (_, b"DSD ") => chunks::read_dsf(input, offset, stored),
        _ => {
            stored.is_partial = !WITH_APE_TAGS
                .iter()
                .any(|known| signature.starts_with(known));
            Ok(())
        }
    }
}

/// Reads the ID3v2 tags before the audio, which begins at `offset`.
fn read_leading(
    input: &mut Input<'_>,
    offset: u64,
    is_bare_frames: bool,
    stored: &mut StoredTags,
) -> Result<()> {
    let (end, is_plain) = id3::read(input, 0, stored)?;
    stored.leading_tags_end = end;
    stored.is_irregular |= !is_plain || (end > 0 && !is_bare_frames);
    // Some readers find a tag behind junk, and a new tag would hide it from them.
    let gap: Vec<u8> = input.read(end.min(offset)..offset)?;
    let is_a_tag = |start: &[u8]| matches!(start, [b'I', b'D', b'3', 2..=9] | b"APET");
    if gap.windows(4).any(is_a_tag) {
        return Err(Flaw::Junk.into());
    }
    Ok(())
}
