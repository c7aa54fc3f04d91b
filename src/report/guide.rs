//! What a guided run says and asks between its sticks.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::ending::Ending;
use super::printer::Printer;
use super::terminal::{is_yes, put_question, tamed, to_stderr};
use super::{advice, changes, closing, notes, obstacles, table};
use crate::base::words;
use crate::drive::changes::Changes;
use crate::drive::survey::Stick;
use crate::run::{Assessment, SetStatus};
use crate::set::manifest::Manifest;
use crate::sys::disks::Partition;
use crate::sys::signals;
use crate::sys::terminal::{SingleKeys, Wake, Watch};

/// How often a wait looks for a signal, which may have gone to another thread.
const GLANCE: Duration = Duration::from_millis(250);
const CONTROL_D: u8 = 4;

/// How a question or a wait ended.
#[derive(Clone, Copy, PartialEq)]
pub enum Reply {
    Yes,
    No,
    /// The sticks have changed in a way that matters.
    Changed,
    Quit,
}

/// A question about a stick.
pub struct Question {
    pub text: String,
    /// The word that must be typed for a yes, if `y` will not do.
    pub word: Option<&'static str>,
    /// The time after which silence is a no, if the run can go on without an answer.
    pub patience: Option<Duration>,
}

impl From<String> for Question {
    fn from(text: String) -> Question {
        Question {
            text,
            word: None,
            patience: None,
        }
    }
}

/// Asks about a stick for as long as `is_still_there` holds.
pub fn ask(question: &Question, watch: &Watch, is_still_there: &dyn Fn() -> bool) -> Result<Reply> {
    // Encoders may be at work, and must get to clear up after Ctrl-C.
    signals::wind_down_on_signal();
    match question.word {
        Some(word) => to_stderr(&format!("{} Type {word} to go on: ", tamed(&question.text))),
        None => put_question(&question.text),
    }
    let reply = reply_to(question, watch, is_still_there);
    signals::exit_on_signal();
    reply
}

fn reply_to(
    question: &Question,
    watch: &Watch,
    is_still_there: &dyn Fn() -> bool,
) -> Result<Reply> {
    let start = Instant::now();
    loop {
        match watch.wait(GLANCE)? {
            _ if signals::received().is_some() => {
                to_stderr("\n");
                return Ok(Reply::Quit);
            }
            Wake::Input => break,
            Wake::Sticks if !is_still_there() => {
                to_stderr("\nThat stick is gone.\n");
                return Ok(Reply::Changed);
            }
            _ if question.patience.is_some_and(|most| start.elapsed() > most) => {
                to_stderr("\n");
                return Ok(Reply::No);
            }
            Wake::Sticks | Wake::Timeout => {}
        }
    }
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    let agrees: bool = question.word.map_or(is_yes(&answer), |word| {
        answer.trim().eq_ignore_ascii_case(word)
    });
    Ok(if agrees {
        Reply::Yes
    } else if answer.is_empty() || answer.trim().eq_ignore_ascii_case("q") {
        Reply::Quit
    } else {
        Reply::No
    })
}

/// Waits until the sticks change, `is_over` holds, or the owner has had enough.
pub fn wait(watch: &Watch, is_over: &dyn Fn() -> bool) -> Result<Reply> {
    // The terminal must be put right again, so Ctrl-C may not end the run at once.
    signals::wind_down_on_signal();
    let keys = SingleKeys::begin()?;
    while signals::received().is_none() {
        match watch.wait(GLANCE)? {
            Wake::Timeout if !is_over() => keys.renew()?,
            Wake::Sticks | Wake::Timeout => {
                drop(keys);
                signals::exit_on_signal();
                return Ok(Reply::Changed);
            }
            Wake::Input if matches!(keys.read(), None | Some(b'q' | b'Q' | CONTROL_D)) => break,
            Wake::Input => {}
        }
    }
    Ok(Reply::Quit)
}

/// Says a line that the owner must see, also under `--quiet`.
pub fn tell(text: &str) {
    to_stderr(&format!("{}\n", tamed(text)));
}

/// Asks for the `written` drives that need a sync, and for a stick for the `unwritten` ones.
pub fn call_for(written: &[usize], unwritten: &[usize], knows_a_size: bool) -> String {
    let mut wanted = Vec::new();
    if let [others @ .., last] = written {
        let others: Vec<String> = others.iter().copied().map(words::drive_name).collect();
        let or = if others.is_empty() { "" } else { " or " };
        wanted.push(format!(
            "drive {}{or}{}",
            others.join(", "),
            words::drive_name(*last)
        ));
    }
    if let Some(first) = unwritten.first() {
        let stick = format!("a stick for {}", words::drives(&[*first]));
        wanted.push(stick);
    }
    let estimate: String = match unwritten.len() {
        count @ 2.. if knows_a_size => {
            format!("You will need about {count} more sticks like the last one.\n")
        }
        _ => String::new(),
    };
    format!(
        "{estimate}Plug in {}, or press q to go on another day.",
        wanted.join(", or ")
    )
}

