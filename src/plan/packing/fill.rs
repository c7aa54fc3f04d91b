//! One drive as the packers fill and empty it.

use foldhash::{HashMap, HashMapExt};

use super::items::{Item, Items};
use crate::plan::sizing::capacity::Capacity;
use crate::plan::sizing::load::Load;

/// The load and room of one drive during packing.
#[derive(Clone)]
pub struct Fill<'a> {
    items: &'a Items,
    kind: usize,
    pub room: Load,
    pub load: Load,
    /// How many of the items here need each share.
    needs: HashMap<usize, usize>,
}

impl<'a> Fill<'a> {
    pub fn new(items: &'a Items, capacity: Capacity) -> Fill<'a> {
        Fill {
            items,
            kind: capacity.kind,
            room: capacity.room,
            load: Load::default(),
            needs: HashMap::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.load == Load::default()
    }

    pub fn is_overfull(&self) -> bool {
        !self.load.fits(&self.room)
    }

    /// What adding or removing an item changes: its own load, and each of its shares that exactly
    /// `needed_by` items on this drive need. That is 0 for adding and 1 for removing.
    fn difference(&self, item: &Item, needed_by: usize) -> Load {
        let changing = item
            .shares
            .iter()
            .filter(|share| self.needs.get(share).copied().unwrap_or(0) == needed_by);
        item.own[self.kind]
            + changing
                .map(|share| self.items.shares[*share][self.kind])
                .sum()
    }

    /// The load if the item were added.
    pub fn with(&self, item: &Item) -> Load {
        self.load + self.difference(item, 0)
    }

    /// The load if the item were removed.
    pub fn without(&self, item: &Item) -> Load {
        self.load - self.difference(item, 1)
    }

    pub fn takes(&self, item: &Item) -> bool {
        self.with(item).fits(&self.room)
    }

    pub fn add(&mut self, item: &Item) {
        self.load = self.with(item);
        for share in &item.shares {
            *self.needs.entry(*share).or_default() += 1;
        }
    }

    pub fn remove(&mut self, item: &Item) {
        self.load = self.without(item);
        for share in &item.shares {
            self.needs.entry(*share).and_modify(|count| *count -= 1);
        }
    }
}
