//! Names that a stick cannot hold, and folders that a player cannot.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::support::World;

fn built(tracks: &[&str], flags: &str) -> Vec<String> {
    let world = World::with(tracks);
    world.build(flags).ok();
    world.assert_drives_hold_library();
    world.assert_sync_writes_nothing();
    world
        .on_drives()
        .iter()
        .map(|path| path.trim_start_matches("01/").to_owned())
        .collect()
}

#[test]
fn every_component_is_mapped_and_listed() {
    let world = World::with(&["Band/Live: Best Of/06 Why?.mp3"]);
    world
        .plan("-v")
        .ok()
        .prints("Band/Live: Best Of → Live_ Best Of")
        .prints("06 Why?.mp3 → 06 Why_.mp3");
    assert_eq!(
        world.plan("--json").json()["renamed"][0]["to"],
        "Band/Live_ Best Of/06 Why_.mp3"
    );
}

#[test]
fn a_name_that_was_legal_keeps_it() {
    let world = World::with(&["A/a?.mp3", "A/a*.mp3", "A/a_.mp3", "A/a_ (2).mp3"]);
    world.build("").ok();
    assert_eq!(
        world.on_drives(),
        [
            "01/A/a_ (2).mp3",
            "01/A/a_ (3).mp3",
            "01/A/a_ (4).mp3",
            "01/A/a_.mp3"
        ]
    );
    assert_eq!(world.read("dest/01/A/a_.mp3"), world.read("music/A/a_.mp3"));
    assert_eq!(
        world.read("dest/01/A/a_ (2).mp3"),
        world.read("music/A/a_ (2).mp3")
    );
}

#[test]
fn folders_are_never_empty_and_never_end_in_a_dot_or_space() {
    let tracks = [
        "A/Vol. 1 . ./1.mp3",
        "A/.../1.mp3",
        "A/???/1.mp3",
        "A/Album /1.mp3",
        "A.B.C./x.mp3",
    ];
    assert_eq!(
        built(&tracks, ""),
        [
            "A.B.C/x.mp3",
            "A/Album/1.mp3",
            "A/Vol. 1/1.mp3",
            "A/_/1.mp3",
            "A/___/1.mp3"
        ]
    );
}

#[test]
fn names_of_windows_devices_are_mapped() {
    assert_eq!(
        built(
            &["Con/Album/aux.mp3", "Con/com1.live.mp3", "Con/console.mp3"],
            ""
        ),
        [
            "Con_/Album/aux_.mp3",
            "Con_/com1_.live.mp3",
            "Con_/console.mp3"
        ]
    );
}

#[test]
fn folders_that_differ_in_case_merge_and_their_files_do_not() {
    assert_eq!(
        built(&["Band/X/01.mp3", "BAND/X/01.mp3"], ""),
        ["Band/X/01 (2).mp3", "Band/X/01.mp3"]
    );
}

#[test]
fn nfc_and_nfd_are_one_group_written_in_nfc() {
    assert_eq!(
        built(&["Caf\u{e9}/1.mp3", "Cafe\u{301}/2.mp3"], ""),
        ["Caf\u{e9}/1.mp3", "Caf\u{e9}/2.mp3"]
    );
}

#[test]
fn a_file_and_a_folder_never_share_a_name() {
    assert_eq!(
        built(&["A/x.mp3/1.mp3", "A/X.mp3"], ""),
        ["A/X (2).mp3", "A/x.mp3/1.mp3"]
    );
}

#[test]
fn bytes_that_are_not_utf8_are_read_as_latin_or_kept() {
    let world = World::new();
    world.noise(OsStr::from_bytes(b"music/A/caf\xe9.mp3"), 10);
    world.noise(OsStr::from_bytes(b"music/A/caf\xe8.mp3"), 10);
    assert_eq!(
        world.build("--json").ok().json()["renamed"][0]["from"],
        r"A/caf\xe8.mp3"
    );
    assert_eq!(world.on_drives(), ["01/A/cafè.mp3", "01/A/café.mp3"]);
    world.build("--names keep").ok();
    assert!(
        world
            .path(OsStr::from_bytes(b"dest/01/A/caf\xe9.mp3"))
            .exists()
    );
    world.assert_sync_writes_nothing();
}

