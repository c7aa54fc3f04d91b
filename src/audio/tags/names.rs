//! The many names of each tag, and the forms of its value.

use std::sync::LazyLock;

use foldhash::HashMap;
use lofty::tag::{ItemKey, TagType};

/// The names that lofty does not know, as `simplified` gives them. Most are ffmpeg's or WMA's.
const ALIASES: [(ItemKey, &[&str]); 17] = [
    (ItemKey::AlbumTitle, &["albumtitle"]),
    (ItemKey::TrackArtist, &["author"]),
    (ItemKey::TrackNumber, &["track", "partnumber"]),
    (ItemKey::TrackTotal, &["totaltracks", "totalparts"]),
    (ItemKey::DiscNumber, &["disc", "partofset"]),
    (ItemKey::DiscTotal, &["totaldiscs"]),
    (
        ItemKey::RecordingDate,
        &["year", "daterecorded", "datereleased", "tyer"],
    ),
    (
        ItemKey::OriginalReleaseDate,
        &["originalyear", "originalreleaseyear", "tory"],
    ),
    (
        ItemKey::FlagCompilation,
        &["iscompilation", "itunescompilation"],
    ),
    (
        ItemKey::TrackArtistSortOrder,
        &["sortartist", "artistsortorder"],
    ),
    (
        ItemKey::AlbumArtistSortOrder,
        &["sortalbumartist", "albumartistsortorder"],
    ),
    (
        ItemKey::AlbumTitleSortOrder,
        &["sortalbum", "albumsortorder"],
    ),
    (
        ItemKey::TrackTitleSortOrder,
        &["sortname", "sorttitle", "titlesortorder"],
    ),
    (
        ItemKey::ComposerSortOrder,
        &["composersort", "sortcomposer", "composersortorder"],
    ),
    (ItemKey::IntegerBpm, &["tmpo", "beatsperminute"]),
    (ItemKey::Comment, &["comments"]),
    (ItemKey::Label, &["organization"]),
];

/// How the names begin that describe the source's file, and would be wrong for another.
const TECHNICAL: [&str; 25] = [
    "aspectratio",
    "bps",
    "compatiblebrands",
    "coverart",
    "creationtime",
    "cuesheet",
    "deviceconformance",
    "duration",
    "gaplessplayback",
    "handlername",
    "id3v2priv",
    "isvbr",
    "itunpgap",
    "itunsmpb",
    "log",
    "majorbrand",
    "mediatype",
    "metadatablockpicture",
    "minorversion",
    "mp3gain",
    "numberof",
    "statistics",
    "vendorid",
    "waveformat",
    "wmfsdk",
];

/// By how many decibels ReplayGain's reference is louder than that of Opus.
const OPUS_OFFSET: f32 = 5.0;

/// Each known tag by all its simplified names. Of equal names, the last one here counts.
static KEYS: LazyLock<HashMap<String, ItemKey>> = LazyLock::new(|| {
    let mut keys: HashMap<String, ItemKey> = HashMap::default();
    for format in [TagType::Id3v2, TagType::VorbisComments] {
        for key in ItemKey::supported_keys(format).iter().rev() {
            keys.extend(key.map_key(format).map(|name| (simplified(name), *key)));
        }
    }
    for (key, aliases) in ALIASES {
        keys.extend(aliases.iter().map(|alias| (alias.to_string(), key)));
    }
    keys
});

/// The name of a tag: one that lofty knows in all formats, or a custom one.
#[derive(Clone, Debug, PartialEq)]
pub enum Name {
    Known(ItemKey),
    Custom(String),
}

impl Name {
    /// The tag that any format's name for it means.
    pub fn of(text: &str) -> Name {
        // ffmpeg adds the language, as in `lyrics-eng`.
        if text.starts_with("lyrics-") {
            return Name::Known(ItemKey::Lyrics);
        }
        let simple: String = simplified(text.strip_prefix("WM/").unwrap_or(text));
        let by_format = || {
            let formats = [TagType::VorbisComments, TagType::Id3v2, TagType::Ape];
            formats.into_iter().find_map(|format| key_in(format, text))
        };
        match KEYS.get(&simple).copied().or_else(by_format) {
            // Every format has its own scale of ratings, so that one stays as it is called.
            None | Some(ItemKey::Popularimeter) => Name::Custom(text.to_owned()),
            Some(key) => Name::Known(key),
        }
    }

    /// What it is called where the target has no frame for it. It may be empty.
    pub fn label(&self) -> &str {
        match self {
            Name::Known(key) => key.map_key(TagType::VorbisComments).unwrap_or_default(),
            Name::Custom(text) => text,
        }
    }

    /// Whether it is one of the measurements that iTunes notes, such as `iTunNORM`.
    pub fn is_of_itunes(&self) -> bool {
        matches!(self, Name::Custom(text) if text.starts_with("iTun"))
    }

    /// Whether it gives the start of a chapter in Ogg or FLAC, as `CHAPTER001` does.
    pub fn is_a_chapter(&self) -> bool {
        let is_a_number = |text: &str| text.parse::<u16>().is_ok();
        matches!(self, Name::Custom(text) if simplified(text).strip_prefix("chapter").is_some_and(is_a_number))
    }

