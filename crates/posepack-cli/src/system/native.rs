//! What the command needs of an operating system. `wasi/` has the same items for WebAssembly.

use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use posepack_build::{Error, ErrorKind};

/// A mistyped `--threads` is cut to this, which is more than a machine has cores, instead of exhausting the system.
const MOST_THREADS: usize = 1024;
/// A worker that waits for a nested task takes up other clips meanwhile, each on top of its stack. So the stack is
/// larger than usual, which costs only address space until it is used.
const STACK_BYTES: usize = 16 << 20;
/// Often enough for the bar's clock to look alive, and seldom enough to cost nothing.
const REDRAW_EVERY: Duration = Duration::from_millis(200);

/// Reads the command line, or ends the program with the usage.
pub(crate) fn parse_arguments<T: clap::Parser>() -> T {
    T::parse()
}

/// Starts the threads, by default one for each core.
pub(crate) fn start(threads: Option<NonZeroUsize>) -> Result<(), Error> {
    let mut pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    if let Some(count) = threads {
        pool = pool.num_threads(count.get().min(MOST_THREADS));
    }
    pool.build_global()
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot start threads: {error}")))
}

#[cfg(unix)]
pub(crate) fn is_standard_output(path: &Path) -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;
    let Ok(descriptor) = std::io::stdout().as_fd().try_clone_to_owned() else {
        return false;
    };
    match (std::fs::File::from(descriptor).metadata(), path.metadata()) {
        (Ok(stdout), Ok(file)) => stdout.dev() == file.dev() && stdout.ino() == file.ino(),
        _ => false,
    }
}

/// Other systems have no path for a pipe on standard output.
#[cfg(not(unix))]
pub(crate) fn is_standard_output(_: &Path) -> bool {
    false
}

/// A progress bar on standard error, which vanishes when dropped.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new(verb: &'static str, ticks: u64) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}")
            .unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::new(ticks).with_style(style).with_message(verb);
        bar.enable_steady_tick(REDRAW_EVERY);
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    pub(crate) fn advance(&self, ticks: u64) {
        self.0.inc(ticks);
    }
}
