//! The files that a command line names as outputs.

use std::path::{Path, PathBuf};

use posepack_build::internal::{self, BuildTool, Depfile};
use posepack_build::{Error, ErrorKind};

use crate::system::is_standard_output;
use crate::terminal;

// What a command's outputs may replace.
#[derive(clap::Args)]
pub(crate) struct Force {
    /// Let an output replace a glTF file that posepack did not write
    #[arg(long)]
    pub(crate) force: bool,
}

impl Force {
    /// Refuses outputs that would destroy an input, someone's source file, or one another.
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

/// Writes a file. If the path is standard output, such as `/dev/stdout`, nothing else is printed there afterwards.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    terminal::warn(&internal::rescue_source(path)?);
    if is_standard_output(path) {
        terminal::write_file(bytes)
    } else {
        internal::write(path, bytes)
    }
}

/// A depfile for the tool that runs this command. Make sets `MAKELEVEL` for its commands, and Ninja sets nothing.
pub(crate) fn depfile(path: &Path) -> Depfile {
    let tool = if std::env::var_os("MAKELEVEL").is_some() {
        BuildTool::Make
    } else {
        BuildTool::Ninja
    };
    Depfile {
        path: path.into(),
        tool,
    }
}
