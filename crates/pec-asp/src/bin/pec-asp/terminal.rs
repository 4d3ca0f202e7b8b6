//! Standard error: messages and the progress bar.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use pec_solve::Progress;

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Colours are dropped unless standard error is a terminal that wants them.
pub fn say(message: &str) {
    // With nowhere to report a failure to, there is nothing to do about one.
    let _ = writeln!(anstream::stderr(), "{message}\n");
}

/// Shows a bar on a terminal once a job has taken a noticeable time.
pub fn progress_bar() -> impl Fn(Progress) {
    const DELAY: Duration = Duration::from_millis(400);
    let start = Instant::now();
    move |Progress { unit, done, total }| {
        let Ok(mut bar) = BAR.lock() else { return };
        if bar.is_none() && start.elapsed() > DELAY && std::io::stderr().is_terminal() {
            let template = match total {
                Some(_) => "{wide_bar} {human_pos} of {human_len} {msg}, {eta} left",
                None => "{spinner} {human_pos} {msg}",
            };
            let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
            *bar = Some(ProgressBar::new(total.unwrap_or(u64::MAX)).with_style(style).with_message(unit));
        }
        bar.iter().for_each(|bar| bar.set_position(done));
    }
}

pub fn clear_progress() {
    if let Some(bar) = BAR.lock().ok().and_then(|mut bar| bar.take()) {
        bar.finish_and_clear();
    }
}

/// No further bar is shown while the guard lives.
#[cfg(unix)]
pub fn end_progress() -> impl Sized {
    BAR.lock().inspect(|bar| bar.iter().for_each(ProgressBar::finish_and_clear))
}

/// The width of the terminal that results go to.
pub fn columns() -> Option<usize> {
    terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into())
}
