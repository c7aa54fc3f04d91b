//! Whether a file still holds its audio, as far as that shows without a decoder.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use serde::{Deserialize, Serialize};

use super::bytes::{big_endian, little_endian, read_up_to};
use super::container::Container;
use super::start::{self, ContainerStart};
use super::{atoms, extent, flac, frames, ogg, riff};

/// A loss is counted in these, and a smaller one is taken for an edit.
const SECTOR_BYTES: usize = 512;
/// Encoders differ in what the length in a header counts, but not by one part in this many.
const SLACK: u64 = 100;

/// How many places of its audio are tried for zeros. A file is `Holed` if a tenth of them are.
const SAMPLES: u64 = 40;
/// More than any frame of silence has in a row.
const SAMPLE_BYTES: usize = 2048;

/// How much of a track a file is, from the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub enum Condition {
    NoAudio,
    /// It ends before its header says that it does.
    CutShort,
    /// Much of its audio is zeros. A crash leaves those, and so does silence that is not compressed.
    Holed,
    /// Nothing shows that any of it is missing.
    Whole,
}

impl Condition {
    pub fn of(file: &File) -> io::Result<Condition> {
        let mut reader = BufReader::new(file);
        let Some(start) = ContainerStart::find(&mut reader)? else {
            return Ok(Condition::NoAudio);
        };
        reader.seek(SeekFrom::Start(start.offset))?;
        let header = read_up_to(&mut reader, frames::XING_BYTES)?;
        let field = |range| header.get(range).unwrap_or_default();
        let length = file.metadata()?.len().saturating_sub(start.offset);
        let lacks = |stated: u64| length < stated - stated / SLACK;
        let audio = extent::of_audio(&mut reader, start)?;
        let is_cut = match start.container {
            Container::Other if !start::is_surely_another_format(&header) => {
                return Ok(Condition::NoAudio);
            }
            Container::Mpeg => frames::xing_totals(&header).is_some_and(|(_, bytes)| lacks(bytes)),
            Container::Wav => {
                let stated = little_endian(field(4..8));
                stated < riff::UNKNOWN_LENGTH && lacks(stated)
            }
            Container::Aiff => lacks(big_endian(field(4..8))),
            Container::Mp4 => {
                let audio = atoms::find(&mut reader, start.offset, b"mdat")?;
                let index = atoms::find(&mut reader, start.offset, b"moov")?;
                [audio, index].iter().any(|atom| {
                    atom.as_ref()
                        .is_none_or(|atom| lacks(atom.whole.end - start.offset))
                })
            }
            Container::Flac => flac::samples(&mut reader, start.offset)?.is_none(),
            Container::Ogg => {
                reader.seek(SeekFrom::Start(start.offset))?;
                ogg::walk(&mut reader)?.is_cut
            }
            Container::Asf => lacks(audio.end - start.offset),
            Container::Adts | Container::Other => false,
        };
        Ok(if is_cut {
            Condition::CutShort
        } else if is_holed(file, audio)? {
            Condition::Holed
        } else {
            Condition::Whole
        })
    }
}

fn is_holed(file: &File, audio: Range<u64>) -> io::Result<bool> {
    let end = audio.end.min(file.metadata()?.len());
    let Some(room) = end.checked_sub(audio.start + SAMPLE_BYTES as u64) else {
        return Ok(false);
    };
    let (mut sample, mut holes) = ([0; SAMPLE_BYTES], 0);
    for index in 0..SAMPLES {
        file.read_exact_at(&mut sample, audio.start + room / (SAMPLES - 1) * index)?;
        holes += u64::from(sample == [0; SAMPLE_BYTES]);
    }
    Ok(10 * holes >= SAMPLES)
}

/// Whether `file` is the track `whole` with some audio cut off or turned to zeros, and is otherwise
/// the same. Their tags at the start and the end may differ.
///
/// `whole` is read only if `file` is shorter, or `may_have_holes` and has one.
pub fn is_remnant_of(file: &File, whole: &File, may_have_holes: bool) -> io::Result<bool> {
    let is_same_length = file.metadata()?.len() == whole.metadata()?.len();
    let (mut file, mut whole) = (BufReader::new(file), BufReader::new(whole));
    let whole_start = start::skip_id3(&mut whole, 0)?;
    let Some(container) = ContainerStart::find(&mut whole)? else {
        return Ok(false);
    };
    let end = extent::of_audio(&mut whole, container)?.end;
    let length = end
        .min(whole.seek(SeekFrom::End(0))?)
        .saturating_sub(whole_start);
    // Zeros may have taken the place of the tag.
    let start = match start::skip_id3(&mut file, 0)? {
        0 if is_same_length => whole_start,
        start => start,
    };
    let is_shorter = file.seek(SeekFrom::End(0))? + SECTOR_BYTES as u64 <= start + length;
    file.seek(SeekFrom::Start(start))?;
    if !(is_shorter || (may_have_holes && has_a_hole(&mut file)?)) {
        return Ok(false);
    }

    file.seek(SeekFrom::Start(start))?;
    whole.seek(SeekFrom::Start(whole_start))?;
    let mut now = file.bytes();
    let mut lost = 0;
    for before in whole.take(length).bytes() {
        match (before?, now.next().transpose()?) {
            (before, Some(now)) if before == now => {}
            (0, None) => {}
            (_, Some(0) | None) => lost += 1,
            _ => return Ok(false),
        }
    }
    Ok(lost >= SECTOR_BYTES)
}

