//! Building for other targets: with the installed standard library where there is one, and otherwise from source.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use crate::command::{Outcome, cargo, root, run, step};
use crate::rustc_web;

pub(crate) const WASM_FLAGS_VARIABLE: &str = "CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS";
pub(crate) const WASM_FLAGS: &str = "-Ctarget-feature=+simd128";

/// A `cargo build` for a target, and the folder below which its profiles end up.
pub(crate) fn cargo_build(target: &str) -> Outcome<(Command, PathBuf)> {
    step(&format!("Building for {target}"));
    let folder = root().join("target/platforms");
    let mut cargo = cargo();
    cargo
        .args(["build", "--locked", "--target", target, "--target-dir"])
        .arg(&folder);
    cargo.envs([
        ("CARGO_PROFILE_DEV_PANIC", "abort"),
        ("CARGO_PROFILE_DEV_DEBUG", "0"),
        ("CARGO_INCREMENTAL", "0"),
    ]);
    if target.starts_with("wasm32") {
        cargo.env(WASM_FLAGS_VARIABLE, WASM_FLAGS);
    }
    if !is_installed(target)? {
        from_source(&mut cargo, target)?;
    }
    Ok((cargo, folder.join(target)))
}

/// The target that this machine is.
pub(crate) fn host() -> Outcome<String> {
    let name = run(Command::new("rustc").args(["--print", "host-tuple"]))?;
    Ok(name.trim().into())
}

/// Whether the default compiler has the standard library of a target.
pub(crate) fn is_installed(target: &str) -> Outcome<bool> {
    Ok(library_folder(Command::new("rustc"), Some(target))?.exists())
}

/// Where a compiler keeps the standard library of a target, or that of the host.
fn library_folder(mut rustc: Command, target: Option<&str>) -> Outcome<PathBuf> {
    rustc.args(["--print", "target-libdir"]);
    if let Some(target) = target {
        rustc.args(["--target", target]);
    }
    Ok(run(&mut rustc)?.trim().into())
}

/// Makes `cargo` use Debian's compiler, and build the standard library from its source.
fn from_source(cargo: &mut Command, target: &str) -> Outcome {
    let usr = rustc_web::unpacked()?;
    let linkers = library_folder(Command::new("rustc"), None)?.with_file_name("bin");
    let path = env::join_paths(
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).chain([linkers]),
    )?;
    let variables = [
        ("LD_LIBRARY_PATH", rustc_web::library_path()?),
        ("PATH", path),
        ("RUSTC_BOOTSTRAP", "1".into()),
    ];
    let rustc = || {
        let mut rustc = Command::new(usr.join("bin/rustc"));
        rustc.envs(variables.clone());
        rustc
    };
    if target.contains("windows") {
        // Every Windows program is linked between these two, which building the standard library does not make.
        let folder = library_folder(rustc(), Some(target))?;
        fs::create_dir_all(&folder)?;
        for name in ["rsbegin", "rsend"] {
            let source = usr.join(format!("lib/rustlib/src/rust/library/rtstartup/{name}.rs"));
            run(rustc()
                .args(["--emit=obj", "--cap-lints=allow", "--target", target, "-o"])
                .arg(folder.join(name).with_extension("o"))
                .arg(source))?;
        }
    }
    let has_system = ["linux", "windows", "wasi"]
        .iter()
        .any(|system| target.contains(system));
    cargo
        .envs(variables.clone())
        .env("RUSTC", usr.join("bin/rustc"));
    cargo.arg(if has_system {
        "-Zbuild-std=std,panic_abort"
    } else {
        "-Zbuild-std=core"
    });
    Ok(())
}
