//! Makes each call of each kind of system call fail in turn, in a build and in a sync.

use std::collections::BTreeMap;

use fastrand::Rng;
use rayon::prelude::*;

use crate::support::world::BINARY;
use crate::support::{Run, World, setting};

const FAULTS: [&str; 5] = [
    "error=EIO",
    "error=ENOSPC",
    "error=EINTR",
    "error=EACCES",
    "signal=KILL",
];

/// The process's own memory, threads and signals. The C library and Rust's runtime abort when
/// these fail, and most cannot fail in these ways.
const NOT_SWEPT: &str = "execve exit exit_group brk mmap munmap mremap mprotect madvise futex sched_yield arch_prctl \
    set_tid_address set_robust_list rseq rt_sigaction rt_sigprocmask sigaltstack gettid getrandom poll";

/// strace counts by thread, so a fault in an early call of the main thread hides the same call
/// of a scanning thread. The second filter looks at folders that only those threads open.
const FILTERS: [&str; 2] = ["", "-P music/A -P music/A/X -P dest/01/A -P dest/01/A/X"];

/// A built set, and a library in which something has been added, changed, removed, renamed, swapped and must move.
fn world_before_the_run() -> World {
    let world = World::with(&[
        "A/X/1.mp3",
        "A/X/2.mp3",
        "B/1.mp3",
        "C/old.mp3",
        "C/kept.mp3",
        "E/X/1.mp3",
        "E/2.mp3",
        "E/3.mp3",
        "D/1.mp3",
    ]);
    world.build("--max-files 3").ok();
    world.track("A/Y/1.mp3", 3_000_000);
    world.track("A/X/2.mp3", 70);
    world.remove("music/C/old.mp3");
    world.rename("music/E/X", "music/E/Y");
    world.swap("music/E/2.mp3", "music/E/3.mp3");
    world
}

fn traced(world: &World, command: &str, strace_flags: &str) -> Run {
    let mut strace = world.command_of(
        "timeout",
        &format!("60 strace -f -qq -o trace {strace_flags}"),
    );
    // Cargo's library path makes the loader try dozens of folders before the program begins.
    Run::of(
        strace
            .env_remove("LD_LIBRARY_PATH")
            .arg(BINARY)
            .args(format!("{command} --src music --dest dest --max-files 3").split(' ')),
    )
}

/// For each kind of call, the most times that one thread makes it: strace counts by thread.
fn calls_made(command: &str, filter: &str) -> BTreeMap<String, usize> {
    let world = world_before_the_run();
    traced(&world, command, filter).ok();
    let mut by_thread: BTreeMap<(String, String), usize> = BTreeMap::new();
    for line in world.text("trace").lines() {
        let (thread, rest) = line.split_once(' ').unwrap();
        let call = rest.trim_start().split('(').next().unwrap();
        if call.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && !NOT_SWEPT.split_whitespace().any(|name| name == call)
        {
            *by_thread
                .entry((call.to_owned(), thread.to_owned()))
                .or_default() += 1;
        }
    }
    let mut calls: BTreeMap<String, usize> = BTreeMap::new();
    for ((call, _), count) in by_thread {
        calls
            .entry(call)
            .and_modify(|most| *most = count.max(*most))
            .or_insert(count);
    }
    calls
}

/// Returns whether the fault was met at all, which depends on how threads shared the work.
fn survive(command: &str, injection: &str) -> bool {
    let world = world_before_the_run();
    let run = world.assert_untouched("music", || traced(&world, command, injection));
    let context = format!("{command} with {injection}: {run:#?}");
    // 3 is for a folder that is listed in part, whose renamed track then counts under both names.
    // 127 is the dynamic loader's, from before the program begins. A hang would be timeout's 124.
    assert!(
        matches!(run.code, Some(0 | 1 | 3 | 4 | 127 | 137) | None)
            && !run.stderr.contains("panicked"),
        "{context}"
    );
    assert!(
        injection.contains("KILL") || !matches!(run.code, Some(137) | None),
        "{context}"
    );
    if run.code != Some(0) {
        assert_eq!(world.sync("").code, Some(0), "{context}");
    }
    assert_eq!(world.verify().code, Some(0), "{context}");
    world.assert_drives_hold_library();
    let trace = world.text("trace");
    trace.contains("INJECTED") || trace.contains("SIGKILL")
}

#[test]
#[ignore = "needs strace"]
fn no_failing_system_call_does_lasting_harm() {
    let percent = setting("DISKSPLIT_SWEEP_PERCENT", 8);
    let mut random = Rng::with_seed(1);
    let mut total = 0;
    for command in ["build", "sync"] {
        let calls = FILTERS.map(|filter| calls_made(command, filter));
        for fault in FAULTS {
            let mut points = Vec::new();
            for (filter, calls) in FILTERS.iter().zip(&calls) {
                for (call, count) in calls {
                    points.extend(
                        (1..=*count)
                            .map(|nth| format!("{filter} -e inject={call}:{fault}:when={nth}")),
                    );
                }
            }
            points.retain(|_| random.u64(0..100) < percent);
            let survived = points
                .par_iter()
                .filter(|injection| survive(command, injection))
                .count();
            println!(
                "{command}, {} kinds of call, {fault}: {survived} injected and survived",
                calls[0].len()
            );
            total += survived;
        }
    }
    assert!(total > 0);
}
