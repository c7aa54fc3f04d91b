//! One thread for each device. Drives that share a device take turns, which keeps files in one
//! piece.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::base::threads::{lock, share};

/// Sorts the drives into one lane for each device.
pub fn by_device<T, D: Ord>(
    drives: impl IntoIterator<Item = T>,
    device: impl Fn(&T) -> D,
) -> Vec<Vec<T>> {
    let mut lanes: BTreeMap<D, Vec<T>> = BTreeMap::new();
    for drive in drives {
        lanes.entry(device(&drive)).or_default().push(drive);
    }
    lanes.into_values().collect()
}

/// Works on all lanes at once, and returns when every one is done.
pub fn run<T: Send>(lanes: &mut [Vec<T>], work: impl Fn(&mut [T]) + Sync) {
    let count = lanes.len();
    let waiting = Mutex::new(lanes.iter_mut());
    let next = || lock(&waiting).next();
    share(count, || {
        while let Some(lane) = next() {
            work(lane);
        }
    });
}
