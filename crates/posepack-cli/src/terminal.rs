//! Results to standard output; warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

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
