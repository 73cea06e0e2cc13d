//! `cargo xtask`: the project's own chores.

mod command;
mod fixtures;
mod measure;
mod platforms;
mod toolchain;
mod wasi;
mod web;

use std::path::Path;
use std::process::ExitCode;

use command::Outcome;

const USAGE: &str = "\
usage: cargo xtask fixtures                  write the generated assets again
       cargo xtask measure FOLDER            size, error, compression time and sampling time of its glTF files
       cargo xtask platforms                 the same poses on ARM, WebAssembly and Windows
       cargo xtask web                       the npm package, in target/web
       cargo xtask scaling [JOINTS FRAMES]   compression time and memory of generated clips";

fn main() -> ExitCode {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match run(&Vec::from_iter(args.iter().map(String::as_str))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

fn run(args: &[&str]) -> Outcome {
    match args {
        ["fixtures"] => fixtures::write(&command::root()),
        ["measure", folder] => measure::folder(Path::new(folder)),
        ["platforms"] => platforms::check(),
        ["web"] => web::package(),
        ["scaling"] => measure::scaling(),
        ["scaling", joints, frames] => measure::one_size(joints.parse()?, frames.parse()?),
        _ => Err(USAGE.into()),
    }
}
