//! Results to standard output; warnings, errors and progress to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use posepack_build::internal::printable;
use posepack_build::{Error, ErrorKind, Warning};
use serde::Serialize;

/// The exit status of a command that ran to its end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome {
    Success = 0,
    CheckFailed = 1,
    BadInput = 2,
}

/// Whether a file has been written to standard output, which must then hold nothing else.
static STDOUT_HOLDS_A_FILE: AtomicBool = AtomicBool::new(false);

/// Writes a result to standard output, or to standard error if standard output holds a file.
pub(crate) fn write(body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    if STDOUT_HOLDS_A_FILE.load(Relaxed) {
        write_to(io::stderr().lock(), body)
    } else {
        write_to(io::stdout().lock(), body)
    }
}

/// Writes a file's contents to standard output.
pub(crate) fn write_file(bytes: &[u8]) -> Result<(), Error> {
    STDOUT_HOLDS_A_FILE.store(true, Relaxed);
    write_to(io::stdout().lock(), |out| out.write_all(bytes))
}

/// A reader that has gone away, as `head` does, is no failure.
fn write_to(
    stream: impl Write,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let mut out = BufWriter::new(stream);
    match body(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(
            ErrorKind::Io,
            format!("cannot write to standard output: {error}"),
        )),
        _ => Ok(()),
    }
}

/// Prints text in which users' names are already escaped.
pub(crate) fn print(text: impl Display) -> Result<(), Error> {
    write(|out| write!(out, "{text}"))
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Error> {
    write(|out| {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    })
}

pub(crate) fn path(path: &Path) -> String {
    printable(&path.display().to_string())
}

pub(crate) fn warn<'a>(warnings: impl IntoIterator<Item = &'a Warning>) {
    for warning in warnings {
        let kind = if warning.is_note { "note" } else { "warning" };
        say(format_args!("{kind}: {warning}"));
    }
}

pub(crate) fn error(failure: &Error) {
    say(format!("error: {failure}"));
}

fn say(line: impl Display) {
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{}", printable(&line.to_string()));
}

/// A bar over some equal parts of work. It shows only on a terminal, and vanishes when dropped.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    /// The bar counts in whole numbers. This many for each part are finer than any terminal can show.
    const TICKS_PER_PART: f64 = 1000.0;
    /// Often enough for the clock to look alive, and seldom enough to cost nothing.
    const REDRAW_EVERY: Duration = Duration::from_millis(200);

    pub(crate) fn new(verb: &'static str, parts: usize) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}")
            .unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::new(parts as u64 * Self::TICKS_PER_PART as u64)
            .with_style(style)
            .with_message(verb);
        bar.enable_steady_tick(Self::REDRAW_EVERY);
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    /// A function to tell what fraction of one part is done.
    pub(crate) fn part(&self) -> impl Fn(f64) + Sync {
        let shown = AtomicU64::new(0);
        move |fraction| {
            // Threads may report out of order, and the bar never moves back.
            let ticks = (fraction * Self::TICKS_PER_PART) as u64;
            let before = shown.fetch_max(ticks, Relaxed);
            self.0.inc(ticks.saturating_sub(before));
        }
    }
}
