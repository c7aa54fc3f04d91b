//! The items of an `ilst` atom, each of which is one tag.
//!
//! lofty is given one at a time. In a whole list it would stop at a bad one without a word, and an
//! item that does not change could not keep its bytes.

use std::io::{Read, Seek};

use lofty::config::WriteOptions;
use lofty::mp4::{self, AtomData, AtomIdent, Ilst, Mp4File};
use lofty::picture::MimeType;
use lofty::tag::{ItemKey, SplitTag, Tag, TagExt, TagType};

use crate::audio::stream::atoms::{self, Atom, AtomName};
use crate::audio::stream::bytes::big_endian;
use crate::audio::tags::flaw::{self, Flaw, Result, read_whole, strict};
use crate::audio::tags::names::{self, Name};
use crate::audio::tags::stored::{Picture, StoredTags, front_cover};
use crate::audio::tags::values::Tags;
use crate::base::code_page;

pub const COVER: &AtomName = b"covr";

pub fn read(file: &mut (impl Read + Seek), start: u64, stored: &mut StoredTags) -> Result<()> {
    let Some(movie) = atoms::find(file, start, b"moov")? else {
        return Ok(());
    };
    for part in children(&read_whole(file, movie.content)?)? {
        match &part.name {
            b"trak" => stored.chapters = stored.chapters.max(chapters_in(part).unwrap_or(0)),
            b"udta" => read_user_data(part, stored)?,
            // QuickTime and 3GPP have tags of their own beside those of iTunes.
            b"meta" => stored.is_partial = true,
            _ => {}
        }
    }
    Ok(())
}

pub fn children(bytes: &[u8]) -> Result<Vec<Atom<'_>>> {
    Ok(atoms::children(bytes).ok_or(Flaw::Junk)?)
}

/// The children of a `meta` atom. A version comes before them, except in files of QuickTime.
pub fn children_of_meta(content: &[u8]) -> Result<Vec<Atom<'_>>> {
    children(content.strip_prefix(&[0; 4]).unwrap_or(content))
}

/// QuickTime stores chapters as a track of text, with one sample for each.
fn chapters_in(track: Atom<'_>) -> Option<usize> {
    fn below<'b>(atom: Atom<'b>, way: &[&AtomName]) -> Option<Atom<'b>> {
        way.iter().try_fold(atom, |outer, name| {
            atoms::children(outer.content)?
                .into_iter()
                .find(|child| child.name == **name)
        })
    }
    below(track, &[b"mdia", b"hdlr"])
        .filter(|handler| handler.content.get(8..12) == Some(b"text"))?;
    let sizes = below(track, &[b"mdia", b"minf", b"stbl", b"stsz"])?;
    Some(big_endian(sizes.content.get(8..12)?) as usize)
}

fn read_user_data(user_data: Atom<'_>, stored: &mut StoredTags) -> Result<()> {
    for child in children(user_data.content)? {
        match (&child.name, child.content) {
            (b"meta", _) => read_meta(child, stored)?,
            // Nero's list of chapters. Its later version has four more bytes before the count.
            (b"chpl", [0, _, _, _, count, ..] | [_, _, _, _, _, _, _, _, count, ..]) => {
                stored.chapters = stored.chapters.max(usize::from(*count));
            }
            ([0xa9, ..] | b"titl" | b"albm", _) => stored.is_partial = true,
            _ => {}
        }
    }
    Ok(())
}

fn read_meta(meta: Atom<'_>, stored: &mut StoredTags) -> Result<()> {
    for list in children_of_meta(meta.content)? {
        stored.is_partial |= list.name == *b"keys";
        if list.name == *b"ilst" {
            for item in children(list.content)? {
                let read = parse(item).map(|(texts, pictures)| {
                    for (name, text) in texts {
                        stored.add(name, &text);
                    }
                    for picture in pictures {
                        stored.add_picture(picture);
                    }
                });
                stored.note(read)?;
            }
        }
    }
    Ok(())
}

