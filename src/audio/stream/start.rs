//! Finding which container a file has and where it starts, by the first bytes.

use std::io::{self, Read, Seek, SeekFrom};

use super::bytes::{read_up_to, synchsafe};
use super::container::Container;
use super::{asf, frames};

/// How much is read at first, which is enough for nearly every file.
const FIRST_LOOK: usize = 8 << 10;
/// How much padding or junk may lie before the first MPEG frame.
const MAX_JUNK: usize = 128 << 10;
const ID3_HEADER_BYTES: usize = 10;

/// How the other formats begin that ffmpeg may read. A file that begins like none is not worth
/// starting ffprobe for.
const OTHER_SIGNATURES: [&[u8]; 26] = [
    b"\x1a\x45\xdf\xa3", // Matroska and WebM
    b"\x0b\x77",         // AC-3
    b"\x7f\xfe\x80\x01", // DTS
    b"\xff\x1f\x00\xe8", // DTS from a CD
    b"\0\0\x01\xba",     // MPEG program stream
    b"\x47\x40",         // MPEG transport stream
    b"\x56\xe0",         // AAC in LATM
    b"\x56\xe1",
    b"#!AMR",
    b".RMF",
    b".snd",
    b"ADIF",
    b"ajkg",
    b"caff",
    b"DSD ",
    b"FLV",
    b"FRM8",
    b"MAC ",
    b"MP+",
    b"MPCK",
    b"RF64",
    b"RIFF",
    b"riff",
    b"tBaK",
    b"TTA1",
    b"wvpk",
];

/// Where a file's container begins, after any ID3 tag.
#[derive(Clone, Copy)]
pub struct ContainerStart {
    pub container: Container,
    pub offset: u64,
}

impl ContainerStart {
    pub fn find(file: &mut (impl Read + Seek)) -> io::Result<Option<ContainerStart>> {
        let offset = skip_id3(file, 0)?;
        let mut bytes = read_up_to(file, FIRST_LOOK)?;
        if let Some(container) = container_by_signature(&bytes) {
            return Ok(Some(ContainerStart { container, offset }));
        }
        let mut run = frames::first_run(&bytes, bytes.len() < FIRST_LOOK);
        if run.is_none() {
            bytes.extend(read_up_to(file, MAX_JUNK)?);
            run = frames::first_run(&bytes, false);
        }
        Ok(match run {
            Some((junk, container)) => Some(ContainerStart {
                container,
                offset: offset + junk as u64,
            }),
            // The tag says that it is meant as audio.
            None if offset > 0 => Some(ContainerStart {
                container: Container::Other,
                offset,
            }),
            None => None,
        })
    }
}

/// Moves past the ID3v2 tags that begin at `start`, and returns where they end.
pub fn skip_id3(file: &mut (impl Read + Seek), start: u64) -> io::Result<u64> {
    let mut end: u64 = start;
    loop {
        file.seek(SeekFrom::Start(end))?;
        let header = read_up_to(file, ID3_HEADER_BYTES)?;
        let [b'I', b'D', b'3', 2..=4, _, flags, ref size @ ..] = header[..] else {
            return file.seek(SeekFrom::Start(end));
        };
        let has_footer = flags & 0x10 != 0;
        end += synchsafe(size);
        end += ID3_HEADER_BYTES as u64 * if has_footer { 2 } else { 1 };
    }
}

fn container_by_signature(bytes: &[u8]) -> Option<Container> {
    let has = |offset: usize, signature: &[u8]| {
        bytes
            .get(offset..)
            .is_some_and(|rest| rest.starts_with(signature))
    };
    if has(0, b"fLaC") {
        Some(Container::Flac)
    } else if has(0, b"OggS") {
        Some(Container::Ogg)
    } else if has(4, b"ftyp") {
        Some(Container::Mp4)
    } else if has(0, b"RIFF") && has(8, b"WAVE") {
        Some(Container::Wav)
    } else if has(0, b"FORM") && has(8, b"AIF") {
        Some(Container::Aiff)
    } else if has(0, &asf::HEADER) {
        Some(Container::Asf)
    } else if OTHER_SIGNATURES.iter().any(|signature| has(0, signature)) {
        Some(Container::Other)
    } else {
        None
    }
}

/// Whether these first bytes are those of a format that only ffmpeg reads. A signature of two bytes
/// does not count, since any file may begin so.
pub fn is_surely_another_format(bytes: &[u8]) -> bool {
    let mut sure = OTHER_SIGNATURES
        .iter()
        .filter(|signature| signature.len() > 2);
    sure.any(|signature| bytes.starts_with(signature))
}
