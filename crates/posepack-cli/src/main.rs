//! The `posepack` command: arguments and the terminal. The work is done in `posepack-build` and `posepack-report`.

mod commands;
mod frame_grid;
mod options;
mod outputs;
mod storage;
mod terminal;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use posepack_build::{Error, ErrorKind};

use crate::commands::{bench, build, check, compare, compress, export, info, sample};
use crate::terminal::Outcome;

/// A mistyped `--threads` is cut to this, which is more than a machine has cores, instead of exhausting the system.
const MOST_THREADS: usize = 1024;
/// A worker that waits for a nested task takes up other clips meanwhile, each on top of its stack. So the stack is
/// larger than usual, which costs only address space until it is used.
const STACK_BYTES: usize = 16 << 20;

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
    match run(Cli::parse()) {
        Ok(outcome) => ExitCode::from(outcome as u8),
        Err(failure) => {
            terminal::error(&failure);
            ExitCode::from(Outcome::BadInput as u8)
        }
    }
}

fn run(cli: Cli) -> Result<Outcome, Error> {
    start_threads(cli.threads)?;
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

fn start_threads(count: Option<NonZeroUsize>) -> Result<(), Error> {
    let mut pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    if let Some(count) = count {
        pool = pool.num_threads(count.get().min(MOST_THREADS));
    }
    pool.build_global()
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot start threads: {error}")))
}

fn print_completions(shell: clap_complete::Shell) -> Result<(), Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "posepack", &mut script);
    terminal::print(String::from_utf8_lossy(&script))
}
