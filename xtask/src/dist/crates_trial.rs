//! Tries the packaged crates: they are whole, they build from their packages alone, and their READMEs are right.

use std::fs;
use std::path::Path;
use std::process::Command;

use regex_lite::Regex;

use super::crates::{BEVY_PLUGIN, Crate};
use super::files::{LICENCES, copy_hero, copy_into, names_in, unpack};
use crate::command::{Outcome, cargo, root, run, step};

/// The project has no site of its own, and on crates.io a relative link leads nowhere.
const LINK_PREFIXES: [&str; 2] = ["https://docs.rs/", "https://crates.io/crates/"];

pub(super) fn try_out(crates: &[Crate]) -> Outcome {
    step("Checking what the crates contain");
    let temporary = tempfile::tempdir()?;
    let folder = temporary.path();
    let names = Vec::from_iter(crates.iter().map(|packaged| &*packaged.name));
    for packaged in crates {
        unpack(&packaged.file, folder)?;
        check_contents(&packaged.name, &folder.join(packaged.folder_name()), &names)
            .map_err(|fault| format!("in the package of {}: {fault}", packaged.name))?;
    }

    // Bevy takes too long to build, so the plugin's dependencies are only resolved.
    let (plugins, members): (Vec<&Crate>, Vec<&Crate>) = crates
        .iter()
        .partition(|packaged| packaged.name == BEVY_PLUGIN);
    step("Resolving the dependencies of the packaged Bevy plugin");
    write_workspace(
        folder,
        &plugins,
        &members,
        &root().join("crates").join(BEVY_PLUGIN),
    )?;
    // This takes seconds, and would list each crate that only the plugin's example needs.
    run(cargo()
        .current_dir(folder)
        .args(["update", "--workspace", "--quiet"]))?;

    step("Building the packaged crates");
    write_workspace(folder, &members, &members, &root())?;
    // It is kept between runs, so that other people's crates are compiled only once.
    let target = root().join("target/dist-work/trial");
    run(cargo()
        .current_dir(folder)
        .envs([("CARGO_PROFILE_DEV_DEBUG", "0"), ("CARGO_INCREMENTAL", "0")])
        .args(["build", "--workspace", "--all-features", "--target-dir"])
        .arg(&target))?;

    step("Running the packaged command, and the examples in the READMEs");
    let built = target.join("debug");
    copy_hero(folder)?;
    run(Command::new(built.join("posepack"))
        .args(["compress", "hero.glb", "--clip", "walk"])
        .current_dir(folder))?;
    for packaged in &members {
        test_readme(packaged, &members, &built, folder)?;
    }
    Ok(())
}

fn check_contents(name: &str, unpacked: &Path, published: &[&str]) -> Outcome {
    // Each crate has real copies, since a checkout on Windows turns a symbolic link into a file that holds a path.
    for licence in LICENCES {
        if fs::read(unpacked.join(licence)).ok() != Some(fs::read(root().join(licence))?) {
            return Err(format!("{licence} is not a copy of the repository's").into());
        }
    }
    let sources = root().join("crates").join(name).join("src");
    if names_in(&unpacked.join("src"))? != names_in(&sources)? {
        return Err("src lacks some of its files".into());
    }
    let readme =
        fs::read_to_string(unpacked.join("README.md")).map_err(|_| "there is no README.md")?;
    match broken_link(&readme, published) {
        Some(link) => {
            Err(format!("README.md links to {link}, which is no page of a posepack crate").into())
        }
        None => Ok(()),
    }
}

/// The first link that does not lead to one of the published crates.
fn broken_link<'a>(readme: &'a str, published: &[&str]) -> Option<&'a str> {
    // `[text](LINK)`, or `[label]: LINK`.
    let pattern = Regex::new(r"\](?:\(|: +)([^)\s]*)").expect("a valid pattern");
    let leads_to_a_crate = |link: &str| {
        let path = LINK_PREFIXES
            .iter()
            .find_map(|prefix| link.strip_prefix(prefix));
        let name = path.and_then(|path| path.split('/').next());
        name.is_some_and(|name| published.contains(&name))
    };
    pattern
        .captures_iter(readme)
        .filter_map(|found| found.get(1))
        .map(|link| link.as_str())
        .find(|link| !leads_to_a_crate(link))
}

/// Makes the folder a workspace in which unpacked crates stand in for those on crates.io.
///
/// Other people's crates get the versions that are locked in `locked_like`.
fn write_workspace(
    folder: &Path,
    members: &[&Crate],
    patches: &[&Crate],
    locked_like: &Path,
) -> Outcome {
    let members = Vec::from_iter(members.iter().map(|member| member.folder_name()));
    let mut manifest =
        format!("[workspace]\nresolver = \"3\"\nmembers = {members:?}\n\n[patch.crates-io]\n");
    for patch in patches {
        manifest += &format!("{}.path = {:?}\n", patch.name, patch.folder_name());
    }
    fs::write(folder.join("Cargo.toml"), manifest)?;
    copy_into(&locked_like.join("Cargo.lock"), folder)
}

/// Compiles and runs the Rust examples of a README. They find `hero.glb` and `hero.ppak` in the current folder.
fn test_readme(packaged: &Crate, members: &[&Crate], built: &Path, folder: &Path) -> Outcome {
    let mut rustdoc = Command::new("rustdoc");
    rustdoc
        .current_dir(folder)
        .args(["--edition=2024", "--test"])
        .arg(Path::new(&packaged.folder_name()).join("README.md"))
        .arg("-L")
        .arg(built.join("deps"));
    for member in members {
        let name = member.name.replace('-', "_");
        let library = built.join(format!("lib{name}.rlib"));
        // The command is no library.
        if library.exists() {
            rustdoc.arg(format!("--extern={name}={}", library.display()));
        }
    }
    let report = run(&mut rustdoc)?;
    for line in report.lines().filter(|line| line.contains("README.md")) {
        eprintln!("{line}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::broken_link;

    #[test]
    fn only_links_to_pages_of_published_crates_pass() {
        let good =
            "[a](https://docs.rs/posepack/latest/posepack/) [b](https://crates.io/crates/posepack)";
        assert_eq!(broken_link(good, &["posepack"]), None);
        for link in [
            "docs/runtime.md",
            "https://docs.rs/posepack-wasm",
            "https://example.com/posepack",
        ] {
            for readme in [format!("{good} [c]({link})"), format!("[c]: {link}\n")] {
                assert_eq!(broken_link(&readme, &["posepack"]), Some(link));
            }
        }
    }
}
