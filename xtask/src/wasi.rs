//! Building the command as WebAssembly, with the C of its FBX reader.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use crate::command::{Outcome, answer, run};
use crate::toolchain::{WASM_FLAGS, cargo_build};

pub(crate) const TARGET: &str = "wasm32-wasip1";
const PROFILE: &str = "web-command";
/// As much as each thread of the native command has.
const STACK_BYTES: usize = 16 << 20;
/// All that 32-bit addresses reach.
const MEMORY_BYTES: u64 = 4 << 30;

/// Returns the path of the module.
pub(crate) fn build_command() -> Outcome<PathBuf> {
    let c_flags = format!("--target=wasm32-wasi --sysroot={}", sysroot().display());
    let libraries = c_library_folder().ok_or("the WASI C library is missing")?;
    let builtins = clang_runtime().ok_or("clang's runtime for WebAssembly is missing")?;

    // The C is compiled against this library's headers, so Rust must link it too, and not its own.
    let rust_flags = [
        WASM_FLAGS.into(),
        "-Clink-self-contained=no".into(),
        format!("-Lnative={}", libraries.display()),
        format!("-Clink-arg={}", libraries.join("crt1-command.o").display()),
        format!("-Clink-arg={}", builtins.display()),
        format!("-Clink-arg=-zstack-size={STACK_BYTES}"),
        format!("-Clink-arg=--max-memory={MEMORY_BYTES}"),
    ];
    let (mut cargo, folder) = cargo_build(TARGET)?;
    run(cargo
        .env("CARGO_ENCODED_RUSTFLAGS", rust_flags.join("\x1f"))
        .env("CC_wasm32_wasip1", "clang")
        .env("CFLAGS_wasm32_wasip1", c_flags)
        .args(["--profile", PROFILE, "--package", "posepack-cli"]))?;
    Ok(folder.join(PROFILE).join("posepack.wasm"))
}

/// Where the WASI C library is installed.
pub(crate) fn sysroot() -> PathBuf {
    env::var_os("WASI_SYSROOT").unwrap_or("/usr".into()).into()
}

/// The folder that has that library. It is named after the target, whose name has changed over the years.
pub(crate) fn c_library_folder() -> Option<PathBuf> {
    let folders = ["lib/wasm32-wasi", "lib/wasm32-wasip1"].map(|name| sysroot().join(name));
    folders
        .into_iter()
        .find(|folder| folder.join("libc.a").exists())
}

/// The library of the routines that compiled C calls, such as those for 128-bit arithmetic.
pub(crate) fn clang_runtime() -> Option<PathBuf> {
    let path =
        answer(Command::new("clang").args(["--target=wasm32-wasi", "-print-libgcc-file-name"]))?;
    Some(PathBuf::from(path)).filter(|path| path.exists())
}
