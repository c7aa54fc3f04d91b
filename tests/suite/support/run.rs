//! Running a program and judging what it did.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use rustix::fs::{OFlags, fcntl_setfl};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

#[derive(Debug)]
pub struct Run {
    /// `None` if a signal killed it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let output = command
            .stdin(Stdio::null())
            .output()
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn ok(self) -> Run {
        self.exits(0)
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Run {
        assert!(
            self.stdout.contains(text),
            "no {text:?} on stdout:\n{}\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Run {
        assert!(
            self.stderr.contains(text),
            "no {text:?} on stderr:\n{}",
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// Of a successful run with `--json`: the files copied and removed.
    #[track_caller]
    pub fn counts(self) -> (u64, u64) {
        let report = self.ok().json();
        (
            report["copied_files"].as_u64().unwrap(),
            report["removed_files"].as_u64().unwrap(),
        )
    }

    /// The same, and then the files renamed.
    #[track_caller]
    pub fn moves(self) -> (u64, u64, u64) {
        let moved = self.json()["moved_files"].as_u64();
        let (copied, removed) = self.counts();
        (copied, removed, moved.unwrap())
    }

    /// Of a successful run with `--json`: each drive's groups, as in `A B | C`.
    #[track_caller]
    pub fn layout(self) -> String {
        let report = self.ok().json();
        let groups = |drive: &Value| {
            drive["groups"]
                .as_array()
                .unwrap()
                .iter()
                .map(|name| name.as_str().unwrap())
                .collect::<Vec<_>>()
                .join(" ")
        };
        report["drives"]
            .as_array()
            .unwrap()
            .iter()
            .map(groups)
            .collect::<Vec<_>>()
            .join(" | ")
    }

    /// Of a run with `--json`: each drive's state, as in `current behind`.
    #[track_caller]
    pub fn states(&self) -> String {
        let report = self.json();
        let drives = report["drives"].as_array().unwrap().iter();
        drives
            .map(|drive| drive["state"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Of a run with `--json`: the drives to plug in. The set is complete only if there are none.
    #[track_caller]
    pub fn needs(&self) -> Vec<usize> {
        let report = self.json();
        let needs: Vec<usize> =
            serde_json::from_value(report["needs_plugging_in"].clone()).unwrap();
        assert!(needs.is_empty() || report["complete"] == false, "{report}");
        needs
    }

    /// Of a run with `--json`: `path: reason` for all that was left out.
    pub fn skipped(&self) -> Vec<String> {
        let line = |entry: &Value| {
            format!(
                "{}: {}",
                entry["path"].as_str().unwrap(),
                entry["reason"].as_str().unwrap()
            )
        };
        self.json()["skipped"]
            .as_array()
            .unwrap()
            .iter()
            .map(line)
            .collect()
    }
}

/// Runs a helper program that must succeed, and returns its output.
#[track_caller]
pub fn tool(command: &mut Command) -> String {
    let run = Run::of(command);
    assert_eq!(
        run.code,
        Some(0),
        "{command:?}\n{}\n{}",
        run.stdout,
        run.stderr
    );
    run.stdout
}

/// A verbose run that has planned and now waits to name the first file that it touched,
/// because its stderr is a full pipe.
pub struct Paused {
    child: Child,
    stdout: BufReader<ChildStdout>,
    stderr: io::PipeReader,
}

impl Paused {
    pub fn start(mut command: Command) -> Paused {
        let (stderr, mut writer) = io::pipe().unwrap();
        fcntl_setfl(&writer, OFlags::NONBLOCK).unwrap();
        while writer.write(&[b'\n'; 4096]).is_ok() {}
        fcntl_setfl(&writer, OFlags::empty()).unwrap();
        let mut child = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(writer)
            .spawn()
            .unwrap();
        let mut stdout = BufReader::new(child.stdout.take().unwrap());
        assert!(
            stdout.read_line(&mut String::new()).unwrap() > 0,
            "the run ended before its table"
        );
        Paused {
            child,
            stdout,
            stderr,
        }
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn finish(mut self) -> Run {
        let stderr = io::read_to_string(self.stderr)
            .unwrap()
            .trim_start()
            .to_owned();
        let mut stdout = String::new();
        self.stdout.read_to_string(&mut stdout).unwrap();
        Run {
            code: self.child.wait().unwrap().code(),
            stdout,
            stderr,
        }
    }
}

pub fn wait_until(condition: impl Fn() -> bool) {
    let waited = (0..6000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        condition()
    });
    assert!(waited, "it never happened");
}
