//! Feeds the readers of headers arbitrary bytes. They may say anything, but must end and not panic.

use std::io::Cursor;
use std::time::Duration;

use fastrand::Rng;

use super::container::Container;
use super::identify::read_headers;
use super::start::ContainerStart;
use super::{atoms, frames, ogg};

/// The starts and inner marks of every format that is read here, so that the bytes get far.
const PIECES: [&[u8]; 15] = [
    b"ID3\x03\0\0\0\0\0\x02",
    b"\xff\xfb\x10\x00",
    b"\xff\xf1\x50\x80\x01\x1f",
    b"Xing\0\0\0\x03",
    b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0",
    b"data",
    b"\x30\x26\xb2\x75\x8e\x66\xcf\x11\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x02\0\0\0\0\0",
    b"\x91\x07\xdc\xb7\xb7\xa9\xcf\x11\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x40\x9e\x69\xf8\x4d\x5b\xcf\x11",
    b"\0\0\0\x08ftyp",
    b"\0\0\0\x01moov",
    b"OggS\0\x02\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01\x08OpusHead",
    b"OggS\0\0\x01\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0",
    b"OggS\0\0\xfe\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0\0\0\0\0\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\0\0\0\0",
];

#[test]
fn no_bytes_upset_a_reader() {
    let mut described = 0;
    for seed in 0..20_000 {
        let mut random = Rng::with_seed(seed);
        let mut bytes = Vec::new();
        for _ in 0..random.usize(0..12) {
            bytes.extend(random.choice(PIECES).unwrap());
            let noise = random.choice([0, 0, 0, 1, 4, 14, 60]).unwrap();
            bytes.extend((0..noise).map(|_| random.u8(..)));
        }
        let file = || Cursor::new(&bytes);
        ContainerStart::find(&mut file()).unwrap();
        frames::count(&mut file()).unwrap();
        ogg::walk(&mut file()).unwrap();
        atoms::find(&mut file(), 0, b"moof").unwrap();
        for container in [Container::Mpeg, Container::Wav, Container::Asf] {
            let start = ContainerStart {
                container,
                offset: 0,
            };
            described += usize::from(read_headers(&mut file(), &start).unwrap().is_some());
        }
    }
    assert!(described > 1000, "{described}");
}

#[test]
fn frames_are_found_behind_a_tag_and_junk_and_counted() {
    let frame = [&b"\xff\xfb\x94\x00"[..], &[0; 380]].concat();
    let bytes = [b"ID3\x03\0\0\0\0\0\x01\0junk", &frame.repeat(1000)[..]].concat();
    let start = ContainerStart::find(&mut Cursor::new(&bytes))
        .unwrap()
        .unwrap();
    assert_eq!((start.container, start.offset), (Container::Mpeg, 15));
    let count = frames::count(&mut &bytes[15..]).unwrap();
    assert_eq!(
        (count.all, count.mean_kbps()),
        (Duration::from_secs(24), Some(128))
    );

    let stray = [&bytes[15..], b"junk", &frame].concat();
    let count = frames::count(&mut &stray[..]).unwrap();
    assert!(count.all > count.in_runs && count.in_runs == Duration::from_secs(24));
}
