//! Choosing a track's cover among its own pictures and its folder's.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::limits::{MAX_MEBIBYTES, MAX_SMALL_BYTES};
use super::scale;
use crate::audio::tags::{Picture, Subject};
use crate::sys::files;

/// An embedded picture that is no longer than this on either side is an icon, whatever it claims.
const ICON_SIDE: u32 = 32;
/// How many of a track's pictures are tried.
const MAX_CANDIDATES: usize = 4;

/// The cover that a track gets.
pub struct Cover {
    pub jpeg: Option<Arc<[u8]>>,
    /// Whether it gets none because all its candidates are damaged or too large.
    pub is_lost: bool,
}

/// What a track's own pictures offer as a cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum OwnCover {
    #[default]
    Missing,
    /// It has pictures, but only damaged ones, icons, or those of something else.
    Unusable,
    Usable,
}

/// Judges a track's pictures by their headers. It also returns whether they can stay as they are,
/// which is so if the first is the best, and a small baseline JPEG.
pub fn judge(pictures: &[Picture]) -> (OwnCover, bool) {
    let Some(first) = pictures.first() else {
        return (OwnCover::Missing, true);
    };
    let best = candidates(pictures).find_map(|(picture, side)| side.and(Some(picture)));
    let is_plain: bool = best.is_none_or(|best| std::ptr::eq(best, first))
        && first.is_plain
        && scale::is_small(&first.bytes, MAX_SMALL_BYTES);
    (
        best.map_or(OwnCover::Unusable, |_| OwnCover::Usable),
        is_plain,
    )
}

/// The track's own cover, or else its folder's, in at most `room` bytes.
pub fn for_track(pictures: &[Picture], folder_cover: Option<&Path>, room: u64) -> Cover {
    let room: u64 = room.min(MAX_SMALL_BYTES);
    let of_folder = || {
        let bytes = files::read_at_most(files::open(folder_cover?).ok()?, MAX_MEBIBYTES).ok()?;
        scale::small(&bytes, room)
    };
    let own = candidates(pictures).find_map(|(picture, _)| scale::small(&picture.bytes, room));
    let jpeg: Option<Arc<[u8]>> = own.or_else(of_folder);
    Cover {
        is_lost: jpeg.is_none()
            && (folder_cover.is_some() || candidates(pictures).next().is_some()),
        jpeg,
    }
}

/// The pictures that may be a cover, with the likeliest first. Each comes with its longer side, if its
/// header can be read.
fn candidates(pictures: &[Picture]) -> impl Iterator<Item = (&Picture, Option<u32>)> {
    let mut ranked: Vec<&Picture> = pictures.iter().collect();
    ranked.retain(|picture| picture.subject != Subject::NoCover);
    ranked.sort_by_key(|picture| picture.subject);
    ranked
        .into_iter()
        .map(|picture| (picture, scale::longest_side(&picture.bytes)))
        .filter(|(_, side)| side.is_none_or(|side| side > ICON_SIDE))
        .take(MAX_CANDIDATES)
}

#[cfg(test)]
mod tests {
    use image::codecs::jpeg::JpegEncoder;

    use super::*;

    fn picture(subject: Subject, side: u32) -> Picture {
        let mut bytes = Vec::new();
        let image = image::RgbImage::new(side, side);
        JpegEncoder::new(&mut bytes).encode_image(&image).unwrap();
        Picture {
            subject,
            bytes,
            is_plain: true,
        }
    }

    #[test]
    fn an_icon_and_the_back_are_passed_over() {
        let icon = || picture(Subject::Front, 32);
        assert_eq!(judge(&[icon()]), (OwnCover::Unusable, true));
        let all = [
            icon(),
            picture(Subject::NoCover, 60),
            picture(Subject::Unstated, 50),
        ];
        assert_eq!(judge(&all), (OwnCover::Usable, false));
        assert_eq!(*for_track(&all, None, 5000).jpeg.unwrap(), all[2].bytes);
        assert!(!for_track(&all[..2], None, 5000).is_lost);
    }
}
