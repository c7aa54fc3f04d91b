//! Three readers of tags that have nothing in common with the product: mutagen, TagLib and ffprobe.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::world::World;
use super::{audio, tool};

/// Debian's own Python, which has the packages `python3-mutagen` and `python3-taglib`.
const PYTHON: &str = "/usr/bin/python3";

const READ: &str = r#"
import json, sys, mutagen, taglib

NAMES = {
    "title": ["TIT2", "title", "\xa9nam"],
    "artist": ["TPE1", "artist", "\xa9ART", "Author"],
    "album": ["TALB", "album", "\xa9alb"],
    "composer": ["TCOM", "composer", "\xa9wrt"],
    "track": ["TRCK", "tracknumber", "trkn"],
    "date": ["TDRC", "date", "\xa9day"],
    "gain": ["TXXX:REPLAYGAIN_TRACK_GAIN", "replaygain_track_gain"],
    "gapless": ["COMM:iTunSMPB:eng", "----:com.apple.iTunes:iTunSMPB"],
    "volume": ["RVA2:track"],
}

def by_mutagen(path):
    tags, found = mutagen.File(path).tags, {}
    for field, names in NAMES.items():
        for name in names:
            try:
                value = tags[name]
            except (KeyError, ValueError):
                continue
            values = getattr(value, "text", value)
            found[field] = [str(one) for one in (values if isinstance(values, list) else [values])]
    return found

def by_taglib(path):
    tags = taglib.File(path).tags
    names = {field: "TRACKNUMBER" if field == "track" else field.upper() for field in NAMES}
    return {field: tags[name] for field, name in names.items() if name in tags}

def attempt(read, path):
    try:
        return read(path)
    except Exception:
        return {}

print(json.dumps([[attempt(read, path) for read in (by_mutagen, by_taglib)] for path in sys.argv[1:]]))
"#;

/// The values of each field that a reader sees. It sees none in a file that it refuses.
pub type Fields = BTreeMap<String, Vec<String>>;

/// What mutagen and TagLib see in each of these files.
pub fn mutagen_and_taglib(world: &World, paths: &[PathBuf]) -> Vec<[Fields; 2]> {
    let answer = tool(world.command_of(PYTHON, "-c").arg(READ).args(paths));
    serde_json::from_str(&answer).unwrap()
}

pub fn mutagen(world: &World, path: &str) -> Fields {
    let [fields, _] = mutagen_and_taglib(world, &[world.path(path)]).remove(0);
    fields
}

pub fn ffprobe(path: &Path) -> Fields {
    let is_compared = |name: &str| ["title", "artist", "album", "track", "date"].contains(&name);
    let tags = audio::tags(path).into_iter();
    tags.filter(|(name, _)| is_compared(name))
        .map(|(name, value)| (name, vec![value]))
        .collect()
}

/// Has mutagen change the tags of a file, which the `statements` know as `tags`.
pub fn edit(world: &World, path: &str, statements: &str) {
    let script = format!(
        "import base64, struct, sys, mutagen\n\
         from mutagen import apev2, asf, flac, id3, mp4\n\
         file = mutagen.File(sys.argv[1])\n\
         if file.tags is None: file.add_tags()\n\
         tags = file.tags\n\
         read = lambda name: open(name, 'rb').read()\n\
         {statements}\n\
         file.save()"
    );
    tool(world.command_of(PYTHON, "-c").args([&script, path]));
}

/// A hash of a file's audio packets, as ffmpeg takes them out of it.
pub fn packets(world: &World, path: &str) -> String {
    let mut command = world.command_of("ffmpeg", "-v error -i");
    tool(
        command
            .arg(path)
            .args("-map 0:a -c copy -f md5 -".split(' ')),
    )
}
