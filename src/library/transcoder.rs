//! Carrying out recipes. A conversion is taken from the cache if it is there, and else put into it.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::cache::Cache;
use super::file::{LibraryFile, Stamp};
use super::probe_cache::ProbeCache;
use super::recipe::{Recipe, Work};
use super::source::Source;
use crate::audio::conversion::Conversion;
use crate::audio::product::Product;
use crate::audio::{self, cover, encode, retag};
use crate::base::hash::{self, Hash};
use crate::sys::stat;

/// Makes the files that recipes describe: converted tracks, retagged MP3s and cover files.
pub struct Transcoder {
    pub probe_cache: Arc<ProbeCache>,
    pub cache: Option<Cache>,
}

/// A product, with the hash of the file that it was made from.
pub struct Output {
    pub product: Product,
    pub source_hash: Hash,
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
        let made = match &recipe.work {
            Work::Convert(conversion) => self.convert(file, recipe, conversion, give_up),
            Work::Retag => retag::make(&path, self.picture_of(recipe).as_deref()),
            Work::CoverFile { .. } => cover::file_from(&path)?
                .map(|jpeg| Product::of_bytes(jpeg.to_vec()))
                .context("its picture cannot be read"),
        };
        ensure!(
            Stamp::of(&fs::metadata(&path)?) == file.stamp,
            "it changed after planning"
        );
        let product = made?;
        ensure!(product.size() <= recipe.bound, encode::LARGER_THAN_PLANNED);
        Ok(Output {
            product,
            source_hash,
        })
    }

    /// Fails if a source is to be converted and some of its audio cannot be decoded.
    pub fn check_decodes(&self, source: &Source) -> Result<()> {
        let (Some(recipe), Some(conversion)) = (source.recipe(), source.conversion()) else {
            return Ok(());
        };
        let file: LibraryFile = source.file();
        if self.needs_encoder(source)
            && !encode::decodes_whole(&self.probe_cache.locate(&file), conversion)
        {
            // Only the conversion itself can tell for certain, and say why.
            self.make(&file, recipe, &|| false)?;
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
        key_of(&source.file(), recipe, conversion, hash_of).is_none_or(|key| !cache.has(key))
    }

    fn convert(
        &self,
        file: &LibraryFile,
        recipe: &Recipe,
        conversion: &Conversion,
        give_up: &dyn Fn() -> bool,
    ) -> Result<Product> {
        let picture = self.picture_of(recipe);
        let encode = || {
            encode::convert(
                &self.probe_cache.locate(file),
                conversion,
                picture.as_deref(),
                give_up,
            )
        };
        let Some(cache) = &self.cache else {
            return encode();
        };
        let Some(key) = key_of(file, recipe, conversion, |file| {
            self.probe_cache.hash(file).ok()
        }) else {
            return encode();
        };
        if let Some(product) = cache.get(key, conversion.encoding) {
            return Ok(product);
        }
        let product = encode()?;
        if recipe
            .picture
            .iter()
            .chain([file])
            .all(|file| self.is_untouched(file))
        {
            cache.put(key, &product);
        }
        Ok(product)
    }

    fn picture_of(&self, recipe: &Recipe) -> Option<PathBuf> {
        Some(self.probe_cache.locate(recipe.picture.as_ref()?))
    }

    /// Whether a file is still just as the scan found it, and so has the hash in its key.
    fn is_untouched(&self, file: &LibraryFile) -> bool {
        let path: PathBuf = self.probe_cache.locate(file);
        fs::metadata(&path).is_ok_and(|now| {
            Stamp::of(&now) == file.stamp && stat::touched(&path, &now) == file.touched
        })
    }
}

/// The cache key: a hash of everything that affects a conversion's result.
fn key_of(
    file: &LibraryFile,
    recipe: &Recipe,
    conversion: &Conversion,
    hash_of: impl Fn(&LibraryFile) -> Option<Hash>,
) -> Option<Hash> {
    let picture = match &recipe.picture {
        Some(picture) => Some(hash_of(picture)?),
        None => None,
    };
    let all = (
        audio::CONVERSION_REVISION,
        hash_of(file)?,
        picture,
        conversion,
    );
    Some(hash::of_bytes(&postcard::to_stdvec(&all).ok()?))
}
