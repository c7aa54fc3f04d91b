//! The limits on the size of a picture, as it is read and as it is written.

/// The most that a cover takes on a drive.
pub const MAX_SMALL_BYTES: u64 = 80_000;
/// The largest picture that is read.
pub const MAX_MEBIBYTES: u64 = 16;
pub const MAX_PIXELS: u64 = 25_000_000;
