//! The one hash that disksplit stores: XXH3, written as 16 hex digits.

use std::fmt;
use std::hash::Hasher as _;
use std::io::{self, Read};
use std::num::NonZeroU64;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use twox_hash::XxHash3_64;

/// How much is read at once. It stays in the processor's cache until it is hashed.
pub const BLOCK_BYTES: usize = 128 << 10;

/// A 64-bit XXH3 hash. A hash of 0 is stored as 1, so that an `Option<Hash>` takes no more memory
/// than a hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hash(NonZeroU64);

/// A hash of bytes that arrive in pieces.
#[derive(Default)]
pub struct Hasher(XxHash3_64);

impl Hash {
    pub fn to_bits(self) -> u64 {
        self.0.get()
    }

    fn new(number: u64) -> Hash {
        Hash(NonZeroU64::new(number).unwrap_or(NonZeroU64::MIN))
    }
}

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    pub fn finish(&self) -> Hash {
        Hash::new(self.0.finish())
    }
}

pub fn of_bytes(bytes: &[u8]) -> Hash {
    Hash::new(XxHash3_64::oneshot(bytes))
}

/// Hashes all that is left to read.
pub fn of_reader(mut reader: impl Read) -> io::Result<Hash> {
    let mut hasher = Hasher::default();
    let mut block: Vec<u8> = vec![0; BLOCK_BYTES];
    loop {
        match reader.read(&mut block) {
            Ok(0) => return Ok(hasher.finish()),
            Ok(length) => hasher.update(&block[..length]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:016x}", self.0)
    }
}

impl Serialize for Hash {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Hash {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Hash, D::Error> {
        let digits = <&str>::deserialize(input)?;
        let number = u64::from_str_radix(digits, 16).map_err(de::Error::custom)?;
        Ok(Hash::new(number))
    }
}
