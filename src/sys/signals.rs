//! Ctrl-C and its kin. While nothing is being written a signal ends the run at once.
//! After `wind_down_on_signal` the first one asks the writers to stop, and the second exits.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

static EXIT_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

pub(super) fn install() -> io::Result<()> {
    // Under `nohup` a hang-up must stay ignored, and then no terminal is attached.
    let hang_up = io::IsTerminal::is_terminal(&io::stderr()).then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up) {
        // Handlers run in this order, so the first signal arms the exit only after passing it.
        flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(&EXIT_AT_ONCE))?;
        flag::register(signal, Arc::clone(&EXIT_AT_ONCE))?;
        flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize)?;
    }
    // With a handler, a file size limit fails one write and does not kill the run.
    flag::register(SIGXFSZ, Arc::<AtomicBool>::default())?;
    Ok(())
}

pub fn wind_down_on_signal() {
    EXIT_AT_ONCE.store(false, Ordering::SeqCst);
}

pub fn received() -> Option<u8> {
    Some(RECEIVED.load(Ordering::SeqCst) as u8).filter(|signal| *signal != 0)
}
