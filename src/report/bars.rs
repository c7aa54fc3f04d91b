//! How a progress bar looks.

use std::fmt::Write;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

use super::screen::Screen;

const MAX_DRAWS_PER_SECOND: u8 = 20;
const TICK: Duration = Duration::from_millis(200);
const TEMPLATE: &str = "{prefix:5.bold} {msg:9} {wide_bar:.green/dim} {percent_down:>4} \
    {decimal_total_bytes:>9} {decimal_bytes_per_sec:>11} {left:>3} left";

pub fn draw_target(is_shown: bool) -> ProgressDrawTarget {
    if is_shown {
        ProgressDrawTarget::term_like_with_hz(Box::new(Screen::of_stderr()), MAX_DRAWS_PER_SECOND)
    } else {
        ProgressDrawTarget::hidden()
    }
}

/// A bar by itself, which leaves the screen when it is dropped.
pub fn reading(is_shown: bool, bytes: u64) -> ProgressBar {
    let bar = bar(String::new(), bytes, |estimate| estimate).with_message("reading");
    bar.set_draw_target(draw_target(is_shown));
    bar
}

/// A hidden bar for so many entries.
pub fn counting(name: String, entries: u64) -> ProgressBar {
    const TEMPLATE: &str =
        "{prefix:5.bold} {msg:9} {wide_bar:.green/dim} {pos:>4} of {len} entries {eta:>3} left";
    let style =
        ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(Some(entries), ProgressDrawTarget::hidden())
        .with_prefix(name)
        .with_style(style)
}

pub fn keep_ticking(bar: &ProgressBar) {
    if !bar.is_hidden() {
        bar.enable_steady_tick(TICK);
    }
}

/// A hidden bar. `time_left` turns its own estimate into the time that it shows.
pub fn bar(
    name: String,
    bytes: u64,
    time_left: impl Fn(Duration) -> Duration + Clone + Send + Sync + 'static,
) -> ProgressBar {
    let left = move |state: &ProgressState, out: &mut dyn Write| {
        let _ = write!(out, "{:#}", HumanDuration(time_left(state.eta())));
    };
    // Rounded down, so that 100 % means that the device has everything.
    let percent_down = |state: &ProgressState, out: &mut dyn Write| {
        let percent = state
            .pos()
            .saturating_mul(100)
            .checked_div(state.len().unwrap_or(0));
        let _ = write!(out, "{}%", percent.unwrap_or(0));
    };
    let style =
        ProgressStyle::with_template(TEMPLATE).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(Some(bytes), ProgressDrawTarget::hidden())
        .with_prefix(name)
        .with_style(
            style
                .with_key("percent_down", percent_down)
                .with_key("left", left),
        )
}
