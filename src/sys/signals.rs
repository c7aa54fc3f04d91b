//! Ctrl-C and its kin. While nothing is being written a signal ends the run at once.
//! After `wind_down_on_signal` the first one asks the writers to stop, and the second exits.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

static EXIT_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

pub(super) fn install() -> io::Result<()> {
    // Under `nohup` a hang-up must stay ignored, and then no terminal is attached.
    let mut signals = vec![SIGINT, SIGTERM];
    if io::stderr().is_terminal() {
        signals.push(SIGHUP);
    }
    for signal in signals {
        // Handlers run in this order, so the first signal arms the exit only after passing it.
        flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(&EXIT_AT_ONCE))?;
        flag::register(signal, Arc::clone(&EXIT_AT_ONCE))?;
        flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize)?;
    }
    // With a handler, a file size limit fails one write and does not kill the run.
    flag::register(SIGXFSZ, Arc::<AtomicBool>::default())?;
    Ok(())
}

/// From here on, the first signal only asks the run to stop.
pub fn wind_down_on_signal() {
    EXIT_AT_ONCE.store(false, Ordering::SeqCst);
}

/// From here on, a signal ends the run at once again.
pub fn exit_on_signal() {
    EXIT_AT_ONCE.store(true, Ordering::SeqCst);
}

/// The signal that has asked the run to stop, if one has.
pub fn received() -> Option<u8> {
    match RECEIVED.load(Ordering::SeqCst) {
        0 => None,
        signal => Some(signal as u8),
    }
}
