//! Reading a file's tags and pictures with lofty.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use lofty::config::ParseOptions;
use lofty::file::{FileType, TaggedFileExt};
use lofty::id3::v2::{Frame, Id3v2Tag};
use lofty::picture::Picture;
use lofty::probe::Probe;
use lofty::tag::{Tag, TagType};

use super::frame_count;
use super::names::Name;
use super::values::{MAX_TAGS, Tags};
use crate::audio::catch_panic::{attempt, lofty_options};
use crate::audio::stream::{Container, ContainerStart};
use crate::base::text;
use crate::sys::files;

/// How much of a file lofty may read, which bounds its memory.
const MAX_READ_BYTES: u64 = 40 << 20;

/// The tag blocks that lofty read from a file, such as ID3v2 and ID3v1, with the most trusted
/// first.
pub struct LoftyTags {
    tags: Vec<Tag>,
    /// Whether the file has more than `MAX_TAGS`. None of them is kept then.
    pub is_too_large: bool,
}

/// Reads the text. It gives `None` for a file that lofty cannot read.
pub fn read(path: &Path) -> io::Result<Option<LoftyTags>> {
    read_with(path, lofty_options().read_tags(true))
}

pub fn read_pictures(path: &Path) -> io::Result<Option<Vec<Picture>>> {
    let Some(LoftyTags { tags, .. }) =
        read_with(path, lofty_options().read_tags(true).read_cover_art(true))?
    else {
        return Ok(None);
    };
    let mut pictures = Vec::new();
    for mut tag in tags {
        while !tag.pictures().is_empty() {
            pictures.push(tag.remove_picture(0));
        }
    }
    Ok(Some(pictures))
}

fn read_with(path: &Path, options: ParseOptions) -> io::Result<Option<LoftyTags>> {
    let mut file = BufReader::new(Rationed(files::open(path)?.take(MAX_READ_BYTES)));
    if frame_count::exceeds(&mut file, MAX_TAGS)? {
        return Ok(Some(LoftyTags::TOO_LARGE));
    }
    file.get_mut().0.set_limit(MAX_READ_BYTES);
    let container = ContainerStart::find(&mut file)?.map(|start| start.container);
    file.rewind()?;
    let probe = Probe::new(file).options(options);
    let probe = match container {
        Some(Container::Mpeg) => probe.set_file_type(FileType::Mpeg),
        Some(Container::Adts) => probe.set_file_type(FileType::Aac),
        // lofty takes much that it does not know for one of those two.
        _ => match probe.guess_file_type() {
            Ok(probe) if !matches!(probe.file_type(), Some(FileType::Mpeg | FileType::Aac)) => {
                probe
            }
            _ => return Ok(None),
        },
    };
    let Some(mut tagged) = attempt(|| probe.read()) else {
        return Ok(None);
    };
    let mut kinds: Vec<TagType> = tagged.tags().iter().map(Tag::tag_type).collect();
    kinds.sort_by_key(|kind| (*kind != tagged.primary_tag_type(), *kind == TagType::Id3v1));
    let tags: Vec<Tag> = kinds
        .into_iter()
        .filter_map(|kind| tagged.remove(kind))
        .collect();
    let items = tags.iter().flat_map(Tag::items);
    let values = items.map(|item| {
        item.value()
            .text()
            .map_or(1, |text| text.split('\0').count())
    });
    Ok(Some(if values.sum::<usize>() > MAX_TAGS {
        LoftyTags::TOO_LARGE
    } else {
        LoftyTags {
            tags,
            is_too_large: false,
        }
    }))
}

impl LoftyTags {
    const TOO_LARGE: LoftyTags = LoftyTags {
        tags: Vec::new(),
        is_too_large: true,
    };

    /// The length of each value that lofty has a name for.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        let items = self.tags.iter().flat_map(Tag::items);
        items.map(|item| {
            item.value()
                .text()
                .or(item.value().locator())
                .map_or(0, str::len)
        })
    }

    pub fn tags(&self) -> Tags {
        let mut tags = self.first_only();
        for lesser in self.tags.iter().skip(1) {
            tags.fall_back_on(tags_of(lesser));
        }
        tags
    }

    pub fn first_only(&self) -> Tags {
        self.tags.first().map(tags_of).unwrap_or_default()
    }
}

fn tags_of(tag: &Tag) -> Tags {
    let is_id3 = matches!(tag.tag_type(), TagType::Id3v2 | TagType::Id3v1);
    let add = |tags: &mut Tags, name: Name, stored: &str| {
        let meant = if is_id3 {
            as_meant(stored)
        } else {
            stored.to_owned()
        };
        tags.was_misencoded |= meant != stored;
        for value in meant.split('\0') {
            tags.add(name.clone(), value);
        }
    };
    let mut tags = Tags::default();
    for item in tag.items() {
        // iTunes keeps its measurements in comments.
        if let Some(stored) = item.value().text().or(item.value().locator())
            && !item.description().starts_with("iTun")
        {
            add(&mut tags, Name::Known(item.key()), stored);
        }
    }
    if tag.tag_type() == TagType::Id3v2 {
        let mut custom = Tags::default();
        for frame in Id3v2Tag::from(tag.clone()) {
            if let Frame::UserText(frame) = frame {
                add(&mut custom, Name::of(&frame.description), &frame.content);
            }
        }
        // lofty gives these in no fixed order, and the same source must give the same file.
        custom
            .all
            .sort_by(|(one, _), (other, _)| one.label().cmp(other.label()));
        tags.fall_back_on(custom);
    }
    tags
}

/// Decodes text that ID3 labels as Latin-1 again, because programs also store UTF-8 and
/// Windows-1252 under that label.
fn as_meant(stored: &str) -> String {
    match stored
        .chars()
        .map(u8::try_from)
        .collect::<Result<Vec<u8>, _>>()
    {
        Ok(bytes) => text::utf8_or_windows(&bytes).into_owned(),
        Err(_) => stored.to_owned(),
    }
}

/// A reader that reports the end of the file after a total number of bytes, however it seeks in
/// between.
struct Rationed(io::Take<File>);

impl Read for Rationed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Rationed {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.get_mut().seek(position)
    }
}
