//! The one hash that disksplit stores: XXH3, as 16 hex digits.

use std::io::{self, Read};

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

const BLOCK_BYTES: usize = 1 << 20;

/// A hash of bytes that arrive in pieces.
#[derive(Default)]
pub struct Hasher(Xxh3);

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn finish(&self) -> String {
        hex(self.0.digest())
    }
}

pub fn of_bytes(bytes: &[u8]) -> String {
    hex(xxh3_64(bytes))
}

/// Hashes all that is left to read.
pub fn of_reader(mut reader: impl Read) -> io::Result<String> {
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

fn hex(hash: u64) -> String {
    format!("{hash:016x}")
}