/// Each value of an item with its name, and the item's pictures.
type Item = (Vec<(Name, String)>, Vec<Picture>);

/// Has lofty read an item, as the only one of a file. One that it does not know gives nothing.
pub fn parse(item: Atom<'_>) -> Result<Item> {
    let list = atoms::encode(b"ilst", &atoms::encode(&item.name, item.content));
    let user_data = atoms::encode(b"udta", &atoms::encode(b"meta", &list));
    let file = [
        atoms::encode(b"ftyp", b"M4A "),
        atoms::encode(b"moov", &user_data),
    ]
    .concat();
    // The conversion gives a genre's number its name.
    let list = flaw::parse::<Mp4File>(&file, strict().implicit_conversions(true))?.remove_ilst();
    let (rest, mut tag) = list.unwrap_or_default().split_tag();

    let items = tag.items();
    let mut texts = Vec::from_iter(
        items.filter_map(|item| Some((Name::Known(item.key()), item.value().text()?.to_owned()))),
    );
    for atom in Ilst::from(rest) {
        let name = match atom.ident() {
            AtomIdent::Freeform { name, .. } => Some(Name::of(name)),
            AtomIdent::Fourcc(id) => {
                names::key_in(TagType::Mp4Ilst, &String::from_iter(id.map(char::from)))
                    .map(Name::Known)
            }
        };
        texts.extend(atom.into_data().filter_map(|value| match value {
            AtomData::UTF8(text) | AtomData::UTF16(text) => Some((name.clone()?, text)),
            AtomData::SignedInteger(number) => Some((name.clone()?, number.to_string())),
            _ => None,
        }));
    }
    let mut pictures = Vec::new();
    while tag.picture_count() > 0 {
        let picture = tag.remove_picture(0);
        let is_plain = picture.mime_type() == Some(&MimeType::Jpeg);
        pictures.push(Picture::from_lofty(picture, is_plain));
    }
    Ok((texts, pictures))
}

/// The items of these tags and this cover. MP4 holds only Unicode, so old text is taken to be Western.
pub fn write(tags: &Tags, jpeg: Option<&[u8]>) -> Result<Vec<u8>> {
    use ItemKey::*;
    let (mut standard, mut others) = (Tag::new(TagType::Mp4Ilst), Vec::new());
    for (name, value) in tags.joined() {
        let (value, number) = (
            code_page::western(&value).into_owned(),
            value.parse::<u16>(),
        );
        match (name, number) {
            // lofty would write these numbers as text.
            (Name::Known(key @ (IntegerBpm | MovementNumber | MovementTotal)), Ok(number)) => {
                let data = AtomData::SignedInteger(number.into());
                others.extend(
                    AtomIdent::try_from(key).map(|id| mp4::Atom::new(id.into_owned(), data)),
                );
            }
            (Name::Known(key), number)
                if key.map_key(TagType::Mp4Ilst).is_some()
                    && (number.is_ok() || !key.is_numeric()) =>
            {
                standard.insert_text(*key, value);
            }
            _ if name.label().is_empty() => {}
            _ => {
                let id = AtomIdent::Freeform {
                    mean: "com.apple.iTunes".into(),
                    name: code_page::western(name.label()).into_owned().into(),
                };
                others.push(mp4::Atom::new(id, AtomData::UTF8(value)));
            }
        }
    }
    let mut list = Ilst::from(standard);
    for atom in others {
        list.insert(atom);
    }
    if let Some(jpeg) = jpeg {
        list.insert_picture(front_cover(jpeg));
    }
    let mut bytes = Vec::new();
    list.dump_to(&mut bytes, WriteOptions::new())
        .or(Err(Flaw::Malformed))?;
    // The items follow the list's own header.
    Ok(bytes.get(8..).unwrap_or_default().to_vec())
}
