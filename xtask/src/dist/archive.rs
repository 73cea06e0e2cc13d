//! The archive of one platform: the command and the C library, laid out as an installation.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::files::{LICENCES, VERSION, cmake_tool, copy_into, empty_folder};
use super::plan::Platform;
use crate::command::{Outcome, cargo, root, run, step};
use crate::notices;
use crate::toolchain::cargo_build;

const PACKAGES: [&str; 2] = ["posepack-cli", "posepack-capi"];

/// What differs between the archives of Linux and Windows.
struct Layout {
    /// Each file that cargo builds, and its folder in the archive.
    built: &'static [(&'static str, &'static str)],
    /// What the static library needs, as a CMake list. `rustc --print native-static-libs` names them.
    system_libraries: &'static str,
    extension: &'static str,
    /// The arguments of `cmake -E tar` before and after the archive's name.
    tar_mode: &'static str,
    tar_format: &'static str,
}

const LINUX: Layout = Layout {
    built: &[
        ("posepack", "bin"),
        ("libposepack_capi.a", "lib"),
        ("libposepack_capi.so", "lib"),
    ],
    system_libraries: "util;rt;pthread;m;dl",
    extension: "tar.gz",
    tar_mode: "czf",
    tar_format: "--format=gnutar",
};

const WINDOWS: Layout = Layout {
    built: &[
        ("posepack.exe", "bin"),
        ("posepack_capi.dll", "bin"),
        ("libposepack_capi.a", "lib"),
        ("libposepack_capi.dll.a", "lib"),
    ],
    system_libraries: "kernel32;ntdll;userenv;ws2_32;dbghelp",
    extension: "zip",
    tar_mode: "cf",
    tar_format: "--format=zip",
};

/// The name of the one folder in an archive.
pub(super) fn name(platform: &Platform) -> String {
    format!("posepack-{VERSION}-{}", platform.target)
}

/// Builds and packs, and returns the archive's path.
pub(super) fn make(platform: &Platform) -> Outcome<PathBuf> {
    let layout = if platform.is_windows() {
        WINDOWS
    } else {
        LINUX
    };
    let built = build(platform)?;

    let name = name(platform);
    step(&format!("Packing {name}"));
    let work = empty_folder("dist-work/archive")?;
    let prefix = work.join(&name);
    for (file, folder) in layout.built {
        copy_into(&built.join(file), &prefix.join(folder))?;
    }
    add_c_files(&layout, &prefix)?;
    for licence in LICENCES {
        copy_into(&root().join(licence), &prefix)?;
    }
    notices::write(&PACKAGES, &platform.target, &prefix)?;
    copy_into(&root().join("xtask/archive/README.md"), &prefix)?;

    let archive = work.join(format!("{name}.{}", layout.extension));
    run(cmake_tool("tar")
        .arg(layout.tar_mode)
        .arg(&archive)
        .args([layout.tar_format, &name])
        .current_dir(&work))?;
    Ok(archive)
}

/// Returns the folder that has the command and the libraries.
fn build(platform: &Platform) -> Outcome<PathBuf> {
    let (mut cargo, folder) = match platform.cross {
        Some(cross) => {
            let (mut cargo, folder) = cargo_build(cross.target())?;
            cargo.env(cross.linker_variable(), cross.c_compiler());
            (cargo, folder)
        }
        None => {
            step(&format!("Building for {}", platform.target));
            // With no `--target`, this shares its work with `cargo build --release`.
            let folder = root().join("target");
            let mut cargo = cargo();
            cargo
                .args(["build", "--locked", "--target-dir"])
                .arg(&folder);
            (cargo, folder)
        }
    };
    for package in PACKAGES {
        cargo.args(["--package", package]);
    }
    run(cargo.arg("--release"))?;
    Ok(folder.join("release"))
}

/// The header, the example, and the files by which CMake and pkg-config find the library.
fn add_c_files(layout: &Layout, prefix: &Path) -> Outcome {
    let capi = root().join("crates/posepack-capi");
    copy_into(&capi.join("include/posepack.h"), &prefix.join("include"))?;
    for file in ["CMakeLists.txt", "main.c"] {
        copy_into(
            &capi.join("examples/cmake").join(file),
            &prefix.join("example"),
        )?;
    }
    run(Command::new("cmake")
        .arg(format!("-DPREFIX={}", prefix.display()))
        .arg(format!("-DVERSION={VERSION}"))
        .arg(format!("-DSYSTEM_LIBRARIES={}", layout.system_libraries))
        .arg("-P")
        .arg(capi.join("package/write.cmake")))?;
    Ok(())
}