#[test]
fn the_number_fits_into_the_longest_name() {
    let stem = "é".repeat(125);
    let names = built(&[&format!("A/{stem}?.mp3"), &format!("A/{stem}*.mp3")], "");
    assert_eq!(
        names,
        [
            format!("A/{} (2).mp3", "é".repeat(123)),
            format!("A/{stem}_.mp3")
        ]
    );
}

#[test]
fn ascii_transliterates_and_keep_changes_nothing() {
    assert_eq!(
        built(&["Zoë/½ Straße.mp3"], "--names ascii"),
        ["Zoe/1_2 Strasse.mp3"]
    );
    assert_eq!(
        built(&["A./why?.mp3", "a./why?.mp3"], "--names keep"),
        ["A./why?.mp3", "a./why?.mp3"]
    );
}

#[test]
fn all_awkward_names_land_and_map_to_themselves() {
    let world = World::with_awkward_names();
    world.build("").ok();
    world.assert_drives_hold_library();
    assert_eq!(
        world.run("plan --src dest/01 --json").ok().json()["renamed"],
        serde_json::json!([])
    );
}

#[test]
fn a_crowded_folder_is_cut_into_siblings_that_count_as_folders() {
    let tracks = [
        "A/LP/1.mp3",
        "A/LP/2.mp3",
        "A/LP/3.mp3",
        "A/LP/10.mp3",
        "A/LP/11.mp3",
    ];
    assert_eq!(
        built(&tracks, "--max-per-dir 2"),
        [
            "A/LP (1)/1.mp3",
            "A/LP (1)/2.mp3",
            "A/LP (2)/10.mp3",
            "A/LP (2)/3.mp3",
            "A/LP (3)/11.mp3"
        ]
    );
    World::with(&tracks)
        .plan("--max-per-dir 2 --max-dirs 3")
        .exits(3)
        .complains("1 folder over --max-dirs");
    assert_eq!(
        built(&["a.mp3", "b.mp3", "c.mp3"], "--max-per-dir 2"),
        ["Tracks (1)/a.mp3", "Tracks (1)/b.mp3", "Tracks (2)/c.mp3"]
    );
}

#[test]
fn deep_folders_are_joined() {
    let tracks = ["A/Box/0.mp3", "A/Box/CD1/1.mp3", "A/Box/CD2/Bonus/1.mp3"];
    assert_eq!(
        built(&tracks, "--max-depth 2"),
        [
            "A/Box - CD1/1.mp3",
            "A/Box - CD2 - Bonus/1.mp3",
            "A/Box/0.mp3"
        ]
    );
    assert_eq!(
        built(&tracks[..2], "--max-depth 1"),
        ["A - Box - CD1/1.mp3", "A - Box/0.mp3"]
    );
}

#[test]
fn long_names_are_shortened_and_stay_distinct_and_in_order() {
    let world = World::with(&[
        "A/Symphony No. 5 in C minor - I.mp3",
        "A/Symphony No. 5 in C minor - II.mp3",
        "A/Zugabe.mp3",
    ]);
    world.build("--max-name 20").ok();
    assert_eq!(
        world.on_drives(),
        [
            "01/A/Symphony - I.mp3",
            "01/A/Symphony - II.mp3",
            "01/A/Zugabe.mp3"
        ]
    );
    assert_eq!(
        world.read("dest/01/A/Symphony - II.mp3"),
        world.read("music/A/Symphony No. 5 in C minor - II.mp3")
    );
    let artists = [
        "The Royal Philharmonic/1.mp3",
        "The Royal Philharmonic Choir/1.mp3",
    ];
    assert_eq!(
        built(&artists, "--max-name 16"),
        ["The Royal Choir/1.mp3", "The Royal Philha/1.mp3"]
    );
}
