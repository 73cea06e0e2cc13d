//! Running other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Instant;

pub(crate) type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The repository's folder.
pub(crate) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("")
}

/// The cargo that started this program, in the repository's folder.
pub(crate) fn cargo() -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(root());
    cargo
}

/// npm, which on Windows is a script.
pub(crate) fn npm() -> Command {
    Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" })
}

/// Says which step starts now, and how long after the first one.
pub(crate) fn step(description: &str) {
    static FIRST_STEP: LazyLock<Instant> = LazyLock::new(Instant::now);
    eprintln!("== {description} (at {} s)", FIRST_STEP.elapsed().as_secs());
}

/// What a program prints, or `None` if it is missing or fails. Its messages are dropped.
pub(crate) fn answer(command: &mut Command) -> Option<String> {
    let output = command.output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    output.status.success().then(|| text.trim().to_owned())
}

/// Runs a program to its end, with all that it prints on the terminal.
pub(crate) fn show(command: &mut Command) -> Outcome {
    run(command.stdout(std::io::stderr()))?;
    Ok(())
}

/// Runs a program to its end, and returns what it printed. Its messages go to the terminal.
pub(crate) fn run(command: &mut Command) -> Outcome<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stderr(Stdio::inherit()).output().map_err(|cause| {
        format!("cannot run {name}: {cause}; docs/development.md lists what is needed")
    })?;
    let text = String::from_utf8_lossy(&output.stdout).replace("\r\n", "\n");
    if !output.status.success() {
        return Err(format!(
            "{text}{name} {:?} failed: {}",
            Vec::from_iter(command.get_args()),
            output.status
        )
        .into());
    }
    Ok(text)
}
