//! Building for other targets: with the installed standard library where there is one, and otherwise from source.
//!
//! The source has to match its compiler. Debian's `rustc-web` comes with both, and is unpacked below `target`, so that
//! the default toolchain stays as it is.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::command::{Outcome, cargo, root, run};

/// What the compiler needs besides the C library. Their names end in versions, which are looked up.
const LIBRARIES: [&str; 6] = [
    "libstd-rust-web",
    "libllvm",
    "libz3",
    "libedit",
    "libxml2",
    "libffi",
];

pub(crate) const WASM_FLAGS_VARIABLE: &str = "CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS";
pub(crate) const WASM_FLAGS: &str = "-Ctarget-feature=+simd128";

/// A `cargo build` for a target, and the folder below which its profiles end up.
pub(crate) fn cargo_build(target: &str) -> Outcome<(Command, PathBuf)> {
    let folder = root().join("target/platforms");
    let mut cargo = cargo();
    cargo
        .args([
            "build",
            "--quiet",
            "--locked",
            "--target",
            target,
            "--target-dir",
        ])
        .arg(&folder);
    cargo.envs([
        ("CARGO_PROFILE_DEV_PANIC", "abort"),
        ("CARGO_PROFILE_DEV_DEBUG", "0"),
        ("CARGO_INCREMENTAL", "0"),
    ]);
    if target.starts_with("wasm32") {
        cargo.env(WASM_FLAGS_VARIABLE, WASM_FLAGS);
    }
    if !library_folder(Command::new("rustc"), Some(target))?.exists() {
        from_source(&mut cargo, target)?;
    }
    Ok((cargo, folder.join(target)))
}

/// Where a compiler keeps the standard library of a target, or that of the host.
fn library_folder(mut rustc: Command, target: Option<&str>) -> Outcome<PathBuf> {
    rustc.args(["--print", "target-libdir"]);
    if let Some(target) = target {
        rustc.args(["--target", target]);
    }
    Ok(run(&mut rustc)?.trim().into())
}

/// Makes `cargo` use the unpacked compiler, and build the standard library from its source.
fn from_source(cargo: &mut Command, target: &str) -> Outcome {
    let usr = unpacked()?.join("usr");
    let libraries = env::join_paths([
        usr.join("lib"),
        usr.join(format!("lib/{}-linux-gnu", env::consts::ARCH)),
    ])?;
    let linkers = library_folder(Command::new("rustc"), None)?.with_file_name("bin");
    let path = env::join_paths(
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).chain([linkers]),
    )?;
    let variables = [
        ("LD_LIBRARY_PATH", libraries),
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
    let has_system =
        target.contains("wasi") || target.contains("linux") || target.contains("windows");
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

/// The folder that the compiler is unpacked in. The first call downloads it.
fn unpacked() -> Outcome<PathBuf> {
    let folder = root().join("target/rustc-web");
    let done = folder.join("unpacked");
    if !done.exists() {
        eprintln!(
            "The standard library of this target is not installed. Fetching Debian's rustc-web to build it."
        );
        fs::create_dir_all(&folder)?;
        run(Command::new("apt-get")
            .args(["download", "-qq", "-o", "APT::Sandbox::User=root"])
            .args(packages()?)
            .current_dir(&folder))?;
        for package in fs::read_dir(&folder)?
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| is_package(path))
        {
            run(Command::new("dpkg-deb")
                .arg("-x")
                .arg(&package)
                .arg(&folder))?;
            fs::remove_file(package)?;
        }
        fs::write(done, "")?;
    }
    Ok(folder)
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
