//! Headers are read once, and what is kept for that changes nothing but the speed.

use crate::support::world::BINARY;
use crate::support::{Run, World, audio, tree};

const PLAN: &str = "--player kenwood-kmm-x10 --json";

#[test]
#[ignore = "needs ffmpeg and strace"]
fn an_idle_sync_opens_no_track_and_starts_no_program() {
    let world = World::new();
    for name in ["1.flac", "2.wma", "3.mka", "4.mp3", "5.m4a"] {
        audio::make(&world, &format!("A/{name}"), 1, "", name == "1.flac");
    }
    world.write("music/A/6.mp3", b"ID3\x03\0\0\0\0\0\0 and no audio");
    audio::picture(&world, "music/A/cover.png", "red", 50);
    world.write("car.toml", "cover-file = \"folder.jpg\"\n[codecs.mp3]");
    world
        .build("--player car.toml --convert mp3 --fix-tags")
        .ok();

    let mut command = world.command_of("strace", "-f -o trace -e trace=execve,open,openat");
    let run = Run::of(
        command
            .arg(BINARY)
            .args("sync --src music --dest dest --json".split(' ')),
    );
    assert_eq!(run.counts(), (0, 0));
    let trace = world.text("trace");
    assert_eq!(trace.matches("execve(").count(), 1, "{trace}");
    assert!(!trace.contains("music/A/"), "{trace}");
}

#[test]
#[ignore = "needs strace"]
fn a_plan_without_a_player_opens_no_track() {
    let world = World::with(&["A/1.mp3", "A/2.flac", "A/cover.jpg"]);
    world
        .run_traced("-e trace=open,openat", "plan --src music")
        .ok();
    let trace = world.text("trace");
    assert!(
        trace.contains("music/A") && !trace.contains("music/A/"),
        "{trace}"
    );
}

#[test]
fn a_memory_that_is_damaged_gone_or_out_of_date_changes_no_result() {
    let world = World::new();
    world.write("music/A/cd.wav", audio::wav(44_100, 16));
    world.write("music/A/fast.wav", audio::wav(96_000, 16));
    let expected = world.plan(PLAN).ok().stdout;
    let [file] = &tree::files(world.cache.path())[..] else {
        panic!("there should be one file for the one source");
    };

    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..40 {
        let mut bytes = std::fs::read(file).unwrap();
        let at = random.usize(..bytes.len());
        bytes[at] ^= 1 << random.u8(..8);
        bytes.truncate(random.usize(..3 * bytes.len()));
        std::fs::write(file, bytes).unwrap();
        assert_eq!(world.plan(PLAN).ok().stdout, expected);
    }
    let mut homeless = world.command(&format!("plan --src music {PLAN}"));
    let run = Run::of(homeless.env("XDG_CACHE_HOME", world.path("music/A/cd.wav"))).ok();
    assert_eq!((run.stdout, run.stderr), (expected, String::new()));

    // The same size and time, and another stream.
    world.set_time("music/A/cd.wav", 1000);
    world.plan(PLAN).ok();
    std::thread::sleep(std::time::Duration::from_millis(10));
    world.write("music/A/cd.wav", audio::wav(22_050, 32));
    world.set_time("music/A/cd.wav", 1000);
    world.write("music/A/other.wav", audio::wav(44_100, 16));
    assert_eq!(world.plan(PLAN).ok().skipped().len(), 2);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_missing_or_failing_ffprobe_is_not_held_against_a_file() {
    let world = World::new();
    audio::make(&world, "A/1.mka", 1, "", false);
    let plan = || world.command("plan --src music --player mazda-bt-50 --convert mp3");
    for program in ["/nowhere", "/bin/false"] {
        world.link(&format!("bin{program}/ffprobe"), program);
        assert_ne!(
            Run::of(plan().env("PATH", world.path(format!("bin{program}")))).code,
            Some(0)
        );
    }
    Run::of(&mut plan())
        .ok()
        .prints("Converted to mp3:192: 1 track");
}
