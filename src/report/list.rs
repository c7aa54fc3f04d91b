//! `plan --list`: source paths as `rsync --files-from` takes them.

use std::io::{self, IsTerminal};

use anyhow::{Result, bail};

use super::printer::Printer;
use crate::base::{path, words};
use crate::tracks::{Library, Track};

pub fn print<'a>(
    printer: &Printer,
    library: &Library,
    sources: impl Iterator<Item = &'a Track>,
    ends_with_nul: bool,
) -> Result<()> {
    let is_terminal = io::stdout().is_terminal();
    let mut output: Vec<u8> = Vec::new();
    for source in sources {
        let line = line(library, source);
        if is_terminal {
            output.extend(words::shown(&line).bytes());
        } else if line.contains(['\n', '\r']) && !ends_with_nul {
            bail!(
                "the path {} has a line break in it. Add -0, and --from0 for rsync.",
                words::shown(&line)
            );
        } else {
            output.extend(path::to_bytes(&line).iter());
        }
        output.push(if ends_with_nul { b'\0' } else { b'\n' });
    }
    printer.bytes(&output)
}

fn line(library: &Library, source: &Track) -> String {
    let path: &str = source.path();
    match &library.roots[..] {
        // rsync would take the line for a comment.
        [_] if path.starts_with(['#', ';']) => format!("./{path}"),
        [_] => path.to_owned(),
        // Given `/` as its source, rsync keeps what follows the dot.
        roots => format!(
            "{}/./{path}",
            path::from_native(&roots[usize::from(source.origin.root)])
        ),
    }
}
