//! Putting new tags and a new cover before audio that is not encoded again.

use std::io::{Read, Seek, SeekFrom};

use super::changes::TagChanges;
use super::flaw::{Flaw, Result};
use super::splice::{BodyChange, Splice};
use super::stored::StoredTags;
use super::values::Tags;
use super::{comments, flac, gains, id3, mp4, ogg};
use crate::audio::codec::{Codec, Encoding};
use crate::audio::stream::trailing_tags::TrailingTags;
use crate::audio::stream::{Coding, Container, ContainerStart, Stream, skip_id3};

/// Whether there is a writer for the tags of such a file.
pub fn can_rewrite(stream: &Stream) -> bool {
    match stream.container {
        Container::Mpeg | Container::Adts | Container::Flac => true,
        Container::Mp4 => !stream.is_fragmented,
        Container::Ogg => matches!(stream.coding, Coding::Plain(Codec::Vorbis | Codec::Opus)),
        Container::Wav | Container::Aiff | Container::Asf | Container::Other => false,
    }
}

/// The most bytes that a cover of this size adds to a file that has an empty one.
pub fn max_cover_bytes(container: Container, size: u64) -> u64 {
    match container {
        // Base64 adds a third, and the pages add about half a percent and their headers.
        Container::Ogg => size * 135 / 100 + 100,
        _ => size,
    }
}

/// Rewrites a file's own `stored` tags with these `changes`, and with `jpeg` as its only picture.
///
/// ID3 is written anew, since its version changes. In any other format, each field whose text does
/// not change stays as it is.
pub fn rewrite(
    file: &mut (impl Read + Seek),
    start: ContainerStart,
    stored: &StoredTags,
    changes: &TagChanges,
    jpeg: Option<&[u8]>,
) -> Result<Splice> {
    if let Some(flaw) = stored.flaw {
        return Err(flaw.into());
    }
    let changed = || {
        changes
            .apply(stored.text_with_gains())
            .changes_from(&stored.own_text())
    };
    let comments = || comments::changed(&stored.comments, &changed());
    let length = file.seek(SeekFrom::End(0))?;
    match (start.container, start.offset) {
        (Container::Mpeg, _) if changes.gain.is_some() => levelled_mp3(file, stored, changes, jpeg),
        (Container::Mpeg | Container::Adts, _) => {
            let head = id3::write(&changes.apply(stored.text()), &stored.carried_frames, jpeg)?;
            Ok(Splice::new(head, stored.leading_tags_end..length))
        }
        (Container::Flac, offset) => flac::rewrite(file, offset, length, &comments(), jpeg),
        (Container::Ogg, offset) => ogg::rewrite(file, offset, length, comments(), jpeg),
        (Container::Mp4, 0) => mp4::rewrite(file, 0, length, &changed(), false, jpeg),
        _ => Err(Flaw::OddLayout.into()),
    }
}

/// The rewrite of an MP3 whose frames get a gain. Only ReplayGain in ID3v2 can be corrected, so every
/// other statement of its level goes. That includes the tags at its end, whose text is in the new one.
fn levelled_mp3(
    file: &mut (impl Read + Seek),
    stored: &StoredTags,
    changes: &TagChanges,
    jpeg: Option<&[u8]>,
) -> Result<Splice> {
    let mut text: Tags = stored.text();
    gains::fall_back_on(&mut text, &stored.carried_gains);
    let mut carried = stored.carried_frames.clone();
    carried.retain(|frame| !id3::states_a_level(frame));
    let start: u64 = stored.leading_tags_end;
    Ok(Splice {
        change: changes.gain.map(BodyChange::Gain),
        ..Splice::new(
            id3::write(&changes.apply(text), &carried, jpeg)?,
            start..TrailingTags::find(file)?.ape.start.max(start),
        )
    })
}

/// Gives the encoder's output, whose audio file begins at `start`, just these tags and this cover.
pub fn tag_encoded(
    file: &mut (impl Read + Seek),
    start: u64,
    encoding: Encoding,
    tags: &Tags,
    jpeg: Option<&[u8]>,
) -> Result<Splice> {
    let length = file.seek(SeekFrom::End(0))?;
    match encoding {
        Encoding::Mp3 { .. } => {
            let audio = skip_id3(file, start)?.min(length);
            Ok(Splice::new(id3::write(tags, &[], jpeg)?, audio..length))
        }
        Encoding::Aac { .. } => mp4::rewrite(file, start, length, tags, true, jpeg),
    }
}
