//! Packages every crate that is published.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::files::{VERSION, empty_folder};
use crate::command::{Outcome, cargo, root, run, step};

/// The plugin is a workspace of its own.
pub(super) const BEVY_PLUGIN: &str = "bevy_posepack";

/// A packaged crate.
pub(super) struct Crate {
    pub(super) name: String,
    /// The `.crate`.
    pub(super) file: PathBuf,
}

impl Crate {
    /// The name of the one folder in the `.crate`.
    pub(super) fn folder_name(&self) -> String {
        format!("{}-{VERSION}", self.name)
    }
}

pub(super) fn package() -> Outcome<Vec<Crate>> {
    step("Packaging the crates");
    let work = empty_folder("dist-work/crates")?;
    let mut crates = package_workspace(&root(), &[], &work)?;
    // A lock file for the plugin can be made only once the crates that it depends on are on crates.io.
    let plugin = root().join("crates").join(BEVY_PLUGIN);
    crates.extend(package_workspace(&plugin, &["--exclude-lockfile"], &work)?);
    Ok(crates)
}

fn package_workspace(workspace: &Path, flags: &[&str], work: &Path) -> Outcome<Vec<Crate>> {
    let mut package = cargo();
    // The trial builds all crates at once, which is several times faster than cargo's verifying them one by one.
    package
        .current_dir(workspace)
        .args([
            "package",
            "--locked",
            "--allow-dirty",
            "--no-verify",
            "--target-dir",
        ])
        .arg(work)
        .args(flags);
    let mut crates = Vec::new();
    for name in published_members(workspace)? {
        package.args(["--package", &name]);
        let file = work.join(format!("package/{name}-{VERSION}.crate"));
        crates.push(Crate { name, file });
    }
    run(&mut package)?;
    Ok(crates)
}

fn published_members(workspace: &Path) -> Outcome<Vec<String>> {
    let metadata =
        run(cargo()
            .current_dir(workspace)
            .args(["metadata", "--no-deps", "--format-version=1"]))?;
    let metadata: Value = serde_json::from_str(&metadata)?;
    let mut names = Vec::new();
    for member in metadata["packages"]
        .as_array()
        .ok_or("cargo lists no packages")?
    {
        // `publish = false` shows as an empty list of registries.
        if !member["publish"].is_null() {
            continue;
        }
        let name = member["name"].as_str().ok_or("a package has no name")?;
        if member["version"] != VERSION {
            return Err(format!(
                "{name} has the version {}, not {VERSION}",
                member["version"]
            )
            .into());
        }
        let has_features = member["features"]
            .as_object()
            .is_some_and(|features| !features.is_empty());
        if has_features && member["metadata"]["docs"]["rs"].is_null() {
            return Err(format!("{name} has features, but no [package.metadata.docs.rs]").into());
        }
        names.push(name.to_owned());
    }
    Ok(names)
}
