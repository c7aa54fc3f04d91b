//! Carrying out recipes. A conversion is taken from the cache if it is there, and else put into it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::{fs, iter};

use anyhow::{Context, Result, ensure};

use super::cache::Cache;
use super::file::{LibraryFile, Stamp};
use super::kind::FileKind;
use super::probe_cache::ProbeCache;
use super::recipe::Recipe;
use super::source::Source;
use crate::audio::conversion::Conversion;
use crate::audio::encode::{self, Encoded};
use crate::audio::product::Product;
use crate::audio::stream::condition::Condition;
use crate::audio::{self, released, retag};
use crate::base::hash::{self, Hash};

/// Makes the files that recipes describe: converted tracks, retagged ones and cover files.
pub struct Transcoder {
    pub probe_cache: Arc<ProbeCache>,
    pub cache: Option<Cache>,
}

/// A product, with the hash of the file that it was made from.
pub struct Output {
    pub product: Product,
    pub source_hash: Hash,
    pub is_source_whole: bool,
}

impl Transcoder {
    /// Makes a file by its recipe. ffmpeg is stopped once `give_up` says so.
    pub fn make(
        &self,
        file: &LibraryFile,
        recipe: &Recipe,
        give_up: &dyn Fn() -> bool,
    ) -> Result<Output> {
        ensure!(!give_up(), "stopped");
        let path = self.probe_cache.locate(file);
        let source_hash = self.probe_cache.hash(file).context("cannot read it")?;
        let picture: Option<PathBuf> = recipe
            .picture
            .as_ref()
            .map(|file| self.probe_cache.locate(file));
        let (tags, picture) = (&recipe.tags, picture.as_deref());
        let made: Result<Product> = match &recipe.conversion {
            Some(conversion) => self
                .audio(file, source_hash, recipe, conversion, give_up)
                .and_then(|audio| {
                    retag::encoded(audio, &path, conversion, recipe.bound, tags, picture)
                }),
            None if recipe.kind == FileKind::Cover => {
                retag::cover_file(&path)?.context("its picture cannot be read")
            }
            None => retag::copy(&path, tags, picture),
        };
        ensure!(
            Stamp::of(&fs::metadata(&path)?) == file.stamp,
            Stamp::CHANGED
        );
        let product = made?;
        ensure!(product.size() <= recipe.bound, encode::LARGER_THAN_PLANNED);
        let condition = self.probe_cache.condition(file)?;
        Ok(Output {
            product,
            source_hash,
            is_source_whole: condition == Condition::Whole,
        })
    }

    /// Fails if a source is to be converted and some of its audio cannot be decoded.
    pub fn check_decodes(&self, source: &Source) -> Result<()> {
        let (Some(recipe), Some(conversion)) = (source.recipe(), source.conversion()) else {
            return Ok(());
        };
        let file: &LibraryFile = &source.origin;
        if self.needs_encoder(source)
            && !encode::decodes_whole(&self.probe_cache.locate(file), conversion)
        {
            // Only the conversion itself can tell for certain, and say why.
            self.make(file, recipe, &|| false)?;
        }
        Ok(())
    }

    /// Whether a source is to be converted, and the cache is not known to have the result.
    pub fn may_need_encoder(&self, source: &Source) -> bool {
        self.lacks(source, |file| self.probe_cache.known_hash(file))
    }

    /// Like `may_need_encoder`, but certain. It reads the source if its hash is not cached.
    pub fn needs_encoder(&self, source: &Source) -> bool {
        self.lacks(source, |file| self.probe_cache.hash(file).ok())
    }

    fn lacks(&self, source: &Source, hash_of: impl Fn(&LibraryFile) -> Option<Hash>) -> bool {
        let (Some(recipe), Some(conversion)) = (source.recipe(), source.conversion()) else {
            return false;
        };
        let Some(cache) = &self.cache else {
            return true;
        };
        hash_of(&source.origin).is_none_or(|hash| {
            !self
                .keys(&source.origin, hash, recipe, conversion)
                .any(|key| cache.has(key))
        })
    }

    /// The converted audio of a file, which has this hash.
    fn audio(
        &self,
        file: &LibraryFile,
        hash: Hash,
        recipe: &Recipe,
        conversion: &Conversion,
        give_up: &dyn Fn() -> bool,
    ) -> Result<Encoded> {
        let encode = || encode::encode(&self.probe_cache.locate(file), conversion, give_up);
        let Some(cache) = &self.cache else {
            return encode();
        };
        // A track that stands in several places may be asked for twice at once. The second then
        // waits, and finds the first one's result.
        let entry: Arc<Mutex<()>> = cache.lock_of(key_of(hash, conversion));
        let _alone = entry.lock();
        let mut keys = self.keys(file, hash, recipe, conversion);
        if let Some(cached) = keys.find_map(|key| cache.get(key, conversion.encoding)) {
            return Ok(cached);
        }
        let encoded: Encoded = encode()?;
        if file.is_still_at(&self.probe_cache.locate(file)) {
            cache.put(key_of(hash, conversion), &encoded);
        }
        Ok(encoded)
    }

    /// The keys under which the cache may have a file's audio: its own, and then those of earlier
    /// releases, which take a look at the file.
    fn keys(
        &self,
        file: &LibraryFile,
        hash: Hash,
        recipe: &Recipe,
        conversion: &Conversion,
    ) -> impl Iterator<Item = Hash> {
        let released = iter::once_with(move || {
            let picture_hash: Option<Hash> =
                recipe.picture.as_ref().and_then(|picture| picture.hash);
            released::cache_keys(
                &self.probe_cache.locate(file),
                hash,
                picture_hash,
                conversion,
            )
        });
        iter::once(key_of(hash, conversion)).chain(released.flatten())
    }
}

/// The cache key of the audio that a source of this hash gives. New tags leave it as it is.
fn key_of(source_hash: Hash, conversion: &Conversion) -> Hash {
    let (revision, parameters) = (audio::CONVERSION_REVISION, conversion.parameters());
    hash::of_bytes(format!("{revision} {source_hash} {parameters}").as_bytes())
}
