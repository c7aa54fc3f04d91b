//! The copy loop, and tracks that change under it.

use std::fs;
use std::os::unix::fs::{FileExt, PermissionsExt};

use crate::support::world::BINARY;
use crate::support::{Run, World};

/// Builds under strace, and returns the run and the trace.
pub fn traced_build(world: &World, strace_flags: &str, flags: &str) -> (Run, String) {
    let mut command = world.command_of("strace", &format!("-f -qq -o trace {strace_flags}"));
    let run = Run::of(
        command
            .arg(BINARY)
            .args(format!("build --src music --dest dest {flags}").split_whitespace()),
    );
    (run, world.text("trace"))
}

#[test]
fn empty_files_and_files_of_several_pieces_arrive_whole() {
    let world = World::new();
    for (index, size) in [0, 1, (2 << 20) - 1, 2 << 20, (6 << 20) + 1]
        .into_iter()
        .enumerate()
    {
        world.track(&format!("A/{index}.mp3"), size);
    }
    world.build("--verify").ok();
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs 2.2 GB of free disk"]
fn a_file_longer_than_one_kernel_copy_arrives_whole() {
    let (world, size) = (World::new(), 2_147_479_552 + 4096);
    world.sparse_track("A/1.wav", size);
    fs::File::options()
        .write(true)
        .open(world.path("music/A/1.wav"))
        .unwrap()
        .write_all_at(b"the end", size - 7)
        .unwrap();
    world.build("").ok();
    let (copy, mut end) = (
        fs::File::open(world.path("dest/01/A/1.wav")).unwrap(),
        [0; 7],
    );
    copy.read_exact_at(&mut end, size - 7).unwrap();
    assert_eq!((copy.metadata().unwrap().len(), &end), (size, b"the end"));
}

#[test]
fn a_track_that_grows_shrinks_or_vanishes_after_planning_fails_alone() {
    let world = World::with(&[
        "A/1.mp3",
        "B/grows.mp3",
        "C/shrinks.mp3",
        "D/vanishes.mp3",
        "E/1.mp3",
    ]);
    let paused = world.pause("build");
    world.track("B/grows.mp3", 150);
    world.track("C/shrinks.mp3", 50);
    world.remove("music/D/vanishes.mp3");
    let run = paused
        .finish()
        .exits(1)
        .prints("Incomplete: copied 2 files");
    run.complains("grows.mp3: not copied")
        .complains("shrinks.mp3: not copied")
        .complains("vanishes.mp3: not copied");
    assert_eq!(world.on_drives(), ["01/A/1.mp3", "01/E/1.mp3"]);
    assert!(!world.exists("dest/01/B"));
    world.verify().exits(1).prints("grows.mp3: incomplete");
    assert_eq!(world.sync("--json").counts(), (2, 0));
    world.assert_drives_hold_library();
}

#[test]
fn permissions_and_extended_attributes_stay_behind() {
    let world = World::with(&["A/1.mp3"]);
    // Not every file system takes the attribute; where it does, it must not travel.
    let _ = rustix::fs::setxattr(
        world.path("music/A/1.mp3"),
        "user.rating",
        b"5",
        rustix::fs::XattrFlags::empty(),
    );
    world.set_mode("music/A/1.mp3", 0o555);
    world.build("").ok();
    let copy = world.path("dest/01/A/1.mp3");
    assert_eq!(
        fs::metadata(&copy).unwrap().permissions().mode() & 0o700,
        0o600
    );
    assert!(rustix::fs::getxattr(&copy, "user.rating", &mut [0; 8]).is_err());
}

#[test]
#[ignore = "needs strace"]
fn a_refused_time_is_one_warning() {
    let world = World::with(&["A/1.mp3", "A/2.mp3", "B/1.mp3"]);
    let (run, _) = traced_build(
        &world,
        "-e inject=utimensat,fchmod,fchmodat:error=EPERM",
        "--max-files 2",
    );
    assert_eq!(run.ok().stderr.matches("warning").count(), 1);
    world.assert_drives_hold_library();
}

#[cfg(not(feature = "portable"))]
mod kernel_calls {
    use super::*;
    use crate::support::mount::Mount;

    fn carried(trace: &str, call: &str) -> u64 {
        let lines = trace
            .lines()
            .filter(|line| line.contains(call) && !line.contains("INJECTED"));
        lines
            .filter_map(|line| line.rsplit_once(" = ")?.1.parse::<u64>().ok())
            .sum()
    }

    fn large_world() -> World {
        World::with_artists(&[("A", 5_000_000), ("B", 3_000_000)])
    }

    #[test]
    #[ignore = "needs strace"]
    fn copy_file_range_carries_the_bytes_within_one_file_system() {
        let (run, trace) = traced_build(&large_world(), "-e trace=copy_file_range,sendfile", "");
        run.ok();
        assert_eq!(
            (
                carried(&trace, "copy_file_range"),
                carried(&trace, "sendfile")
            ),
            (8_000_000, 0)
        );
    }

    #[test]
    #[ignore = "needs strace and root"]
    fn sendfile_carries_them_to_another_kind_and_the_choice_is_remembered() {
        let world = large_world();
        let _stick = Mount::new(&world.path("dest/01"), &["-t", "ramfs", "ramfs"]);
        let (run, trace) = traced_build(&world, "-e trace=copy_file_range,sendfile", "");
        run.ok();
        assert_eq!(
            (
                trace.matches("copy_file_range(").count(),
                carried(&trace, "sendfile")
            ),
            (1, 8_000_000)
        );
        world.assert_drives_hold_library();
    }

    #[test]
    #[ignore = "needs strace"]
    fn the_next_method_goes_on_from_the_exact_offset() {
        for faults in [
            "copy_file_range:retval=0:when=2",
            "copy_file_range:error=EINTR:when=1+2",
            "copy_file_range:error=EOPNOTSUPP:when=2",
            "copy_file_range:error=EIO:when=3",
            "copy_file_range:error=EXDEV:when=2 -e inject=sendfile:error=EINVAL:when=2",
            "copy_file_range:error=ENOSYS -e inject=sendfile:retval=0:when=2+2",
        ] {
            let world = large_world();
            let (run, trace) = traced_build(
                &world,
                &format!("-e trace=copy_file_range,sendfile -e inject={faults}"),
                "",
            );
            run.ok();
            assert!(trace.contains("INJECTED"), "{faults}");
            world.assert_drives_hold_library();
        }
    }

    #[test]
    #[ignore = "needs strace"]
    fn a_short_count_is_followed_up() {
        // strace skips the call that it answers for, so the bytes that it claims are zeros here.
        let world = World::new();
        world.write("music/A/1.mp3", [vec![0; 1000], vec![7; 5000]].concat());
        let (run, trace) = traced_build(
            &world,
            "-e trace=copy_file_range -e inject=copy_file_range:retval=1000:when=1",
            "",
        );
        run.ok();
        assert_eq!(carried(&trace, "copy_file_range"), 5000);
        world.assert_drives_hold_library();
    }

    #[test]
    #[ignore = "needs strace"]
    fn a_failed_flush_is_never_done_and_the_other_drives_finish() {
        let world = World::with(&["A/1.mp3", "B/1.mp3"]);
        world.mkdir("dest/01");
        let (run, _) = traced_build(
            &world,
            "-P dest/01 -e inject=syncfs:error=EIO",
            "--max-files 1",
        );
        let run = run
            .exits(1)
            .complains("drive 01: dest/01: stopped: Input/output error")
            .complains("Drive 02 is written");
        assert!(!run.stdout.contains("Done") && !run.stderr.contains("Drive 01"));
        world.verify().exits(1).prints("01/A/1.mp3: incomplete");
        world.sync("").ok();
        world.verify().ok();
    }
}
