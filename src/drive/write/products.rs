//! Making a drive's converted and retagged tracks on all cores, a little ahead of its writer.

use std::collections::VecDeque;
use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};

use anyhow::{Context, Result, ensure};

use crate::audio::product::Product;
use crate::audio::{cover, encode, retag};
use crate::library::recipe::{Recipe, Work};
use crate::library::{Library, Source, Stamp};
use crate::sys::signals;

/// How far the encoders run ahead. It bounds the temporary space, yet keeps the cores busy past
/// one long track.
const TRACKS_AHEAD_PER_CORE: usize = 4;

/// Gives `work` the products of those `sources` that have a recipe, in their order. All drives share
/// one pool of threads.
pub fn with_products<'a, R>(
    library: &Library,
    sources: impl Iterator<Item = &'a Source>,
    work: impl FnOnce(&mut dyn Iterator<Item = Result<Product>>) -> R,
) -> R {
    let is_over = AtomicBool::new(false);
    let give_up = &|| is_over.load(Ordering::Relaxed) || signals::received().is_some();
    let mut waiting = sources.filter_map(|source| Some((source, source.recipe()?)));
    rayon::in_place_scope_fifo(|scope| {
        let mut start_next = || {
            let (source, recipe) = waiting.next()?;
            let (sender, receiver) = mpsc::channel();
            scope.spawn_fifo(move |_| {
                // Nobody listens once the drive has stopped.
                let _ = sender.send(make(library, source, recipe, give_up));
            });
            Some(receiver)
        };
        let mut started: VecDeque<Receiver<Result<Product>>> = VecDeque::new();
        for _ in 0..TRACKS_AHEAD_PER_CORE * rayon::current_num_threads() {
            started.extend(start_next());
        }
        let result = work(&mut std::iter::from_fn(|| {
            let product = started.pop_front()?.recv().ok();
            started.extend(start_next());
            product
        }));
        is_over.store(true, Ordering::Relaxed);
        result
    })
}

fn make(
    library: &Library,
    source: &Source,
    recipe: &Recipe,
    give_up: &dyn Fn() -> bool,
) -> Result<Product> {
    ensure!(!give_up(), "stopped");
    let file = match &recipe.work {
        Work::CoverFile { origin } => library.locate(source.root, origin),
        Work::Convert(_) | Work::Retag => library.locate(source.root, &source.path),
    };
    let picture = recipe
        .picture
        .as_ref()
        .map(|picture| library.locate(picture.root, &picture.path));
    let made = match &recipe.work {
        Work::Convert(conversion) => {
            encode::convert(&file, conversion, picture.as_deref(), give_up)
        }
        Work::Retag => retag::make(&file, picture.as_deref()),
        Work::CoverFile { .. } => cover::file_from(&file)?
            .map(|jpeg| Product::of_bytes(jpeg.to_vec()))
            .context("its picture cannot be read"),
    };
    ensure!(
        Stamp::of(&fs::metadata(&file)?) == source.stamp,
        "it changed after planning"
    );
    let product = made?;
    ensure!(
        product.size() <= recipe.bound,
        "it came out larger than planned, so its header gives a wrong length"
    );
    Ok(product)
}
