//! The tags of an MP4 file, as iTunes writes them.

use std::io::Cursor;

use anyhow::{Context, Result};
use lofty::config::WriteOptions;
use lofty::mp4::{Atom, AtomData, AtomIdent, Ilst};
use lofty::picture::{MimeType, Picture};
use lofty::tag::{ItemKey, Tag, TagExt, TagType};

use super::names::Name;
use super::values::Tags;
use crate::audio::catch_panic::lofty_options;

/// Puts the tags among the atoms that lie before a file's audio. lofty moves the offsets of the
/// audio by as much as they grow.
pub fn write(atoms: Vec<u8>, tags: &Tags, jpeg: Option<&[u8]>) -> Result<Vec<u8>> {
    let mut standard = Tag::new(TagType::Mp4Ilst);
    let mut others: Vec<Atom<'static>> = Vec::new();
    for (name, value) in tags.joined() {
        match name {
            // lofty would write the tempo as text, which no reader takes.
            Name::Known(ItemKey::IntegerBpm) => {
                if let Ok(tempo) = value.parse::<u16>() {
                    let data = AtomData::Unknown {
                        code: lofty::mp4::DataType::BeSignedInteger,
                        data: tempo.to_be_bytes().into(),
                    };
                    others.push(Atom::new(AtomIdent::Fourcc(*b"tmpo"), data));
                }
            }
            Name::Known(key) if standard.insert_text(*key, value.clone()) => {}
            _ if name.label().is_empty() => {}
            _ => {
                let ident = AtomIdent::Freeform {
                    mean: "com.apple.iTunes".into(),
                    name: name.label().to_owned().into(),
                };
                others.push(Atom::new(ident, AtomData::UTF8(value)));
            }
        }
    }
    let mut list = Ilst::from(standard);
    for atom in others {
        list.insert(atom);
    }
    if let Some(jpeg) = jpeg {
        list.insert_picture(
            Picture::unchecked(jpeg.into())
                .mime_type(MimeType::Jpeg)
                .build(),
        );
    }
    let mut file = Cursor::new(atoms);
    let options = WriteOptions::new()
        .preferred_padding(0)
        .parse_options(lofty_options());
    list.save_to(&mut file, options)
        .context("cannot write its tags")?;
    Ok(file.into_inner())
}
