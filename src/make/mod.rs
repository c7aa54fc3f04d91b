//! Making the files that are no plain copies, as they are written.
//!
//! A `Transcoder` carries out a track's recipe, and the `pool` runs it on all cores. Converted audio is
//! taken from the `cache` if it is there, and else put into it.

pub mod cache;
pub mod pool;

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use self::cache::Cache;
use crate::facts::Facts;
use crate::scan::{LibraryFile, Stamp};
use crate::tracks::{FileKind, Track};

use crate::audio::conversion::Conversion;
use crate::audio::encode::{self, Encoded};
use crate::audio::product::Product;
use crate::audio::stream::Inquiry;
use crate::audio::stream::condition::Condition;
use crate::audio::{self, retag};
use crate::base::hash::{self, Hash};

/// Makes the files that recipes describe: converted tracks, retagged ones and cover files.
pub struct Transcoder {
    pub facts: Arc<Facts>,
    pub cache: Option<Cache>,
}

/// A product, with the hash of the file that it was made from.
pub struct Output {
    pub product: Product,
    pub source_hash: Hash,
    pub is_source_whole: bool,
}

impl Transcoder {
    /// Makes a track that has a recipe. ffmpeg is stopped once `give_up` says so.
    pub fn make(&self, track: &Track, give_up: &dyn Fn() -> bool) -> Result<Output> {
        let (file, recipe) = (&track.origin, track.recipe().context("it has no recipe")?);
        ensure!(!give_up(), "stopped");
        let path = self.facts.locate(file);
        let source_hash = self.facts.hash(file).context("cannot read it")?;
        let picture: Option<PathBuf> = recipe.picture.as_ref().map(|file| self.facts.locate(file));
        let (tags, picture) = (&recipe.tags, picture.as_deref());
        let made: Result<Product> = match track.conversion() {
            Some(conversion) => {
                self.audio(file, source_hash, conversion, give_up)
                    .and_then(|audio| {
                        retag::encoded(audio, &path, conversion, recipe.bound, tags, picture)
                    })
            }
            None if track.kind() == FileKind::Cover => {
                retag::cover_file(&Inquiry::new(&path))?.context("its picture cannot be read")
            }
            None => retag::copy(&path, tags, picture),
        };
        ensure!(
            Stamp::of(&fs::metadata(&path)?) == file.stamp,
            Stamp::CHANGED
        );
        let product = made?;
        ensure!(product.size() <= recipe.bound, encode::LARGER_THAN_PLANNED);
        let condition = self.facts.condition(file)?;
        Ok(Output {
            product,
            source_hash,
            is_source_whole: condition == Condition::Whole,
        })
    }

    /// Fails if a source is to be converted and some of its audio cannot be decoded.
    pub fn check_decodes(&self, source: &Track) -> Result<()> {
        let Some(conversion) = source.conversion() else {
            return Ok(());
        };
        let file: &LibraryFile = &source.origin;
        if self.needs_encoder(source)
            && !encode::decodes_whole(&self.facts.locate(file), conversion)
        {
            // Only the conversion itself can tell for certain, and say why.
            self.make(source, &|| false)?;
        }
        Ok(())
    }

    /// Whether a source is to be converted, and the cache is not known to have the result.
    pub fn may_need_encoder(&self, source: &Track) -> bool {
        self.lacks(source, |file| self.facts.known_hash(file))
    }

    /// Like `may_need_encoder`, but certain. It reads the source if its hash is not cached.
    pub fn needs_encoder(&self, source: &Track) -> bool {
        self.lacks(source, |file| self.facts.hash(file).ok())
    }

    fn lacks(&self, source: &Track, hash_of: impl Fn(&LibraryFile) -> Option<Hash>) -> bool {
        source.conversion().is_some_and(|conversion| {
            let has_it = |cache: &Cache| {
                hash_of(&source.origin).is_some_and(|hash| cache.has(key_of(hash, conversion)))
            };
            !self.cache.as_ref().is_some_and(has_it)
        })
    }

    /// The converted audio of a file, which has this hash.
    fn audio(
        &self,
        file: &LibraryFile,
        hash: Hash,
        conversion: &Conversion,
        give_up: &dyn Fn() -> bool,
    ) -> Result<Encoded> {
        let encode = || encode::encode(&self.facts.locate(file), conversion, give_up);
        let Some(cache) = &self.cache else {
            return encode();
        };
        // A track that stands in several places may be asked for twice at once. The second then
        // waits, and finds the first one's result.
        let key = key_of(hash, conversion);
        let entry = cache.lock_of(key);
        let _alone = entry.lock();
        if let Some(cached) = cache.get(key) {
            return Ok(cached);
        }
        let encoded: Encoded = encode()?;
        if file.is_still_at(&self.facts.locate(file)) {
            cache.put(key, &encoded);
        }
        Ok(encoded)
    }
}

/// The cache key of the audio that a source of this hash gives. New tags leave it as it is.
fn key_of(source_hash: Hash, conversion: &Conversion) -> Hash {
    let (revision, parameters) = (audio::CONVERSION_REVISION, conversion.parameters());
    hash::of_bytes(format!("{revision} {source_hash} {parameters}").as_bytes())
}
