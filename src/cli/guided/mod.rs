//! The guided run: it writes the sticks that are present, ejects them, and waits for the next.
//!
//! `guide` is its loop. `port` watches the sticks that come and go, `choosing` picks those to write,
//! and `backlog` holds what the last plan has shown.

mod backlog;
mod choosing;
mod guide;
mod port;
mod prefetch;

pub use guide::run;
