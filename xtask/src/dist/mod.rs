//! `cargo xtask dist`: all that a release offers, in `target/dist`. It publishes nothing.
//!
//! Each file is tried in a temporary folder outside the checkout, as its user would, before it is put there.

mod archive;
mod archive_trial;
mod crates;
mod crates_trial;
mod files;
pub(crate) mod plan;
mod web_trial;

use std::fs;
use std::path::Path;

use crate::command::{Outcome, root, run, step};
use crate::web;
use files::{VERSION, cmake_tool, copy_into, empty_folder, names_in};
use plan::Plan;

pub(crate) fn make(plan: &Plan) -> Outcome {
    // Said now for someone who would rather install what is missing, and again at the end.
    plan.skipped.iter().for_each(|reason| eprintln!("{reason}"));
    let dist = empty_folder("dist")?;

    if plan.crates {
        let crates = crates::package()?;
        crates_trial::try_out(&crates)?;
        for packaged in &crates {
            copy_into(&packaged.file, &dist)?;
        }
    }
    for platform in &plan.archives {
        let archive = archive::make(platform)?;
        let humanoid = archive_trial::try_out(&archive, platform)?;
        copy_into(&archive, &dist)?;
        // The npm package has to give the same bytes as the command of this machine.
        if plan.web && platform.cross.is_none() {
            make_web(&humanoid, &dist)?;
        }
    }

    write_checksums(&dist)?;
    step("Done");
    for name in names_in(&dist)? {
        println!("target/dist/{name}");
    }
    plan.skipped.iter().for_each(|reason| eprintln!("{reason}"));
    Ok(())
}

fn make_web(native_humanoid: &[u8], dist: &Path) -> Outcome {
    step("Building the npm package and the page");
    web::package()?;
    let package = root().join(format!("target/web/posepack-{VERSION}.tgz"));
    let page = root().join("target/web/try.html");
    web_trial::try_package(&package, native_humanoid)?;
    web_trial::try_page(&page)?;
    copy_into(&package, dist)?;
    copy_into(&page, dist)
}

fn write_checksums(dist: &Path) -> Outcome {
    let sums = run(cmake_tool("sha256sum")
        .args(names_in(dist)?)
        .current_dir(dist))?;
    Ok(fs::write(dist.join("SHA256SUMS"), sums)?)
}
