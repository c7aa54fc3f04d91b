//! Putting tags and a cover before audio: that of a copy, or the encoder's.

use std::fs::File;
use std::io;
use std::path::Path;

use anyhow::{Context, Error, Result, anyhow};

use super::conversion::Conversion;
use super::cover::{self, Cover, MAX_SMALL_BYTES};
use super::encode::Encoded;
use super::extensions::may_be_audio;
use super::header_reader::HeaderReader;
use super::product::Product;
use super::stream::{ContainerStart, Inquiry};
use super::tags::{self, Splice, StoredTags, TagChanges, TagError, Tags};
use super::{ffmpeg, probe};
use crate::base::path;
use crate::sys::files;

/// Rewrites the tags of `source`, which gets `folder_cover` if it has none. A file whose tags cannot
/// be read whole comes out as it is. An MP3 also gets the gain of the `changes`.
pub fn copy(source: &Path, changes: &TagChanges, folder_cover: Option<&Path>) -> Result<Product> {
    let file: File = files::open(source)?;
    let mut reader = HeaderReader::new(&file)?;
    let start = ContainerStart::find(&mut reader)?.context("it starts like no known format")?;
    let stored: StoredTags = tags::read(&mut reader, Some(start))?;
    let cover: Cover = cover::for_track(&stored.pictures, folder_cover, MAX_SMALL_BYTES);

    let splice: Splice =
        match tags::rewrite(&mut reader, start, &stored, changes, cover.jpeg.as_deref()) {
            Ok(splice) => splice,
            Err(TagError::Flaw(_)) => Splice::new(Vec::new(), 0..file.metadata()?.len()),
            Err(TagError::Io(error)) => return Err(error.into()),
        };
    let product: Product = match splice.change {
        None => Product {
            is_from_source: true,
            ..Product::join(splice.head, file, splice.body)?
        },
        Some(change) => {
            let blame = |error: io::Error| ffmpeg::blame_tmpdir(error.kind());
            let body: File = tempfile::tempfile().map_err(blame)?;
            change
                .copy(&file, splice.body, &body)
                .context("cannot rewrite it in the temporary folder (TMPDIR)")?;
            let length: u64 = body.metadata()?.len();
            Product::join(splice.head, body, 0..length)?
        }
    };
    Ok(Product {
        has_lost_cover: cover.is_lost,
        ..product
    })
}

/// Gives the `encoded` audio of `source` its tags, and the largest cover that keeps it within its
/// planned `bound`.
pub fn encoded(
    encoded: Encoded,
    source: &Path,
    conversion: &Conversion,
    bound: u64,
    changes: &TagChanges,
    folder_cover: Option<&Path>,
) -> Result<Product> {
    let stored: StoredTags = probe::salvage_tags(&Inquiry::new(source))?;
    let text: Tags = changes.apply(stored.text_with_gains());
    let with_cover = |jpeg: Option<&[u8]>| -> Result<Splice> {
        let mut reader = HeaderReader::new(&encoded.file)?;

        tags::tag_encoded(&mut reader, encoded.start, conversion.encoding, &text, jpeg)
            .map_err(explain)
    };
    let room: u64 = bound.saturating_sub(with_cover(Some(&[]))?.size());
    let cover: Cover = cover::for_track(&stored.pictures, folder_cover, room);
    let splice: Splice = with_cover(cover.jpeg.as_deref())?;
    let product = Product::join(splice.head, encoded.file, splice.body);
    Ok(Product {
        has_lost_cover: cover.is_lost,
        ..product.context("cannot read back the converted file")?
    })
}

/// The content of an album's cover file, made from a picture or from a track, if it has one.
pub fn cover_file(origin: &Inquiry<'_>) -> io::Result<Option<Product>> {
    let cover: Cover = if may_be_audio(&path::from_native(origin.path)) {
        let stored: StoredTags =
            ffmpeg::split_io_error(probe::salvage_tags(origin))?.unwrap_or_default();
        cover::for_track(&stored.pictures, None, MAX_SMALL_BYTES)
    } else {
        cover::for_track(&[], Some(origin.path), MAX_SMALL_BYTES)
    };
    Ok(cover.jpeg.map(|jpeg| Product::of_bytes(jpeg.to_vec())))
}

fn explain(error: TagError) -> Error {
    match error {
        TagError::Io(error) => anyhow!("cannot read back the converted file: {error}"),
        TagError::Flaw(flaw) => anyhow!("cannot tag the converted file: {flaw}"),
    }
}
