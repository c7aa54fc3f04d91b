//! Reading every block of tags that a file has, with the most trusted first.

use std::io::{self, Read, Seek, SeekFrom};

use lofty::config::ParsingMode;

use lofty::tag::{ItemValue, Tag};
use lofty::wavpack::WavPackFile;

use super::flaw::{Flaw, Result, parse, read_whole, strict};
use super::names::Name;
use super::stored::{Picture, StoredTags, Subject};
use super::{asf, chunks, flac, id3, mp4, ogg};

use crate::audio::stream::bytes::{Fields, read_range};
use crate::audio::stream::ffprobe::Answer;
use crate::audio::stream::trailing_tags::TrailingTags;
use crate::audio::stream::{Container, ContainerStart};
use crate::base::{code_page, path};

/// How the formats begin whose own tags are APE's.
const WITH_APE_TAGS: [&[u8]; 6] = [b"MAC ", b"MP+", b"MPCK", b"TTA1", b"tBaK", b"wvpk"];

/// Reads a file whose audio begins at `start`. It fails only if the disk does.
pub fn read(
    file: &mut (impl Read + Seek),
    start: Option<ContainerStart>,
) -> io::Result<StoredTags> {
    let mut stored = StoredTags::default();
    let Some(ContainerStart { container, offset }) = start else {
        stored.is_partial = true;
        return Ok(stored);
    };
    let is_bare_frames = matches!(container, Container::Mpeg | Container::Adts);
    if !is_bare_frames {
        stored.begin_block();
        let read = read_own(file, container, offset, &mut stored);
        stored.note(read)?;
    }
    let own_pictures = stored.pictures.len();
    let read = read_leading(file, offset, &mut stored);
    stored.note(read)?;
    let had_text = stored.has_text();
    let read = read_trailing(file, &mut stored);
    stored.note(read)?;

    // Not every stereo looks at the end of a file, or for ID3 before another container.
    stored.is_irregular |= !had_text && stored.has_text();
    if !is_bare_frames {
        stored.is_irregular |= stored.leading_tags_end > 0;
        for picture in &mut stored.pictures[own_pictures..] {
            picture.is_plain = container == Container::Other;
        }
    }
    Ok(stored)
}

/// Reads the tags that a container has a place for.
fn read_own(
    file: &mut (impl Read + Seek),
    container: Container,
    offset: u64,
    stored: &mut StoredTags,
) -> Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    match container {
        Container::Flac => flac::read(file, offset, stored)?,
        Container::Ogg => ogg::read(file, stored)?,
        Container::Mp4 => mp4::read(file, offset, stored)?,
        Container::Asf => asf::read(file, offset, stored)?,
        Container::Wav => chunks::read_wav(file, offset, stored)?,
        Container::Aiff => chunks::read_aiff(file, offset, stored)?,
        Container::Mpeg | Container::Adts | Container::Other => {
            let signature = read_range(file, offset..offset + 4)?;
            stored.is_partial = !WITH_APE_TAGS
                .iter()
                .any(|known| signature.starts_with(known));
            if signature == b"FRM8" {
                chunks::read_dsdiff(file, offset, stored)?;
            }
        }
    }
    Ok(())
}

/// Reads the ID3v2 tags before the audio, which begins at `offset`.
fn read_leading(file: &mut (impl Read + Seek), offset: u64, stored: &mut StoredTags) -> Result<()> {
    stored.leading_tags_end = id3::read(file, 0, stored)?;
    // Some readers find a tag behind junk, and a new tag would hide it from them.
    let gap = read_whole(file, stored.leading_tags_end.min(offset)..offset)?;
    let is_a_tag = |start: &[u8]| matches!(start, [b'I', b'D', b'3', 2..=9] | b"APET");
    if gap.windows(4).any(is_a_tag) {
        return Err(Flaw::Junk.into());
    }
    Ok(())
}

/// Reads the APE and ID3v1 tags at a file's end.
fn read_trailing(file: &mut (impl Read + Seek), stored: &mut StoredTags) -> Result<()> {
    let TrailingTags { ape, id3v1 } = TrailingTags::find(file)?;
    // WavPack has just these tags, so lofty gets each as the end of such a file. It drops nothing from
    // them in this mode, and a strict one would refuse every ID3v1 without a year.
    let options = strict().parsing_mode(ParsingMode::BestAttempt);
    let [ape, id3v1] = [ape, id3v1].map(|range| -> Result<WavPackFile> {
        if range.is_empty() {
            return Ok(WavPackFile::default());
        }
        parse(&[&[0; 64], &read_whole(file, range)?[..]].concat(), options)
    });

    let ape = ape.map(|mut file| {
        stored.begin_block();
        for item in file.remove_ape().into_iter().flatten() {
            match item.value() {
                ItemValue::Binary(bytes) => add_ape_picture(item.key(), bytes, stored),
                ItemValue::Text(text) | ItemValue::Locator(text) => {
                    for value in text.split('\0') {
                        stored.add(Name::of(item.key()), value);
                    }
                }
            }
        }
    });
    if let Some(tag) = id3v1?.remove_id3v1() {
        stored.begin_block();
        for item in Tag::from(tag).items() {
            let text = id3::from_latin1(item.value().text().unwrap_or_default());
            stored.add(Name::Known(item.key()), &text);
        }
    }
    ape
}

fn add_ape_picture(key: &str, bytes: &[u8], stored: &mut StoredTags) {
    if key.to_ascii_lowercase().starts_with("cover art") {
        // The picture's file name comes first, unless the writer forgot it.
        let mut fields = Fields(bytes);
        if !bytes.starts_with(b"\xff\xd8\xff") && !bytes.starts_with(b"\x89PNG") {
            fields.until_zero(1);
        }
        stored.add_picture(Picture {
            subject: Subject::from_name(key),
            bytes: fields.0.to_vec(),
            is_plain: false,
        });
    }
}

/// Adds the text that ffprobe lists, to fill the gaps.
pub fn fill_gaps(stored: &mut StoredTags, answer: &Answer) {
    stored.chapters = stored.chapters.max(answer.chapters().entries.len());
    stored.begin_block();
    for (name, value) in answer.tags() {
        stored.add(
            Name::of(name),
            &code_page::from_8_bit(&path::to_bytes(value)),
        );
    }
}

/// The index of the stream that is likeliest to be the cover.
pub fn cover_stream(answer: &Answer) -> Option<usize> {
    let pictures = answer
        .pictures()
        .map(|(index, names)| (Subject::from_name(&names), index));
    let (subject, index) = pictures.min()?;
    (subject != Subject::NoCover).then_some(index)
}