    /// Whether it would be wrong for a track that is cut from the file.
    pub fn is_of_the_whole_file(&self) -> bool {
        use ItemKey::*;
        match self {
            Name::Known(key) => matches!(
                key,
                AcoustId
                    | AcoustIdFingerprint
                    | IntegerBpm
                    | InitialKey
                    | Isrc
                    | Lyrics
                    | MusicBrainzRecordingId
                    | MusicBrainzTrackId
                    | ReplayGainTrackGain
                    | ReplayGainTrackPeak
            ),
            Name::Custom(text) => {
                let simple: String = simplified(text);
                ["chapter", "cuetrack", "itunnorm"]
                    .iter()
                    .any(|start| simple.starts_with(start))
            }
        }
    }

    /// Whether the tag can have only one value, as a track number or a date can.
    pub fn is_single(&self) -> bool {
        use ItemKey::{ReplayGainAlbumGain, ReplayGainTrackGain};
        matches!(self, Name::Known(key) if key.is_numeric() || key.is_flag() || key.is_timestamp()
            || matches!(key, ReplayGainAlbumGain | ReplayGainTrackGain))
    }
}

/// The tag that a format means by this name. Where a number and its total share one, it is the
/// number.
pub fn key_in(format: TagType, name: &str) -> Option<ItemKey> {
    let key: ItemKey = ItemKey::from_key(format, name)?;
    let number: ItemKey = match key {
        ItemKey::TrackTotal => ItemKey::TrackNumber,
        ItemKey::DiscTotal => ItemKey::DiscNumber,
        ItemKey::MovementTotal => ItemKey::MovementNumber,
        _ => return Some(key),
    };
    let is_shared: bool = number.map_key(format) == key.map_key(format);
    Some(if is_shared { number } else { key })
}

fn simplified(name: &str) -> String {
    name.replace(|letter: char| !letter.is_alphanumeric(), "")
        .to_lowercase()
}

/// Normalizes a tag into zero, one or two tags. For example, the track number `3/12` becomes a
/// number and a total, and the encoder's name is dropped.
pub fn standard_forms(name: Name, value: &str) -> Vec<(Name, String)> {
    let mut forms: Vec<(Name, String)> = untrimmed_forms(name, value);
    for (name, value) in &mut forms {
        // iTunes finds its numbers by their positions.
        if !name.is_of_itunes() {
            *value = value.trim().to_owned();
        }
    }
    forms.retain(|(_, value)| !value.is_empty());
    forms
}

fn untrimmed_forms(name: Name, value: &str) -> Vec<(Name, String)> {
    let key = match name {
        Name::Known(key) => key,
        Name::Custom(ref text) => {
            let simple = simplified(text);
            let is_technical =
                simple.is_empty() || TECHNICAL.iter().any(|start| simple.starts_with(start));
            return if is_technical {
                Vec::new()
            } else {
                vec![(name, value.to_owned())]
            };
        }
    };
    let one = |key: ItemKey, value: &str| vec![(Name::Known(key), value.to_owned())];
    let pair = |number: ItemKey, total: ItemKey| {
        let (first, second) = value.split_once('/').unwrap_or((value, ""));
        [one(number, first), one(total, second)].concat()
    };
    let gain = |key: ItemKey| match value.trim().parse::<f32>() {
        Ok(steps) if steps.abs() <= 32768.0 => {
            one(key, &format!("{:.2} dB", steps / 256.0 + OPUS_OFFSET))
        }
        _ => Vec::new(),
    };
    match key {
        ItemKey::TrackNumber => pair(key, ItemKey::TrackTotal),
        ItemKey::DiscNumber => pair(key, ItemKey::DiscTotal),
        ItemKey::R128TrackGain => gain(ItemKey::ReplayGainTrackGain),
        ItemKey::R128AlbumGain => gain(ItemKey::ReplayGainAlbumGain),
        ItemKey::Year => one(ItemKey::RecordingDate, value),
        ItemKey::Bpm => one(
            ItemKey::IntegerBpm,
            value.split('.').next().unwrap_or(value),
        ),
        ItemKey::UnsyncLyrics => one(ItemKey::Lyrics, value),
        ItemKey::Description => one(ItemKey::Comment, value),
        ItemKey::Publisher => one(ItemKey::Label, value),
        ItemKey::Writer => one(ItemKey::Lyricist, value),
        ItemKey::AppleId3v2ContentGroup => one(ItemKey::ContentGroup, value),
        ItemKey::FlagCompilation => {
            let is_set = matches!(&*value.trim().to_lowercase(), "1" | "true" | "yes");
            if is_set { one(key, "1") } else { Vec::new() }
        }
        ItemKey::Language if value == "und" => Vec::new(),
        ItemKey::EncoderSoftware
        | ItemKey::EncoderSettings
        | ItemKey::EncodingTime
        | ItemKey::Length
        | ItemKey::Popularimeter => Vec::new(),
        _ => one(key, value),
    }
}
