//! The guided run: it writes the sticks that are present, ejects them, and waits for the next.
//!
//! `guide` is its loop. `port` watches the sticks that come and go, `choosing` picks those to write,
//! `mending` offers to format or repair one, and `backlog` holds what the last plan has shown.

mod backlog;
mod choosing;
mod guide;
mod mending;
mod port;
mod prefetch;

pub use guide::run;
