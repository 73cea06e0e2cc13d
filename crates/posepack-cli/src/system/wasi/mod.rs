//! What the command needs of a system, where it runs as WebAssembly inside the npm package.
//!
//! `native.rs` has the same items for an operating system.

mod host;
mod libc;
mod windows_paths;

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use posepack_build::{Error, ErrorKind};

/// The working folder. A WebAssembly program has none until it sets its own.
const FOLDER_VARIABLE: &str = "POSEPACK_FOLDER";
/// Set if the host is Windows.
const WINDOWS_VARIABLE: &str = "POSEPACK_WINDOWS";

/// Reads the command line, or ends the program with the usage.
pub(crate) fn parse_arguments<T: clap::Parser>() -> T {
    let mut command = T::command();
    if std::env::var_os(WINDOWS_VARIABLE).is_some() {
        command = windows_paths::accept(command);
    }
    T::from_arg_matches(&command.get_matches()).unwrap_or_else(|error| error.exit())
}

/// Enters the working folder, and makes the only thread do all work.
pub(crate) fn start(_threads: Option<NonZeroUsize>) -> Result<(), Error> {
    if let Some(folder) = std::env::var_os(FOLDER_VARIABLE) {
        std::env::set_current_dir(&folder)
            .map_err(|cause| Error::in_file(ErrorKind::Io, Path::new(&folder), cause))?;
    }
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot start: {error}")))
}

pub(crate) fn is_standard_output(path: &Path) -> bool {
    host::is_standard_output(path)
}

/// A progress bar that the host shows, until it is dropped.
pub(crate) struct Bar {
    verb: &'static str,
    ticks: u64,
    done: AtomicU64,
}

impl Bar {
    pub(crate) fn new(verb: &'static str, ticks: u64) -> Self {
        host::show_progress(verb, 0.0);
        Self {
            verb,
            ticks,
            done: AtomicU64::new(0),
        }
    }

    pub(crate) fn advance(&self, ticks: u64) {
        let done = self.done.fetch_add(ticks, Relaxed) + ticks;
        host::show_progress(self.verb, done as f64 / self.ticks as f64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        host::hide_progress();
    }
}
