//! Reading the bytes and numbers of headers.

use std::io::{self, Read};
use std::time::Duration;

/// The next bytes of a file: as many as it has, up to `length`.
pub fn read_up_to(file: &mut impl Read, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length);
    file.take(length as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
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
