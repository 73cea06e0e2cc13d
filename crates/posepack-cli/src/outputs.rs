//! The files that a command line names as outputs.

use std::path::{Path, PathBuf};

use posepack_build::internal::{self, Depfile, Reader};
use posepack_build::{Error, ErrorKind};

use crate::terminal;

// What a command's outputs may replace.
#[derive(clap::Args)]
pub(crate) struct Force {
    /// Let an output replace a glTF file that posepack did not write
    #[arg(long)]
    pub(crate) force: bool,
}

impl Force {
    /// Refuses outputs that would destroy an input, someone's glTF file, or one another.
    pub(crate) fn guard(&self, outputs: &[&PathBuf], inputs: &[&PathBuf]) -> Result<(), Error> {
        for (index, output) in outputs.iter().enumerate() {
            internal::guard(output, inputs.iter().copied(), self.force)?;
            if outputs[..index]
                .iter()
                .any(|earlier| internal::is_same_output(earlier, output))
            {
                return Err(Error::in_file(
                    ErrorKind::Output,
                    output,
                    "two outputs would be written to it",
                ));
            }
        }
        Ok(())
    }
}

/// Writes a file. One that is standard output, such as `/dev/stdout`, gets that to itself.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if is_standard_output(path) {
        terminal::carry(bytes)
    } else {
        internal::write(path, bytes)
    }
}

/// A depfile for the tool that runs this command. Make tells its recipes how deep they are, and Ninja nothing.
pub(crate) fn depfile(path: &Path) -> Depfile {
    let reader = if std::env::var_os("MAKELEVEL").is_some() {
        Reader::Make
    } else {
        Reader::Ninja
    };
    Depfile {
        path: path.into(),
        reader,
    }
}

#[cfg(unix)]
fn is_standard_output(path: &Path) -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: std::fs::Metadata| (metadata.dev(), metadata.ino());
    let own = std::io::stdout()
        .as_fd()
        .try_clone_to_owned()
        .and_then(|own| std::fs::File::from(own).metadata());
    own.ok()
        .map(identity)
        .is_some_and(|own| path.metadata().ok().map(identity) == Some(own))
}

/// Other systems have no path for a pipe on standard output.
#[cfg(not(unix))]
fn is_standard_output(_: &Path) -> bool {
    false
}
