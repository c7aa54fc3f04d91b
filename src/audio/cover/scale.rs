//! Making a picture a small baseline JPEG, which is what every player's manual allows.

use std::collections::VecDeque;
use std::io::Cursor;
use std::sync::{Arc, Mutex};

use image::codecs::jpeg::JpegEncoder;
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageReader};

use super::limits::{MAX_MEBIBYTES, MAX_PIXELS};
use crate::audio::catch_panic::attempt;
use crate::base::hash::{self, Hash};
use crate::base::threads::lock;

const LONGEST_SIDE: u32 = 300;
/// The longer side and the JPEG quality to try, until the result is small enough.
const STEPS: [(u32, u8); 4] = [(LONGEST_SIDE, 85), (LONGEST_SIDE, 60), (200, 60), (120, 40)];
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
    let scaled = decode(picture).map(Arc::new);
    recent.push_front((hash, scaled.clone()));
    recent.truncate(MAX_RECENT);
    scaled
}

/// The picture as it is meant to be seen, at `LONGEST_SIDE`.
fn decode(picture: &[u8]) -> Option<DynamicImage> {
    let mut decoder = decoder_of(picture)?;
    let orientation = attempt(|| decoder.orientation()).unwrap_or(Orientation::NoTransforms);
    let whole: DynamicImage = attempt(|| DynamicImage::from_decoder(decoder))?;
    let mut scaled: DynamicImage = within(&on_white(whole), LONGEST_SIDE);
    scaled.apply_orientation(orientation);
    Some(scaled)
}

/// Reads a picture's header, unless it is damaged or the picture is too large.
fn decoder_of(picture: &[u8]) -> Option<impl ImageDecoder> {
    if picture.len() as u64 > MAX_MEBIBYTES << 20 {
        return None;
    }
    let reader = ImageReader::new(Cursor::new(picture))
        .with_guessed_format()
        .ok()?;
    let decoder = attempt(|| reader.into_decoder())?;
    let (width, height) = decoder.dimensions();
    let pixels: u64 = u64::from(width) * u64::from(height);
    (1..=MAX_PIXELS).contains(&pixels).then_some(decoder)
}

/// The longer side of a picture in pixels, if its header says that it can be used.
pub fn longest_side(picture: &[u8]) -> Option<u32> {
    let (width, height) = decoder_of(picture)?.dimensions();
    Some(width.max(height))
}

/// Lays a picture on white. JPEG has no transparency, and what lies under it is mostly black.
fn on_white(image: DynamicImage) -> DynamicImage {
    if !image.color().has_alpha() {
        return image;
    }
    let mut image = image.into_rgba8();
    for pixel in image.pixels_mut() {
        let opacity = u16::from(pixel[3]);
        for colour in &mut pixel.0[..3] {
            *colour = 255 - (u16::from(255 - *colour) * opacity / 255) as u8;
        }
        pixel[3] = u8::MAX;
    }
    image.into()
}

/// Whether a picture needs no turning. Stereos ignore a camera's note that it does.
fn is_upright(picture: &[u8]) -> bool {
    let orientation = decoder_of(picture).and_then(|mut decoder| attempt(|| decoder.orientation()));
    orientation == Some(Orientation::NoTransforms)
}

fn within(image: &DynamicImage, side: u32) -> DynamicImage {
    if image.width().max(image.height()) > side {
        image.thumbnail(side, side)
    } else {
        image.clone()
    }
}

/// Whether the picture is an upright baseline JPEG, in grey or three colours, that needs no scaling.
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
                    && picture.len() as u64 <= room
                    && is_upright(picture);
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
