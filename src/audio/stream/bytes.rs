//! Reading the bytes and numbers of headers.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::time::Duration;

/// A cursor over bytes in memory. Each method takes a field off the front, if the bytes last.
#[derive(Clone, Copy)]
pub struct Fields<'b>(pub &'b [u8]);

impl<'b> Fields<'b> {
    pub fn take(&mut self, length: u64) -> Option<&'b [u8]> {
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    /// A number of this many bytes, with the highest first.
    pub fn big(&mut self, width: u64) -> Option<u64> {
        self.take(width).map(big_endian)
    }

    /// A number of this many bytes, with the lowest first.
    pub fn little(&mut self, width: u64) -> Option<u64> {
        self.take(width).map(little_endian)
    }

    /// A text whose characters have `width` bytes, up to its closing zero or the end.
    pub fn until_zero(&mut self, width: usize) -> &'b [u8] {
        let mut units = self.0.chunks_exact(width);
        let end = units.position(|unit| unit.iter().all(|byte| *byte == 0));
        let (text, rest) = self.0.split_at(end.map_or(self.0.len(), |end| end * width));
        self.0 = rest.get(width..).unwrap_or_default();
        text
    }
}

/// The next bytes of a file: as many as it has, up to `length`.
pub fn read_up_to(file: &mut impl Read, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length);
    file.take(length as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The bytes of a range, as far as the file has them.
pub fn read_range(file: &mut (impl Read + Seek), range: Range<u64>) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::Start(range.start))?;
    read_up_to(file, range.end.saturating_sub(range.start) as usize)
}

pub fn read_array<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// The number that these bytes give, with the lowest first.
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rfold(0, |number, byte| number << 8 | u64::from(*byte))
}

pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, byte| number << 8 | u64::from(*byte))
}

/// A size in ID3v2, which has seven bits in each byte, with the highest first.
pub fn synchsafe(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f))
}

/// How long `amount` of something lasts, of which `per_second` pass in a second.
pub fn duration_of(amount: u64, per_second: u64) -> Option<Duration> {
    let micros = (u128::from(amount) * 1_000_000).checked_div(per_second.into())?;
    Some(Duration::from_micros(micros.try_into().ok()?))
}
