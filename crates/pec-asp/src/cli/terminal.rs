//! Standard error: messages and the progress bar.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use pec_core::{Located, Progress};
use pec_render::Look;
use pec_render::diagnostics::{self, Renderer};

use crate::remedies::worded;

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

#[derive(Clone, Copy, ValueEnum)]
pub enum Messages {
    Text,
    /// An object on each line
    Json,
}

impl Messages {
    /// Colours are dropped unless standard error is a terminal that wants them.
    pub fn say(self, diagnostic: &Located) {
        let message = match self {
            Messages::Text => diagnostics::text(diagnostic, worded, &Renderer::styled()) + "\n",
            Messages::Json => diagnostics::json(diagnostic, worded),
        };
        // With nowhere to report a failure to, there is nothing to do about one.
        let _ = writeln!(anstream::stderr(), "{message}");
    }
}

/// Shows a bar on a terminal once a job has taken a noticeable time.
pub fn progress_bar() -> Option<impl Fn(Progress) + Send + Sync> {
    const DELAY: Duration = Duration::from_millis(400);
    let start = Instant::now();
    std::io::stderr().is_terminal().then_some(move |Progress { unit, done, total, .. }| {
        let Some(mut shown) = BAR.lock().ok().filter(|_| start.elapsed() > DELAY) else { return };
        if let Some(stale) = shown.take_if(|bar| bar.length() != total || bar.position() > done) {
            stale.finish_and_clear();
        }
        let bar = shown.get_or_insert_with(|| {
            let template = match total {
                Some(_) => "{wide_bar} {human_pos} of {human_len} {msg}, {eta} left",
                None => "{spinner} {human_pos} {msg}",
            };
            let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
            total.map_or_else(ProgressBar::no_length, ProgressBar::new).with_style(style).with_message(unit)
        });
        bar.set_position(done);
    })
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

/// The width and the colours of the terminal that results go to.
pub fn look() -> Look {
    let plain = Look::default();
    let width = terminal_size::terminal_size_of(std::io::stdout()).map_or(plain.width, |(width, _)| width.0.into());
    if anstream::AutoStream::choice(&std::io::stdout()) == anstream::ColorChoice::Never {
        return Look { width, ..plain };
    }
    let colours = [AnsiColor::Blue, AnsiColor::Yellow, AnsiColor::Cyan, AnsiColor::Magenta];
    Look { width, heading: Style::new().bold(), bars: colours.map(AnsiColor::on_default), ..plain }
}
