//! Seeded histories of an owner with one port, judged by what really lies on the sticks.
//!
//! The oracle knows which stick was last written as each drive, and hashes those sticks. It never
//! opens a ledger or a manifest.
//!
//! To compare two releases, run the same seeds with and without `DISKSPLIT_BINARY`, each with a folder
//! in `DISKSPLIT_STORIES`. Every history leaves its commands, reports and sticks there.

mod oracle;
mod owner;

use std::panic::catch_unwind;

use rayon::prelude::*;

use crate::support::setting;
use owner::Owner;

const STEPS: usize = 14;

/// Gives the number of kills that hit.
fn live_through(seed: u64, has_real_sticks: bool) -> usize {
    let mut owner = Owner::new(seed, has_real_sticks);
    for _ in 0..STEPS {
        owner.do_something();
        owner.check_status();
    }
    owner.complete_the_set();
    if owner.change_cars() {
        owner.complete_the_set();
    }
    owner.lose_the_ledger_and_look_at_each_stick();
    owner.kills
}

fn live_through_many(default: u64, has_real_sticks: bool) {
    let first = setting("DISKSPLIT_FIRST_SEED", 0);
    let count = setting("DISKSPLIT_HISTORIES", default);
    let seeds = (first..first + count).into_par_iter();
    // Threads print into the output of the test that has started them, so this one has its own.
    let pool = rayon::ThreadPoolBuilder::new().build().unwrap();
    let live = |seed| catch_unwind(|| live_through(seed, has_real_sticks)).or(Err(seed));
    let ends: Vec<Result<usize, u64>> = pool.install(|| seeds.map(live).collect());
    let failed = Vec::from_iter(ends.iter().filter_map(|end| end.err()));
    assert!(failed.is_empty(), "these seeds have failed: {failed:?}");
    let kills: usize = ends.iter().flatten().sum();
    println!("{count} histories with {kills} kills ended in a complete set");
    assert!(kills > 0 || count < default, "every kill has missed");
}

#[test]
fn a_set_of_folders_is_called_complete_only_when_it_is() {
    live_through_many(8, false);
}

#[test]
#[ignore = "needs root"]
fn a_set_of_mounted_sticks_is_called_complete_only_when_it_is() {
    live_through_many(24, true);
}
