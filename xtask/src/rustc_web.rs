//! Debian's package `rustc-web`, for building a standard library that `rustup` has not installed.
//!
//! The library's source has to match its compiler. This package comes with both, and is unpacked below `target`, so
//! that the default toolchain stays as it is.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::command::{Outcome, answer, root, run, show, step};
use crate::version::Version;

/// What the compiler needs besides the C library. Their names end in versions, which are looked up.
const LIBRARIES: [&str; 6] = [
    "libstd-rust-web",
    "libllvm",
    "libz3",
    "libedit",
    "libxml2",
    "libffi",
];

/// A file that is written last, so that an interrupted download is not taken for a whole one.
const FINISHED: &str = "unpacked";

/// The compiler's folder `usr`. It is downloaded unless a copy is there that is whole, runs and is new enough.
pub(crate) fn unpacked() -> Outcome<PathBuf> {
    if !is_usable() {
        step("Downloading Debian's rustc-web, to build a standard library that is not installed");
        _ = fs::remove_dir_all(folder());
        if let Err(cause) = download() {
            _ = fs::remove_dir_all(folder());
            let remedy = "Run `apt-get update`, and try again";
            return Err(format!("{cause}\nNothing of the download was kept. {remedy}.").into());
        }
    }
    Ok(folder().join("usr"))
}

/// Whether [`unpacked`] can be expected to work. Nothing is downloaded.
pub(crate) fn is_available() -> bool {
    if is_usable() {
        return true;
    }
    let listing =
        answer(Command::new("apt-cache").args(["show", "--no-all-versions", "rustc-web"]));
    let listing = listing.unwrap_or_default();
    let offered = listing.lines().find(|line| line.starts_with("Version:"));
    offered.is_some_and(is_new_enough)
}

/// The `LD_LIBRARY_PATH` that the compiler runs with.
pub(crate) fn library_path() -> Outcome<OsString> {
    let lib = folder().join("usr/lib");
    let native = lib.join(format!("{}-linux-gnu", env::consts::ARCH));
    Ok(env::join_paths([lib, native])?)
}

fn folder() -> PathBuf {
    root().join("target/rustc-web")
}

fn is_usable() -> bool {
    folder().join(FINISHED).exists() && check_compiler().is_ok()
}

fn is_new_enough(version: &str) -> bool {
    Version::find(version) >= Version::find(env!("CARGO_PKG_RUST_VERSION"))
}

fn check_compiler() -> Outcome {
    let mut rustc = Command::new(folder().join("usr/bin/rustc"));
    rustc
        .env("LD_LIBRARY_PATH", library_path()?)
        .arg("--version");
    let version = answer(&mut rustc).ok_or("the downloaded compiler does not run")?;
    if !is_new_enough(&version) {
        let needed = env!("CARGO_PKG_RUST_VERSION");
        return Err(format!("the download is {version}, and posepack needs {needed}").into());
    }
    Ok(())
}

fn download() -> Outcome {
    let folder = folder();
    fs::create_dir_all(&folder)?;
    show(
        Command::new("apt-get")
            .args(["download", "-o", "APT::Sandbox::User=root"])
            .args(packages()?)
            .current_dir(&folder),
    )?;
    step("Unpacking rustc-web");
    for entry in fs::read_dir(&folder)? {
        let path = entry?.path();
        if is_package(&path) {
            run(Command::new("dpkg-deb").arg("-x").arg(&path).arg(&folder))?;
            fs::remove_file(path)?;
        }
    }
    check_compiler()?;
    Ok(fs::write(folder.join(FINISHED), "")?)
}

fn is_package(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "deb")
}

/// The Debian packages to unpack: the source, the compiler, and those of its dependencies that are in [`LIBRARIES`].
fn packages() -> Outcome<Vec<String>> {
    let mut packages = vec!["rust-web-src".to_owned(), "rustc-web".to_owned()];
    // The list grows while it is read. The source, which comes first, needs nothing.
    let mut next = 1;
    while let Some(package) = packages.get(next) {
        let listing = run(Command::new("apt-cache").args(["depends", package]))?;
        for name in listing
            .lines()
            .filter_map(|line| line.trim().strip_prefix("Depends: "))
        {
            if LIBRARIES.iter().any(|start| name.starts_with(start))
                && !packages.iter().any(|known| known == name)
            {
                packages.push(name.into());
            }
        }
        next += 1;
    }
    Ok(packages)
}
