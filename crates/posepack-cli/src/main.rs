//! The `posepack` command: arguments and the terminal. The work is done in `posepack-build` and `posepack-report`.

mod commands;
mod frame_grid;
mod options;
mod outputs;
mod progress;
mod storage;
#[cfg_attr(target_os = "wasi", path = "system/wasi/mod.rs")]
#[cfg_attr(not(target_os = "wasi"), path = "system/native.rs")]
mod system;
mod terminal;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use posepack_build::Error;

use crate::commands::{bench, build, check, compare, compress, export, info, sample};
use crate::terminal::Outcome;

/// Compresses skeletal animation, and plays it back
///
/// At every check time, six points around each joint lie within the precision of where the source puts them. That is
/// verified on the final bytes. The vertices of the mesh are covered only with `--shell mesh`.
#[derive(Parser)]
#[command(
    name = "posepack",
    version,
    after_help = "\
Examples:
  posepack compress hero.glb --shell mesh
  posepack compare hero.glb --html report.html
  posepack build && posepack check --baseline baseline.json

Exit status: 0 success, 1 a check failed, 2 bad usage or input."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to work on [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 900)]
    threads: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
enum Command {
    Compress(compress::Args),
    Build(build::Args),
    Check(check::Args),
    Compare(compare::Args),
    Info(info::Args),
    Sample(sample::Args),
    Export(export::Args),
    Bench(bench::Args),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  posepack completions bash > ~/.local/share/bash-completion/completions/posepack"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    match run() {
        Ok(outcome) => ExitCode::from(outcome as u8),
        Err(failure) => {
            terminal::error(&failure);
            ExitCode::from(Outcome::BadInput as u8)
        }
    }
}

fn run() -> Result<Outcome, Error> {
    #[cfg(target_os = "wasi")]
    if let Some(output) = std::env::var_os(commands::uncompressed::OUTPUT_VARIABLE) {
        commands::uncompressed::run(output.as_ref())?;
        return Ok(Outcome::Success);
    }
    let cli: Cli = system::parse_arguments();
    system::start(cli.threads)?;
    match cli.command {
        Command::Build(args) => return build::run(&args),
        Command::Check(args) => return check::run(&args),
        Command::Compress(args) => compress::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Sample(args) => sample::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Completions { shell } => print_completions(shell),
    }?;
    Ok(Outcome::Success)
}

fn print_completions(shell: clap_complete::Shell) -> Result<(), Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "posepack", &mut script);
    terminal::print(String::from_utf8_lossy(&script))
}
