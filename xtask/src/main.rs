//! `cargo xtask`: the project's own chores.

mod command;
mod cross;
mod dist;
#[cfg(feature = "animation")]
mod fixtures;
#[cfg(feature = "animation")]
mod measure;
mod needs;
mod notices;
mod platforms;
mod rustc_web;
mod toolchain;
mod version;
mod wasi;
mod web;

use std::process::ExitCode;

use command::Outcome;

const USAGE: &str = "\
usage: cargo xtask dist [PART...]            all that a release offers, in target/dist; or only these
                                             parts: crates, web, host, or the name of a target
       cargo xtask fixtures                  write the generated assets again
       cargo xtask measure FOLDER            size, error, compression time and sampling time of its glTF files
       cargo xtask platforms                 the same poses on ARM, WebAssembly and Windows
       cargo xtask web                       the npm package and the page, in target/web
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
        ["dist", parts @ ..] => {
            let mut plan = dist::plan::Plan::new(parts)?;
            needs::dist(&mut plan)?.require()?;
            dist::make(&plan)
        }
        ["platforms"] => {
            needs::platforms()?.require()?;
            platforms::check()
        }
        ["web"] => {
            needs::web()?.require()?;
            web::package()
        }
        ["fixtures"] | ["measure", _] | ["scaling"] | ["scaling", _, _] => animation_task(args),
        _ => Err(USAGE.into()),
    }
}

#[cfg(feature = "animation")]
fn animation_task(args: &[&str]) -> Outcome {
    match args {
        ["fixtures"] => fixtures::write(&command::root()),
        ["measure", folder] => measure::folder(std::path::Path::new(folder)),
        ["scaling"] => measure::scaling(),
        ["scaling", joints, frames] => measure::one_size(joints.parse()?, frames.parse()?),
        _ => Err(USAGE.into()),
    }
}

/// `cargo xtask` is built without the encoder, so it hands these tasks to an optimized build that has it.
#[cfg(not(feature = "animation"))]
fn animation_task(args: &[&str]) -> Outcome {
    command::run(
        command::cargo()
            .current_dir(std::env::current_dir()?)
            .args(["run", "--release", "--manifest-path"])
            .arg(command::root().join("xtask/Cargo.toml"))
            .arg("--")
            .args(args)
            .stdout(std::process::Stdio::inherit()),
    )?;
    Ok(())
}
