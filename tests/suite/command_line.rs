//! Flags, help, output streams, and the examples in the manual.

use std::path::Path;
use std::process::{Command, Stdio};

use console::measure_text_width;

use crate::support::audio::SAMPLE_LIBRARY;
use crate::support::terminal::{ERASE, Terminal};
use crate::support::world::BINARY;
use crate::support::{Run, World, tool};

#[test]
fn sizes_read_as_people_type_them() {
    let world = World::new();
    for (typed, bytes) in [
        ("64GB", 64_000_000_000),
        ("64G", 64_000_000_000),
        ("64 gb", 64_000_000_000),
        ("59.6GiB", 63_995_012_710),
        ("64000500000", 64_000_500_000),
        ("1.5k", 1500),
    ] {
        for (size, code) in [(bytes, 0), (bytes + 1, 3)] {
            world.sparse_track("A/1.mp3", size);
            Run::of(world.command("plan --src music --max-size").arg(typed)).exits(code);
        }
    }
}

#[test]
fn a_mistyped_size_flag_or_path_gets_the_corrected_form() {
    let world = World::with(&["A/1.mp3"]);
    for (flags, guess) in [
        ("--max-size 64GG", "'64GB'"),
        ("--max-size 59,6GiB", "'59.6GiB'"),
        ("--drive-size 64", "'64GB'"),
        ("--max-file 3", "'--max-files'"),
        ("--pack tihgt", "'tight'"),
        ("--convert mp3:200", "'mp3:192'"),
    ] {
        world.plan(flags).exits(2).complains(guess);
    }
    world
        .run("plan --src musci")
        .exits(1)
        .complains("Did you mean 'music'?");
    world.run("build --src music").exits(2).complains("--dest");
}

#[test]
fn short_help_fits_a_screen_and_long_help_ends_with_examples_and_exit_codes() {
    let world = World::new();
    for command in [
        "",
        "plan",
        "build",
        "sync",
        "verify",
        "find",
        "index",
        "status",
        "prepare",
        "sets",
        "players",
        "completions",
    ] {
        let short = world.run(&format!("{command} -h")).ok().stdout;
        assert!(
            short.lines().count() <= 24 && short.lines().all(|line| measure_text_width(line) <= 80),
            "{short}"
        );
        world
            .run(&format!("{command} --help"))
            .ok()
            .prints("Examples:\n  disksplit")
            .prints("Exit codes:\n  0 ");
    }
    world.run("completions bash").ok().prints("--max-per-dir");
    world
        .run("man")
        .ok()
        .prints(".SH \"DISKSPLIT SYNC\"")
        .prints(r"\-\-repack");
}

#[test]
fn the_table_is_tidy_with_wide_characters_and_fits_80_columns() {
    let world = World::with(&[
        "東京事変と椎名林檎とその仲間たち/1.mp3",
        "Academy of St. Martin in the Fields/1.mp3",
        "Bo/1.mp3",
        "소녀시대/1.mp3",
        &format!("Zed/{}?.mp3", "x".repeat(99)),
    ]);
    let table = world.plan("--max-files 2").ok().stdout;
    assert!(
        table.lines().all(|line| measure_text_width(line) <= 80),
        "{table}"
    );
    let ends_of_bars: Vec<usize> = table
        .lines()
        .filter_map(|line| Some(measure_text_width(line.split_once('%')?.0)))
        .collect();
    assert!(
        ends_of_bars.len() == 3 && ends_of_bars.iter().all(|end| *end == ends_of_bars[0]),
        "{table}"
    );
}

#[test]
fn no_control_character_reaches_the_output() {
    let world = World::with(&["\x1b[31mRed\u{9b}/bell\x07.mp3", "A/\x1b]0;title.txt"]);
    world.write("dest/01/\x1b[2J", "foreign");
    for command in [
        "plan",
        "plan --json",
        "build",
        "sync --names keep",
        "sync --json",
    ] {
        let run = Run::of(
            world
                .command(&format!("{command} --verbose --src music --dest dest"))
                .env("CLICOLOR_FORCE", "1"),
        );
        assert!(
            !(run.stdout.clone() + &run.stderr)
                .contains(|character: char| character.is_control() && character != '\n'),
            "{run:?}"
        );
    }
    world
        .run("find red --dest dest")
        .ok()
        .prints(r"\u{1b}[31mRed");
}

#[test]
fn quiet_says_nothing_and_verbose_names_every_file() {
    let world = World::with(&["A/1.mp3"]);
    let quiet = world.build("--quiet").ok();
    assert_eq!(quiet.stdout + &quiet.stderr, "");
    world
        .build("--verbose")
        .ok()
        .complains("removed 01/A/1.mp3\ncopied  01/A/1.mp3");
}

#[test]
fn a_closed_pipe_never_cuts_a_build_short() {
    let world = World::with(&["A/1.mp3", "B/1.mp3"]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = world.command("build --src music --dest dest --verbose");
    assert!(
        command
            .stdin(Stdio::null())
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap()
            .success()
    );
    world.assert_drives_hold_library();
}

#[test]
#[ignore = "needs script, from util-linux"]
fn on_a_terminal_build_asks_and_no_color_holds() {
    let world = World::with(&["A/1.mp3"]);
    world.write("dest/01/thesis.doc", "the only copy");
    let on_terminal = |answer: &str, no_color: &str| {
        let mut command = world.command("build --src music --dest dest");
        command.env("NO_COLOR", no_color);
        let mut run = Terminal::of_kind("xterm", command);
        run.expect("Delete 1 file for good?")
            .expect(ERASE)
            .press(answer);
        if run.read_to_any(&["[y/N]"]).is_some() {
            run.press("n\n");
        }
        run.finish()
    };
    on_terminal("n\n", "").exits(4).prints("\x1b[31m");
    assert!(world.exists("dest/01/thesis.doc"));
    assert!(!on_terminal("erase\n", "1").ok().stdout.contains("\x1b[32m"));
    world.assert_drives_hold_library();
}

/// Runs each `console` block: a line after `$ ` is a command, and the lines below are its stdout.
fn assert_examples_hold(page: &str) {
    let world = World::new();
    world.remove("music");
    world.mkdir("tests");
    tool(
        Command::new("cp")
            .arg("-R")
            .arg(SAMPLE_LIBRARY)
            .arg(world.path("tests")),
    );
    let path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(page)).unwrap();
    let blocks: Vec<&str> = text
        .split("```console")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    assert!(!blocks.is_empty());
    for example in blocks.iter().flat_map(|block| block.split("\n$ ").skip(1)) {
        let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
        let command = command.replace("cargo run --release --", "disksplit");
        let run = Run::of(
            world
                .command_of("sh", "-ec")
                .arg(&command)
                .env("PATH", &path),
        )
        .ok();
        // The time and rate appear only on a machine slow enough to need a second.
        let without_pace = |line: &str| {
            line.split(" in ")
                .next()
                .unwrap()
                .split("; removed")
                .next()
                .unwrap()
                .to_owned()
        };
        let lines = |text: &str| {
            text.trim_end()
                .lines()
                .map(|line| {
                    if line.starts_with("Done") {
                        without_pace(line)
                    } else {
                        line.into()
                    }
                })
                .collect::<Vec<_>>()
        };
        assert!(
            shown.trim().is_empty() || lines(&run.stdout) == lines(shown),
            "{page}: {command}\n{}",
            run.stdout
        );
    }
}

#[test]
fn the_examples_in_the_readme_hold() {
    assert_examples_hold("README.md");
}

#[test]
fn the_examples_in_the_guide_hold() {
    assert_examples_hold("docs/guide.md");
}