/// A question about using a stick, after the sentences that say why the stereo may not read it.
pub fn with_misfits(question: String, stick: &Stick, misfits: &[String]) -> String {
    if misfits.is_empty() {
        return question;
    }
    let (stick, misfits) = (stick.describe(), words::full_list(misfits));
    format!(
        "The stereo may not read {stick}:{misfits}\n`disksplit prepare` would format it.\n{question}"
    )
}

/// The commands that mount a partition where udisks will not.
pub fn how_to_mount(partition: &Partition) -> String {
    let options: &str = match partition.file_system() {
        Some("vfat") => " -o uid=$(id -u),utf8",
        Some("exfat" | "ntfs") => " -o uid=$(id -u)",
        _ => "",
    };
    let node: String = words::shown_path(&partition.node);
    format!(
        "To use it, run this in another window:\n  sudo mkdir -p /media/stick && sudo mount{options} {node} /media/stick"
    )
}

/// Asks for the library, of which this folder has gone away.
pub fn call_for_library(folder: &Path) -> String {
    format!(
        "The library at {} has gone away. Mount its disk, or press q to go on another day.",
        words::shown_path(folder)
    )
}

/// What a guided run opens with: how the drives stand, if any is written, and what is left out.
pub fn opening(printer: &Printer, status: &SetStatus<'_>, has_drives: bool) -> Vec<String> {
    if !printer.narrates() {
        return Vec::new();
    }
    let mut lines = if has_drives {
        changes::lines(printer, status)
    } else {
        Vec::new()
    };
    lines.extend(notes::all(printer, status.assessment, &[]));
    lines
}

/// Names the unreadable parts of the library that are not among those `told` yet.
pub fn tell_new_faults(
    printer: &Printer,
    assessment: &Assessment<'_>,
    told: &mut BTreeSet<String>,
) {
    for fault in assessment.faults.iter().map(ToString::to_string) {
        if told.insert(fault.clone()) {
            printer.error(&fault);
        }
    }
}

/// What it ends with.
pub fn ending(printer: &Printer, status: &SetStatus<'_>) -> Vec<String> {
    [
        verdict(status),
        obstacles::lines(printer, status.assessment),
    ]
    .concat()
}

fn verdict(status: &SetStatus<'_>) -> Vec<String> {
    let wanted = status.needs_plugging_in();
    if status.is_complete() {
        let drives = words::count(status.assessment.plan.drives.len(), "drive");
        return vec![format!(
            "Done: the set is complete and current, on {drives}."
        )];
    }
    if wanted.is_empty() {
        return vec![
            "Incomplete: a part of the library is left out. The errors above say why.".into(),
        ];
    }
    advice::lines(status, &wanted)
}

/// Says what to write on each stick whose range is new.
pub fn after_writing(printer: &Printer, ending: &Ending<'_>) -> Result<()> {
    let assessment = ending.before.assessment;
    let set: String = assessment
        .name
        .for_label()
        .map(|name| format!("{name} "))
        .unwrap_or_default();
    let mut lines = closing::remarks(printer, ending.before);
    for (changes, outcome) in ending.before.changes.iter().zip(ending.outcomes) {
        let Some(planned) = assessment.plan.drives.get(outcome.number - 1) else {
            continue;
        };
        if outcome.is_finished && needs_a_new_label(changes) {
            let stick = match ending.outcomes {
                [_] => "it".into(),
                _ => format!(
                    "the stick from {} ({})",
                    words::shown_path(&changes.drive.typed),
                    words::size(changes.drive.usage.total)
                ),
            };
            let (name, range) = (
                words::drive_name(outcome.number),
                table::range(planned, usize::MAX),
            );
            let guests = match &table::guests_of(planned)[..] {
                [] => String::new(),
                names => format!(" + {}", words::some_of(names)),
            };
            lines.push(format!("Write on {stick}: {set}{name}  {range}{guests}"));
        }
    }
    printer.lines(lines)
}

/// Whether the stick was never finished as this drive, or had another first or last artist.
fn needs_a_new_label(changes: &Changes<'_>) -> bool {
    let (Some(old), Some(new)) = (changes.drive.manifest(), &changes.claim) else {
        return true;
    };
    let ends = |manifest: &Manifest| {
        let homes = || manifest.set.homes_on(manifest.drive).cloned();
        (homes().next(), homes().last())
    };
    !old.finished || ends(old) != ends(new)
}
