//! Ctrl-C and its kin. While nothing is being written a signal ends the run at once.
//! After `wind_down_on_signal` the first one asks the writers to stop, and a second SIGINT or
//! SIGTERM exits.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

use super::terminal;

static EXIT_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
/// Whether SIGHUP exits at once. No signal sets this, because closing a terminal sends two, and the
/// second must not cut the wind-down short.
static EXIT_AT_HANG_UP: LazyLock<Arc<AtomicBool>> =
    LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

pub(super) fn install() -> io::Result<()> {
    let mut signals = vec![(SIGINT, &EXIT_AT_ONCE), (SIGTERM, &EXIT_AT_ONCE)];
    // Under `nohup` a hang-up must stay ignored, and then no terminal is attached.
    if io::stderr().is_terminal() {
        signals.push((SIGHUP, &EXIT_AT_HANG_UP));
    }
    for (signal, exits) in signals {
        // Handlers run in the order of registration. The first signal finds the exit flag unset and
        // then sets it, so the second signal exits.
        flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(exits))?;
        flag::register(signal, Arc::clone(&EXIT_AT_ONCE))?;
        flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize)?;
    }
    // With a handler, a file size limit fails one write and does not kill the run.
    flag::register(SIGXFSZ, Arc::<AtomicBool>::default())?;
    Ok(())
}

/// From here on, the first signal only asks the run to stop.
pub fn wind_down_on_signal() {
    set_exit_at_once(false);
}

/// From here on, a signal ends the run at once again.
pub fn exit_on_signal() {
    set_exit_at_once(true);
}

fn set_exit_at_once(exits: bool) {
    EXIT_AT_ONCE.store(exits, Ordering::SeqCst);
    EXIT_AT_HANG_UP.store(exits, Ordering::SeqCst);
}

/// Asks the run to stop if its terminal has been closed. A write to it fails before the signal
/// comes.
pub fn check_for_hang_up() {
    if terminal::has_hung_up() {
        let _ = RECEIVED.compare_exchange(0, SIGHUP as usize, Ordering::SeqCst, Ordering::SeqCst);
    }
}

/// The signal that has asked the run to stop, if one has.
pub fn received() -> Option<u8> {
    match RECEIVED.load(Ordering::SeqCst) {
        0 => None,
        signal => Some(signal as u8),
    }
}
