//! Choosing the cover for a track, or for an album's cover file.
//!
//! `embedded` takes the front cover out of a track, and `scale` turns a picture into a JPEG that
//! any player shows. Both keep to the `limits`.

mod embedded;
mod limits;
mod scale;

use std::io;
use std::path::Path;
use std::sync::Arc;

use embedded::Embedded;
use limits::MAX_MEBIBYTES;
use serde::{Deserialize, Serialize};

use super::extensions::may_be_audio;
use crate::base::path;
use crate::sys::files;

pub use limits::MAX_SMALL_BYTES;

/// The cover that a track gets.
pub(super) struct Cover {
    pub jpeg: Option<Arc<[u8]>>,
    pub origin: CoverOrigin,
}

/// Where the cover of a converted or retagged track came from.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum CoverOrigin {
    Own,
    /// The track has no usable cover of its own. It got its folder's, or none if neither has a
    /// picture.
    Folder,
    /// The track got no cover, because all its candidates are damaged or too large.
    Lost,
}

/// Whether a track's pictures can stay as they are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OwnCover {
    Missing,
    Suitable,
    Unsuitable,
}

pub(super) fn judge_own(track: &Path) -> io::Result<OwnCover> {
    Ok(match embedded::read(track)? {
        Embedded::None => OwnCover::Missing,
        Embedded::Front {
            bytes,
            is_first: true,
        } if scale::is_small(&bytes, MAX_SMALL_BYTES) => OwnCover::Suitable,
        Embedded::Front { .. } | Embedded::Unusable => OwnCover::Unsuitable,
    })
}

/// The track's own cover, or else its folder's, in at most `room` bytes.
pub(super) fn for_track(track: &Path, folder_cover: Option<&Path>, room: u64) -> io::Result<Cover> {
    let room = room.min(MAX_SMALL_BYTES);
    let own = embedded::read(track)?;
    if let Embedded::Front { bytes, .. } = &own
        && let Some(jpeg) = scale::small(bytes, room)
    {
        return Ok(Cover {
            jpeg: Some(jpeg),
            origin: CoverOrigin::Own,
        });
    }
    let jpeg = folder_cover.and_then(|file| of_picture(file, room));
    let has_any = folder_cover.is_some() || !matches!(own, Embedded::None);
    let origin = if jpeg.is_none() && has_any {
        CoverOrigin::Lost
    } else {
        CoverOrigin::Folder
    };
    Ok(Cover { jpeg, origin })
}

fn of_picture(file: &Path, room: u64) -> Option<Arc<[u8]>> {
    let bytes = files::read_at_most(files::open(file).ok()?, MAX_MEBIBYTES).ok()?;
    scale::small(&bytes, room)
}

/// The content of an album's cover file, made from a picture or from a track, if it has one.
pub fn file_from(origin: &Path) -> io::Result<Option<Arc<[u8]>>> {
    if may_be_audio(&path::from_native(origin)) {
        Ok(for_track(origin, None, MAX_SMALL_BYTES)?.jpeg)
    } else {
        Ok(of_picture(origin, MAX_SMALL_BYTES))
    }
}
