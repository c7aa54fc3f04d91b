//! What the tests share. Nothing here uses the product's code, so it can judge the product.

pub mod audio;
pub mod guest;
pub mod kill;
pub mod mount;
pub mod port;
pub mod readers;
pub mod run;
pub mod signal;
pub mod song;
pub mod tape;
pub mod terminal;
pub mod tree;
pub mod usb;
pub mod world;

pub use run::{Run, tool};
pub use tree::listing;
pub use world::World;

/// A number from the environment, for runs by hand that are longer than the suite's.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}

/// Every awkward name of the field cases, as library paths.
pub fn awkward_paths() -> Vec<Vec<u8>> {
    let long = |last: char| format!("Long/{}{last}.mp3", "n".repeat(250));
    let texts = [
        "Band/Live: Best Of/06 Why?.mp3",
        "Band/Clash/a?.mp3",
        "Band/Clash/a*.mp3",
        "Band/Clash/a_.mp3",
        "Band/Clash/A_.MP3",
        "Band/Vol. 1 . ./01.mp3",
        "Band/.../01.mp3",
        "Band/???/01.mp3",
        "Band/Album /01.mp3",
        "Band/...And More/01.mp3",
        "Band/X/01.mp3",
        "BAND/X/01.mp3",
        "Band/Alias/Symphony No. 1.mp3",
        "Band/Alias/SYMPHO~1.MP3",
        "Band/Tab\there/new\nline \"<|>\\.mp3",
        "Band/Litter/.?looks like it.mp3",
        "A.B.C./x.mp3",
        ".45 Band/01.mp3",
        "Con/Album/aux.mp3",
        "Caf\u{e9}/1.mp3",
        "Cafe\u{301}/2.mp3",
        "Zoë/10.mp3",
        "Zoë/9.mp3",
        "XYZ/01.MP3",
        "東京事変/教育/01 林檎の唄 🍎.mp3",
        "loose.mp3",
        &long('?'),
        &long('*'),
    ];
    let bytes: [&[u8]; 2] = [b"Legacy/caf\xe9.mp3", b"Legacy/caf\xe8.mp3"];
    texts
        .iter()
        .map(|text| text.as_bytes())
        .chain(bytes)
        .map(<[u8]>::to_vec)
        .collect()
}
