//! What the commands' help texts share.

use clap::Arg;

const EXIT_CODES: &str = "\
Exit codes:
  0    Done, and flushed to the drives
  1    A failure, a finding of verify, no match, or a set that is not current
  2    Bad usage
  3    The library does not fit; nothing was touched
  4    Refused for safety; nothing was touched
  130  Interrupted (143 for SIGTERM, 129 for a hang-up); sync carries on";

/// The end of a command's `--help`.
pub fn help(examples: &str) -> String {
    let examples: String = examples
        .lines()
        .map(|line| format!("  {}\n", line.trim_start()))
        .collect();
    format!("Examples:\n{examples}\n{EXIT_CODES}")
}

/// Makes `--src` required, for the commands that do not take it from the ledger.
pub fn require_library(flag: Arg) -> Arg {
    if flag.get_id() == "src" {
        flag.required(true)
    } else {
        flag
    }
}
