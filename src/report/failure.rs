//! What is said of an error that ends the run.

use anyhow::Error;

use super::json;
use super::printer::Printer;
use crate::base::cause::Halt;
use crate::base::exit::Exit;
use crate::sys::signals;

/// Reports the error, and gives its exit code.
pub fn failure(printer: &Printer, error: &Error) -> Exit {
    let halt = Halt::of(error);
    printer.error(&halt.message);
    if printer.json {
        // The error is on stderr already.
        let _ = json::failure(printer, &halt);
    }
    // After a hang-up, the error is most likely that the result could not be printed.
    match signals::received() {
        Some(signal) => Exit::Interrupted { signal },
        None => halt.cause.exit(),
    }
}
