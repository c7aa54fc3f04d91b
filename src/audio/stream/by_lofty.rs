//! The headers that lofty reads well.

use std::io::{self, Read, Seek};

use lofty::config::{ParseOptions, ParsingMode};
use lofty::file::{AudioFile, FileType};
use lofty::iff::aiff::{AiffCompressionType, AiffFile};
use lofty::mp4::{AudioObjectType, Mp4Codec, Mp4File, Mp4Properties};
use lofty::probe::Probe;
use lofty::properties::FileProperties;

use super::atoms;
use super::container::Container;
use super::description::{Coding, Stream};
use crate::audio::catch_panic::attempt;
use crate::audio::codec::Codec;

pub fn describe(file: &mut (impl Read + Seek), container: Container) -> io::Result<Option<Stream>> {
    // The header of a fragmented file gives the length of its first part at most.
    let is_fragmented = container == Container::Mp4 && atoms::find(file, 0, b"moof")?.is_some();
    if container == Container::Mp4 && atoms::is_protected(file)? {
        return Ok(Some(Stream::protected(container)));
    }
    file.rewind()?;
    let Some((coding, properties)) = read(file, container) else {
        return Ok(None);
    };
    let is_lossy = matches!(
        coding,
        Coding::Plain(Codec::Aac | Codec::Vorbis | Codec::Opus)
    );
    let is_whole = !is_fragmented && !properties.duration().is_zero();
    Ok(Some(Stream {
        container,
        coding,
        sample_rate: properties.sample_rate().unwrap_or(0),
        channels: properties.channels().unwrap_or(0),
        bit_depth: if is_lossy {
            None
        } else {
            properties.bit_depth()
        },
        lossy_kbps: if is_lossy && is_whole {
            properties.audio_bitrate()
        } else {
            None
        },
        stated: is_whole.then_some(properties.duration()),
        is_fragmented,
    }))
}

fn read(file: &mut (impl Read + Seek), container: Container) -> Option<(Coding, FileProperties)> {
    let options = ParseOptions::new()
        .parsing_mode(ParsingMode::Relaxed)
        .read_tags(false)
        .read_cover_art(false);
    match container {
        Container::Mp4 => {
            let mp4 = attempt(|| Mp4File::read_from(file, options))?;
            Some((
                mp4_coding(mp4.properties())?,
                mp4.properties().clone().into(),
            ))
        }
        Container::Aiff => {
            let aiff = attempt(|| AiffFile::read_from(file, options))?;
            let coding = match aiff.properties().compression_type() {
                None | Some(AiffCompressionType::None) => Coding::Plain(Codec::Aiff),
                Some(_) => return None,
            };
            Some((coding, aiff.properties().clone().into()))
        }
        _ => {
            let probe = Probe::new(file).options(options).guess_file_type().ok()?;
            // lofty takes much that it does not know for MP3, so only these answers count.
            let coding = match probe.file_type()? {
                FileType::Flac => Coding::Plain(Codec::Flac),
                FileType::Vorbis => Coding::Plain(Codec::Vorbis),
                FileType::Opus => Coding::Plain(Codec::Opus),
                FileType::Speex => Coding::Other("Speex".into()),
                FileType::Ape => Coding::Other("Monkey's Audio".into()),
                FileType::WavPack => Coding::Other("WavPack".into()),
                FileType::Mpc => Coding::Other("Musepack".into()),
                _ => return None,
            };
            Some((coding, attempt(|| probe.read())?.properties().clone()))
        }
    }
}

fn mp4_coding(properties: &Mp4Properties) -> Option<Coding> {
    use AudioObjectType::{AacLowComplexity, ParametricStereo, SpectralBandReplication};
    Some(
        match (properties.codec()?, properties.audio_object_type()) {
            // HE-AAC has an AAC-LC core, which is what players decode.
            (
                Mp4Codec::AAC,
                Some(AacLowComplexity | SpectralBandReplication | ParametricStereo),
            ) => Coding::Plain(Codec::Aac),
            (Mp4Codec::AAC, Some(_)) => Coding::aac_other_than_lc(),
            (Mp4Codec::ALAC, _) => Coding::Plain(Codec::Alac),
            (Mp4Codec::FLAC, _) => Coding::Plain(Codec::Flac),
            _ => return None,
        },
    )
}