/// Whether a sector's worth of zeros follows.
fn has_a_hole(file: &mut impl Read) -> io::Result<bool> {
    loop {
        let block = read_up_to(file, 256 * SECTOR_BYTES)?;
        if block.is_empty() {
            return Ok(false);
        }
        if block
            .chunks(SECTOR_BYTES)
            .any(|sector| sector == [0; SECTOR_BYTES])
        {
            return Ok(true);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::audio::stream::asf;

    fn file(bytes: &[u8]) -> File {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytes).unwrap();
        file
    }

    /// An MP3 of 20 frames behind a tag of this many bytes.
    fn mp3(tag: u8, has_totals: bool) -> Vec<u8> {
        let mut frame = vec![7; 417];
        frame[..4].copy_from_slice(b"\xff\xfb\x90\x00");
        let mut frames = frame.repeat(20);
        if has_totals {
            frames[36..52].copy_from_slice(b"Info\0\0\0\x03\0\0\0\x14\0\0\x20\x94");
        }
        [
            b"ID3\x03\0\0\0\0\0",
            &[tag][..],
            &vec![1; tag.into()],
            &frames,
        ]
        .concat()
    }

    fn zeroed(mut bytes: Vec<u8>, range: std::ops::Range<usize>) -> Vec<u8> {
        bytes[range].fill(0);
        bytes
    }

    #[test]
    fn a_header_tells_what_is_missing() {
        let whole = mp3(90, true);
        let wav = |length: usize| [&b"RIFF\0\x10\0\0WAVE"[..], &vec![7; length]].concat();
        let object = |size: u64| [&asf::HEADER[..], &[7; 8], &size.to_le_bytes()].concat();
        let wma = |length: usize| [object(24), object(9024), vec![7; length]].concat();
        for (case, bytes, expected) in [
            ("whole", whole.clone(), Condition::Whole),
            ("half", whole[..4000].to_vec(), Condition::CutShort),
            (
                "half zeros",
                zeroed(whole.clone(), 4000..8440),
                Condition::Holed,
            ),
            (
                "zeros first",
                zeroed(whole.clone(), 0..4000),
                Condition::Holed,
            ),
            ("a WMA", wma(9000), Condition::Whole),
            ("half a WMA", wma(4000), Condition::CutShort),
            ("only its tag", whole[..100].to_vec(), Condition::NoAudio),
            ("a byte", whole[..1].to_vec(), Condition::NoAudio),
            ("empty", Vec::new(), Condition::NoAudio),
            ("zeros", vec![0; 9000], Condition::NoAudio),
            (
                "zeros behind the tag",
                zeroed(whole.clone(), 100..8440),
                Condition::NoAudio,
            ),
            (
                "noise like AC-3",
                b"\x0b\x77 and so on".to_vec(),
                Condition::NoAudio,
            ),
            (
                "Monkey's Audio",
                b"MAC and so on".to_vec(),
                Condition::Whole,
            ),
            ("WAV", wav(4092), Condition::Whole),
            ("half a WAV", wav(2000), Condition::CutShort),
            (
                "the start of a FLAC",
                b"fLaC\0\0".to_vec(),
                Condition::CutShort,
            ),
            (
                "the start of an M4A",
                b"\0\0\0\x0cftypM4A ".to_vec(),
                Condition::CutShort,
            ),
        ] {
            assert_eq!(Condition::of(&file(&bytes)).unwrap(), expected, "{case}");
        }
    }

    #[test]
    fn a_remnant_has_lost_audio_and_differs_in_nothing_else() {
        let track = mp3(90, false);
        let whole = file(&[&track[..], b"TAG", &[1; 125]].concat());
        let mut edited = track[..4000].to_vec();
        edited[3000] = 9;
        for (case, bytes, expected) in [
            ("cut", track[..4000].to_vec(), true),
            ("retagged and cut", mp3(20, false)[..4000].to_vec(), true),
            ("with a hole", zeroed(track.clone(), 2000..4000), true),
            ("without its last tag", track.clone(), false),
            ("retagged", mp3(20, false), false),
            ("a shorter edit", edited, false),
        ] {
            assert_eq!(
                is_remnant_of(&file(&bytes), &whole, true).unwrap(),
                expected,
                "{case}"
            );
        }
    }
}
