//! Messages and progress, on standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Off until the command line turns it on: a library call prints nothing.
static ENABLED: AtomicBool = AtomicBool::new(false);

pub(crate) fn enable() {
    ENABLED.store(true, Ordering::Relaxed);
}

fn say(level: &str, message: impl Display) {
    if ENABLED.load(Ordering::Relaxed) {
        // With standard error closed there is nobody left to tell.
        let _ = writeln!(std::io::stderr(), "{level}: {message}");
    }
}

/// Tells the user of a choice that was made for them.
pub(crate) fn note(message: impl Display) {
    say("note", message);
}

/// Tells the user of something in their input that looks wrong but can be read.
pub(crate) fn warn(message: impl Display) {
    say("warning", message);
}

/// A bar that appears on a terminal once its work has lasted a second, and vanishes when dropped.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub(crate) fn new(what: &str, steps: usize) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(Some(steps as u64), ProgressDrawTarget::hidden());
        Self(bar.with_style(style).with_message(what.to_owned()))
    }

    /// Counts `steps` more as done. It reads the clock, so call it at most every few microseconds.
    pub(crate) fn advance(&self, steps: usize) {
        let bar = &self.0;
        if ENABLED.load(Ordering::Relaxed) && bar.is_hidden() && bar.elapsed() > Duration::from_secs(1) {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.inc(steps as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
