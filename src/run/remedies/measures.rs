//! The changes that make a library take fewer drives. Pure.

use crate::audio::codec::Encoding;
use crate::settings::{Pack, Settings};

/// Changes to the layout, which leave the sound as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Packing {
    pub repack: bool,
    pub tight: bool,
    pub flat: bool,
}

/// One combination of changes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Measures {
    pub packing: Packing,
    pub rate: Option<Rate>,
}

/// A bound on the bit rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub kbps: u32,
    /// What to convert to, unless the set's own `--convert` gives that rate.
    pub convert: Option<Encoding>,
}

impl Packing {
    /// The useful subsets of this packing's changes, least harm first. The first changes nothing.
    pub fn parts(self) -> Vec<Packing> {
        let mut parts: Vec<Packing> = Vec::new();
        for flat in [false, true] {
            // A set that has a layout is packed tightly only when it is packed afresh.
            for (repack, tight) in [
                (false, false),
                (self.repack, false),
                (self.repack, self.tight),
            ] {
                let flat: bool = flat && self.flat;
                let packing = Packing {
                    repack,
                    tight,
                    flat,
                };
                if !parts.contains(&packing) {
                    parts.push(packing);
                }
            }
        }
        parts
    }

    pub fn includes(self, other: Packing) -> bool {
        self.repack >= other.repack && self.tight >= other.tight && self.flat >= other.flat
    }
}

impl Measures {
    /// The settings that the `flags` give.
    pub fn settings(self) -> Settings {
        Settings {
            pack: self.packing.tight.then_some(Pack::Tight),
            max_depth: self.packing.flat.then_some(1),
            convert: self.rate.and_then(|rate| rate.convert),
            max_kbps: self.rate.map(|rate| rate.kbps),
            ..Settings::default()
        }
    }

    pub fn flags(self) -> Vec<String> {
        let Packing {
            repack,
            tight,
            flat,
        } = self.packing;
        let convert: Option<Encoding> = self.rate.and_then(|rate| rate.convert);
        let flags: [Option<String>; 5] = [
            repack.then(|| "--repack".into()),
            tight.then(|| "--pack tight".into()),
            flat.then(|| "--max-depth 1".into()),
            convert.map(|encoding| format!("--convert {encoding}")),
            self.rate.map(|rate| format!("--max-kbps {}", rate.kbps)),
        ];
        let words = flags.iter().flatten().flat_map(|flag| flag.split(' '));
        words.map(String::from).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(repack: bool, tight: bool, flat: bool) -> Vec<String> {
        let flags = |packing| {
            Measures {
                packing,
                rate: None,
            }
            .flags()
            .join(" ")
        };
        Packing {
            repack,
            tight,
            flat,
        }
        .parts()
        .into_iter()
        .map(flags)
        .collect()
    }

    #[test]
    fn the_least_harm_comes_first() {
        assert_eq!(
            parts(false, true, true),
            [
                "",
                "--pack tight",
                "--max-depth 1",
                "--pack tight --max-depth 1"
            ]
        );
        assert_eq!(
            parts(true, true, false),
            ["", "--repack", "--repack --pack tight"]
        );
        assert_eq!(parts(false, false, false), [""]);
    }
}
