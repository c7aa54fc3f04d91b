//! Running other people's parsers on files that may hold anything.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_ATTEMPTING: Cell<bool> = const { Cell::new(false) };
}

/// Gives what a parser finds, or nothing if it fails in any way. One odd file must neither end a run
/// nor print what looks like a crash.
pub fn attempt<T, E>(parse: impl FnOnce() -> Result<T, E>) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_ATTEMPTING.get() {
                report(panic);
            }
        }));
    });
    let was_attempting: bool = IS_ATTEMPTING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(parse));
    IS_ATTEMPTING.set(was_attempting);
    outcome.ok()?.ok()
}
