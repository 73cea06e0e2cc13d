//! The licences of other people's code that is linked into a program, which have to go wherever the program goes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::command::{Outcome, cargo, root, run};

/// How the name of a licence file starts, in capitals.
const LICENCE_FILES: [&str; 5] = ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE"];

/// Where Debian keeps the licences of the MinGW-w64 runtime, parts of which are in every Windows program.
const MINGW_NOTICES: &str = "/usr/share/doc/mingw-w64-common/copyright";

/// Likewise for the C library that is in the WebAssembly command.
const WASI_NOTICES: &str = "/usr/share/doc/wasi-libc/copyright";

/// Writes the notices for some packages, as they are built for a target, into a folder.
pub(crate) fn write(packages: &[&str], target: &str, folder: &Path) -> Outcome {
    fs::write(
        folder.join("NOTICES-crates.txt"),
        of_crates(packages, target)?,
    )?;

    let sysroot = run(Command::new("rustc").args(["--print", "sysroot"]))?;
    let of_rust = Path::new(sysroot.trim()).join("share/doc/rust/COPYRIGHT-library.html");
    copy_or_warn(&of_rust, &folder.join("NOTICES-rust.html"))?;
    if target.contains("windows-gnu") {
        copy_or_warn(Path::new(MINGW_NOTICES), &folder.join("NOTICES-mingw.txt"))?;
    }
    if target.contains("wasi") {
        copy_or_warn(Path::new(WASI_NOTICES), &folder.join("NOTICES-wasi.txt"))?;
    }
    Ok(())
}

/// Toolchains from other sources keep these files elsewhere, which should not stop a build for one's own use.
fn copy_or_warn(from: &Path, to: &Path) -> Outcome {
    if from.exists() {
        fs::copy(from, to)?;
    } else {
        let from = from.display();
        eprintln!("warning: {from} is missing, so add those notices before you publish");
    }
    Ok(())
}

/// Each licence text once, below the crates that it covers.
fn of_crates(packages: &[&str], target: &str) -> Outcome<String> {
    let linked = linked_crates(packages, target)?;
    let metadata = run(cargo()
        .args([
            "metadata",
            "--locked",
            "--format-version=1",
            "--filter-platform",
        ])
        .arg(target))?;
    let metadata: Value = serde_json::from_str(&metadata)?;

    let mut crates_by_text = BTreeMap::<String, Vec<String>>::new();
    for package in metadata["packages"]
        .as_array()
        .ok_or("cargo lists no packages")?
    {
        let field = |key: &str| package[key].as_str().unwrap_or_default();
        let label = format!("{} v{}", field("name"), field("version"));
        let is_ours = package["source"].is_null();
        if is_ours || !linked.contains(&label) {
            continue;
        }
        let folder = Path::new(field("manifest_path")).with_file_name("");
        for file in licence_files(field("name"), &folder)? {
            let text = String::from_utf8_lossy(&fs::read(file)?)
                .trim_end()
                .to_owned();
            let covered = crates_by_text.entry(text).or_default();
            covered.push(format!("{label} ({})", field("license")));
        }
    }

    let rule = "=".repeat(80);
    let mut notices = String::from(
        "posepack is built with the crates below. Each text follows the crates that it comes with.\n",
    );
    for (text, crates) in crates_by_text {
        notices += &format!("\n{rule}\n{}\n{rule}\n\n{text}\n", crates.join("\n"));
    }
    Ok(notices)
}

/// The crates that end up in the programs, each as `NAME vVERSION`. Macros and build scripts do not.
fn linked_crates(packages: &[&str], target: &str) -> Outcome<BTreeSet<String>> {
    let mut tree = cargo();
    tree.args([
        "tree",
        "--locked",
        "--edges=normal,no-proc-macro",
        "--prefix=none",
        "--target",
        target,
    ]);
    for package in packages {
        tree.args(["--package", package]);
    }
    let listing = run(&mut tree)?;
    let label = |line: &str| Vec::from_iter(line.split(' ').take(2)).join(" ");
    Ok(listing.lines().map(label).collect())
}

/// A crate's own licence files. If it has none, the one that `xtask/licences` keeps for it.
fn licence_files(name: &str, folder: &Path) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let file_name = entry.file_name().to_string_lossy().to_uppercase();
        if entry.path().is_file()
            && LICENCE_FILES
                .iter()
                .any(|start| file_name.starts_with(start))
        {
            files.push(entry.path());
        }
    }
    if files.is_empty() {
        let kept = format!("xtask/licences/{name}.txt");
        if !root().join(&kept).exists() {
            return Err(
                format!("the crate {name} has no licence file: put its notice in {kept}").into(),
            );
        }
        files.push(root().join(kept));
    }
    Ok(files)
}
