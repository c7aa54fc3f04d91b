//! A run on a terminal, which the test reads and types at as an owner would.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, OptionalActions, Winsize, tcgetattr, tcsetattr, tcsetwinsize};

use super::run::{Run, wait_until};

/// A run that says nothing for this long is taken to hang.
const PATIENCE: Duration = Duration::from_secs(120);

/// How the line ends after which a guided run waits for a stick.
pub const WAITING: &str = "press q to go on another day.";

/// How a question ends that `y` does not answer.
pub const ERASE: &str = "Type erase to go on: ";

pub struct Terminal {
    child: Child,
    keyboard: File,
    output: Receiver<Vec<u8>>,
    screen: Vec<u8>,
    /// How much of the screen the test has read.
    read: usize,
}

/// Starts a program on a terminal of this kind, and returns it with the terminal's other end.
/// Dropping that closes the terminal.
pub fn start_on(kind: &str, command: Command) -> (Child, File) {
    start_sized(kind, 0, command)
}

/// A terminal of no columns does not tell its size, and so gets its lines whole.
fn start_sized(kind: &str, columns: u16, mut command: Command) -> (Child, File) {
    let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&ours).unwrap();
    unlockpt(&ours).unwrap();
    let size = Winsize {
        ws_col: columns,
        ws_row: columns.min(24),
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    tcsetwinsize(&ours, size).unwrap();
    let name = ptsname(&ours, Vec::new()).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let theirs =
        rustix::fs::open(OsStr::from_bytes(name.as_bytes()), flags, Mode::empty()).unwrap();
    let child = command
        .env("TERM", kind)
        .stdin(theirs.try_clone().unwrap())
        .stdout(theirs.try_clone().unwrap())
        .stderr(theirs)
        .spawn()
        .unwrap();
    (child, ours.into())
}

impl Terminal {
    pub fn start(command: Command) -> Terminal {
        Terminal::with_columns(0, command)
    }

    pub fn with_columns(columns: u16, command: Command) -> Terminal {
        Terminal::watch(start_sized("dumb", columns, command))
    }

    /// A terminal with this `TERM`, which may show colours and bars.
    pub fn of_kind(kind: &str, command: Command) -> Terminal {
        Terminal::watch(start_on(kind, command))
    }

    fn watch((child, keyboard): (Child, File)) -> Terminal {
        let mut display = keyboard.try_clone().unwrap();
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut piece = [0; 4096];
            while let Ok(length @ 1..) = display.read(&mut piece) {
                let _ = sender.send(piece[..length].to_vec());
            }
        });
        Terminal {
            child,
            keyboard,
            output,
            screen: Vec::new(),
            read: 0,
        }
    }

    /// Reads on to the first of these texts, and gives what it has passed, that text included.
    /// It is `None` if the run ends first.
    #[track_caller]
    pub fn read_to_any(&mut self, texts: &[&str]) -> Option<String> {
        loop {
            let unread = &self.screen[self.read..];
            let ends_a_text = |end: &usize| {
                texts
                    .iter()
                    .any(|text| unread[..*end].ends_with(text.as_bytes()))
            };
            if let Some(end) = (1..=unread.len()).find(ends_a_text) {
                self.read += end;
                return Some(String::from_utf8_lossy(&unread[..end]).into_owned());
            }
            match self.output.recv_timeout(PATIENCE) {
                Ok(piece) => self.screen.extend(piece),
                Err(RecvTimeoutError::Disconnected) => return None,
                Err(RecvTimeoutError::Timeout) => panic!("none of {texts:?}:\n{}", self.text()),
            }
        }
    }

    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Terminal {
        let passed = self.read_to_any(&[text]);
        assert!(passed.is_some(), "no {text:?}:\n{}", self.text());
        self
    }

    /// Waits for the question, and answers it.
    #[track_caller]
    pub fn answer(&mut self, question: &str, answer: &str) -> &mut Terminal {
        self.expect(question).expect("[y/N]");
        self.press(&format!("{answer}\n"))
    }

    pub fn press(&mut self, keys: &str) -> &mut Terminal {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Does what Ctrl-Z and `fg` do, once the run takes single keys: the shell goes back to lines.
    pub fn suspend_and_resume(&mut self) -> &mut Terminal {
        let modes = || tcgetattr(&self.keyboard).unwrap();
        wait_until(|| !modes().local_modes.contains(LocalModes::ICANON));
        self.signal(Signal::STOP);
        let mut by_lines = modes();
        by_lines.local_modes.insert(LocalModes::ICANON);
        tcsetattr(&self.keyboard, OptionalActions::Now, &by_lines).unwrap();
        self.signal(Signal::CONT);
        self
    }

    /// Waits for the end. All that the run said is on `stdout`.
    #[track_caller]
    pub fn finish(&mut self) -> Run {
        self.read_to_any(&[]);
        Run {
            code: self.child.wait().unwrap().code(),
            stdout: self.text(),
            stderr: String::new(),
        }
    }

    /// What the run has said, and the test has not read.
    pub fn unread(&self) -> String {
        String::from_utf8_lossy(&self.screen[self.read..]).into_owned()
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.screen).replace('\r', "")
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
