//! `cargo xtask platforms`: the same bits on ARM, WebAssembly and Windows, and the command on ARM and Windows.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::command::{Outcome, cargo, root, run, step};
use crate::cross::{Cross, build_wine_stand_in};
use crate::toolchain::cargo_build;

const ARM: &str = "aarch64-unknown-linux-gnu";
const WASM: &str = "wasm32-unknown-unknown";
const WINDOWS: &str = "x86_64-pc-windows-gnu";
const BARE_METAL: &str = "thumbv7em-none-eabihf";

pub(crate) fn check() -> Outcome {
    step("Playing the frozen files on this machine");
    let expected = run(cargo().args([
        "run",
        "--locked",
        "--release",
        "--package",
        "posepack-platforms",
    ]))?;
    let (_, expected) = expected.split_once('\n').ok_or("no digests")?;

    let mut node = Command::new("node");
    node.arg(root().join("web/tools/digests.js"));
    for (target, mut runner, name) in [
        (WASM, node, "digests.wasm"),
        (ARM, Cross::Arm.emulator(), "digests"),
        (WINDOWS, Cross::Windows.emulator(), "digests.exe"),
    ] {
        let printed = run(runner.arg(build(target, "posepack-platforms")?.join(name)))?;
        let (backend, found) = printed.split_once('\n').ok_or("no digests")?;
        if found != expected || (target == ARM && backend != "neon") {
            let order = "for each frozen file: poses, blends, palettes";
            return Err(format!(
                "{target} with {backend} gives other bits ({order})\nhere:\n{expected}there:\n{found}"
            )
            .into());
        }
        println!(
            "{target} with {backend}: the same {} digests",
            found.lines().count()
        );
    }
    let program = build(BARE_METAL, "posepack-platforms")?.join("digests");
    let size = fs::metadata(program)?.len();
    println!("{BARE_METAL}: links, into {size} bytes");
    same_bytes()?;
    command_on_windows()
}

/// A team shares one baseline, so the encoder must write the same bytes everywhere. The tests of the
/// npm package check that for WebAssembly.
fn same_bytes() -> Outcome {
    step("Compressing on this machine");
    let mut native = cargo();
    native.args([
        "run",
        "--locked",
        "--release",
        "--package",
        "posepack-cli",
        "--",
    ]);
    let expected = encoded(native, "native")?;
    for (target, mut runner, name) in [
        (ARM, Cross::Arm.emulator(), "posepack"),
        (WINDOWS, Cross::Windows.emulator(), "posepack.exe"),
    ] {
        runner.arg(build(target, "posepack-cli")?.join(name));
        if encoded(runner, target)? != expected {
            return Err(
                format!("{target} writes another model; both are in target/platforms").into(),
            );
        }
        println!("{target}: the command writes the same model");
    }
    Ok(())
}

/// Lets a command make a model from all three formats, with each format of rotations.
fn encoded(mut command: Command, name: &str) -> Outcome<Vec<u8>> {
    let model = format!("target/platforms/{name}.glb");
    let sources = ["humanoid.glb", "walk.fbx", "run.bvh"].map(|file| format!("fixtures/{file}"));
    run(command
        .current_dir(root())
        .arg("compress")
        .args(sources)
        .args([
            "--config",
            "xtask/platforms/posepack.toml",
            "--model",
            &model,
        ]))?;
    Ok(fs::read(root().join(model))?)
}

/// Builds a package for a target, and returns the folder that has the program.
///
/// In a program that is going to be run, the runtime is optimized, as it is in a game.
fn build(target: &str, package: &str) -> Outcome<PathBuf> {
    let (mut cargo, folder) = cargo_build(target)?;
    if target == BARE_METAL {
        // Optimizing the kernels for a processor without SIMD takes many minutes, and this is only linked.
        cargo.args(["--config", "profile.dev.package.posepack.opt-level=0"]);
    }
    run(cargo
        .env(Cross::Arm.linker_variable(), Cross::Arm.c_compiler())
        .args(["--package", package]))?;
    let programs = folder.join("debug");
    if target == WINDOWS {
        // Windows looks for a library beside the program first.
        build_wine_stand_in(&programs)?;
    }
    Ok(programs)
}

/// Builds and checks a tree twice, since paths and the renaming of one file over another differ there.
fn command_on_windows() -> Outcome {
    let program = build(WINDOWS, "posepack-cli")?.join("posepack.exe");
    let project = root().join("target/platforms/a project");
    _ = fs::remove_dir_all(&project);
    fs::create_dir_all(project.join("art/héros"))?;
    fs::copy(
        root().join("fixtures/humanoid.glb"),
        project.join("art/héros/hero.glb"),
    )?;
    let posepack = |words: &str| {
        run(Cross::Windows
            .emulator()
            .arg(&program)
            .args(words.split(' '))
            .current_dir(&project))
    };
    let configure = |precision: &str| {
        let settings = format!(
            "input = \"art\"\r\n[[override]]\r\nfile = \"h*/hero.glb\"\r\nprecision = \"{precision}\"\r\nmodel = true\r\n"
        );
        fs::write(project.join("posepack.toml"), settings)
    };
    let size =
        || fs::metadata(project.join("build/héros/hero.ppak")).map(|metadata| metadata.len());

    configure("0.1mm")?;
    posepack("build")?;
    posepack("check --baseline baseline.json --update")?;
    let fine = size()?;
    let is_cached = posepack("build --json")?.contains("\"cached\"");
    configure("1mm")?;
    posepack("build --depfile build\\deps.d")?;
    posepack("check --baseline baseline.json --error-tolerance 2000%")?;
    let has_slashes =
        fs::read_to_string(project.join("baseline.json"))?.contains("\"héros/hero.ppak\"");
    for (holds, fault) in [
        (is_cached, "the cache was not used"),
        (size()? < fine, "the output was not replaced"),
        (has_slashes, "the baseline has other paths"),
    ] {
        if !holds {
            return Err(format!("on Windows, {fault}").into());
        }
    }
    println!("{WINDOWS}: the command builds, caches, replaces and checks");
    Ok(())
}
