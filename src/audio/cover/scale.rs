//! Making a picture a small baseline JPEG, which is what every player's manual allows.

use std::collections::VecDeque;
use std::io::Cursor;
use std::sync::{Arc, Mutex};

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ImageDecoder, ImageReader};

use super::limits::MAX_MEBIBYTES;
use crate::audio::catch_panic::attempt;
use crate::base::hash::{self, Hash};
use crate::base::threads::lock;

const LONGEST_SIDE: u32 = 300;
/// The longer side and the JPEG quality to try, until the result is small enough.
const STEPS: [(u32, u8); 4] = [(LONGEST_SIDE, 85), (LONGEST_SIDE, 60), (200, 60), (120, 40)];
const MAX_PIXELS: u64 = 25_000_000;
const MAX_RECENT: usize = 8;

/// A picture's hash, with the picture at `LONGEST_SIDE` unless it cannot be used.
type Scaled = (Hash, Option<Arc<DynamicImage>>);

/// The last pictures, since an album's tracks share theirs. The lock is held while one is decoded,
/// so that only one large picture is in memory at a time.
static RECENT: Mutex<VecDeque<Scaled>> = Mutex::new(VecDeque::new());

/// The picture as a cover of at most `room` bytes, unless it is damaged or too large.
pub fn small(picture: &[u8], room: u64) -> Option<Arc<[u8]>> {
    let scaled = scaled(picture)?;
    if is_small(picture, room) {
        return Some(picture.into());
    }
    STEPS.into_iter().find_map(|(side, quality)| {
        let mut jpeg = Vec::new();
        let mut encoder = JpegEncoder::new_with_quality(&mut jpeg, quality);
        encoder
            .encode_image(&within(&scaled, side).into_rgb8())
            .ok()?;
        (jpeg.len() as u64 <= room).then(|| jpeg.into())
    })
}

fn scaled(picture: &[u8]) -> Option<Arc<DynamicImage>> {
    let hash = hash::of_bytes(picture);
    let mut recent = lock(&RECENT);
    if let Some((_, scaled)) = recent.iter().find(|(known, _)| *known == hash) {
        return scaled.clone();
    }
    let scaled = decode(picture).map(|whole| Arc::new(within(&whole, LONGEST_SIDE)));
    recent.push_front((hash, scaled.clone()));
    recent.truncate(MAX_RECENT);
    scaled
}

fn decode(picture: &[u8]) -> Option<DynamicImage> {
    if picture.len() as u64 > MAX_MEBIBYTES << 20 {
        return None;
    }
    let reader = ImageReader::new(Cursor::new(picture))
        .with_guessed_format()
        .ok()?;
    let decoder = attempt(|| reader.into_decoder())?;
    let (width, height) = decoder.dimensions();
    if !(1..=MAX_PIXELS).contains(&(u64::from(width) * u64::from(height))) {
        return None;
    }
    attempt(|| DynamicImage::from_decoder(decoder))
}

fn within(image: &DynamicImage, side: u32) -> DynamicImage {
    if image.width().max(image.height()) > side {
        image.thumbnail(side, side)
    } else {
        image.clone()
    }
}

/// Whether the picture is a baseline JPEG, in grey or three colours, that needs no scaling.
pub fn is_small(picture: &[u8], room: u64) -> bool {
    const BASELINE: u8 = 0xc0;
    let number = |high: u8, low: u8| u16::from_be_bytes([high, low]);
    let Some(mut rest) = picture.strip_prefix(b"\xff\xd8") else {
        return false;
    };
    loop {
        match *rest {
            [
                0xff,
                BASELINE,
                _,
                _,
                _,
                tall,
                tall_low,
                wide,
                wide_low,
                colours,
                ..,
            ] => {
                let side = number(tall, tall_low).max(number(wide, wide_low));
                return u32::from(side) <= LONGEST_SIDE
                    && colours <= 3
                    && picture.len() as u64 <= room;
            }
            // Tables, comments and applications' data come before the frame's header.
            [0xff, 0xc4 | 0xdb | 0xdd | 0xe0..=0xfe, high, low, ..] => {
                rest = rest
                    .get(2 + usize::from(number(high, low))..)
                    .unwrap_or_default();
            }
            _ => return false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_damage_to_a_picture_upsets_its_readers() {
        let mut sound = Vec::new();
        JpegEncoder::new(&mut sound)
            .encode_image(&image::RgbImage::new(16, 16))
            .unwrap();
        assert!(is_small(&sound, 1000));
        for seed in 0..500 {
            let (mut random, mut damaged) = (fastrand::Rng::with_seed(seed), sound.clone());
            for _ in 0..3 {
                damaged[random.usize(..sound.len())] = random.u8(..);
            }
            damaged.truncate(random.usize(..4 * sound.len()));
            assert!(small(&damaged, 5000).is_none_or(|cover| is_small(&cover, 5000)));
        }
    }
}
