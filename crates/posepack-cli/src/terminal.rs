//! Results to standard output; warnings, errors and progress to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use posepack_report::text::printable;
use serde::Serialize;

use crate::failure::Failure;

/// Writes to standard output. A reader that has gone away, as `head` does, is no failure.
pub(crate) fn write(body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match body(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints text in which users' names are already escaped.
pub(crate) fn print(text: impl Display) -> Result<(), Failure> {
    write(|out| write!(out, "{text}"))
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    write(|out| serde_json::to_writer(&mut *out, value).map_err(io::Error::from).and_then(|()| writeln!(out)))
}

pub(crate) fn path(path: &Path) -> String {
    printable(&path.display().to_string())
}

pub(crate) fn warn(file: &Path, message: impl Display) {
    say(format!("warning: {}: {message}", file.display()));
}

pub(crate) fn error(failure: &Failure) {
    say(format!("error: {failure}"));
}

pub(crate) fn say(line: impl Display) {
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{}", printable(&line.to_string()));
}

/// A bar over some equal parts of work. It shows only on a terminal, and vanishes when dropped.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    const STEPS: f64 = 1000.0;

    pub(crate) fn new(verb: &'static str, parts: usize) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}")
            .unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::new(parts as u64 * Self::STEPS as u64).with_style(style).with_message(verb);
        bar.enable_steady_tick(Duration::from_millis(200));
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    /// A function to tell what fraction of one part is done.
    pub(crate) fn part(&self) -> impl Fn(f64) + Sync {
        let shown = std::sync::atomic::AtomicU64::new(0);
        move |fraction| {
            let steps = (fraction * Self::STEPS) as u64;
            self.0.inc(steps.saturating_sub(shown.fetch_max(steps, std::sync::atomic::Ordering::Relaxed)));
        }
    }
}
