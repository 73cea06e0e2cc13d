//! `cargo xtask web`: the npm package, and the page to try it on.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::command::{Outcome, npm, root, run, show, step};
use crate::toolchain::{WASM_FLAGS, WASM_FLAGS_VARIABLE, cargo_build};
use crate::{notices, wasi};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// One of the package's WebAssembly modules.
struct Module {
    package: &'static str,
    profile: &'static str,
    /// For the compiler, besides those of the target.
    flags: &'static str,
    /// For `wasm-opt`.
    optimization: &'static str,
    file: &'static str,
    /// The JavaScript that holds it.
    script: &'static str,
}

/// Every page downloads it, so it is built to be small.
const DECODER: Module = Module {
    package: "posepack-wasm",
    profile: "web",
    flags: "--cfg posepack_compact",
    optimization: "-Os",
    file: "posepack.wasm",
    script: "binary.js",
};

/// Only a page with a crowd downloads it, so it is built to be fast.
const CROWD: Module = Module {
    package: "posepack-wasm-crowd",
    profile: "web-crowd",
    flags: "",
    optimization: "-O3",
    file: "posepack-crowd.wasm",
    script: "crowd-binary.js",
};

impl Module {
    /// Compiles it, and returns the path of the result.
    fn build(&self) -> Outcome<PathBuf> {
        let (mut cargo, folder) = cargo_build("wasm32-unknown-unknown")?;
        run(cargo
            .env(WASM_FLAGS_VARIABLE, format!("{WASM_FLAGS} {}", self.flags))
            .args(["--profile", self.profile, "--package", self.package]))?;
        let name = format!("{}.wasm", self.package.replace('-', "_"));
        Ok(folder.join(self.profile).join(name))
    }
}

/// Makes the npm package and the page, in `target/web`.
pub(crate) fn package() -> Outcome {
    let sources = root().join("web/package");
    let web = root().join("target/web");
    let package = web.join("package");
    install_tools()?;
    _ = fs::remove_dir_all(&package);
    copy_folder(&sources, &package)?;

    for module in [DECODER, CROWD] {
        let optimized = web.join(module.file);
        run(in_web("exec --no -- wasm-opt --strip-producers")
            .args([module.optimization, "-o"])
            .arg(&optimized)
            .arg(module.build()?))?;
        embed(&optimized, &package.join(module.script))?;
    }
    embed(&wasi::build_command()?, &package.join("encoder/binary.js"))?;

    step("Packing the npm package");
    let manifest = fs::read_to_string(sources.join("package.json"))?;
    let manifest = manifest.replace("\"0.0.0\"", &format!("\"{VERSION}\""));
    fs::write(package.join("package.json"), manifest)?;
    for name in ["LICENSE-MIT", "LICENSE-APACHE"] {
        fs::copy(root().join(name), package.join(name))?;
    }
    notices::write(&["posepack-cli"], wasi::TARGET, &package)?;
    let only_types = "--noEmit false --declaration --emitDeclarationOnly";
    run(in_web(&format!(
        "exec --no -- tsc --project package {only_types} --outDir"
    ))
    .arg(&package))?;
    run(in_web("pack --silent --pack-destination").args([&web, &package]))?;

    step("Making the page");
    run(Command::new("node").arg(root().join("web/tools/build-page.js")))?;
    println!("target/web/posepack-{VERSION}.tgz\ntarget/web/try.html");
    Ok(())
}

/// An npm command in the folder `web`.
fn in_web(words: &str) -> Command {
    let mut npm = npm();
    npm.current_dir(root().join("web")).args(words.split(' '));
    npm
}

/// npm writes its list of what is installed last. So that list is missing after a failed
/// installation, and older than the lock file after an update.
fn install_tools() -> Outcome {
    let modified = |path: &str| fs::metadata(root().join(path))?.modified();
    let wanted = modified("web/package-lock.json")?;
    if modified("web/node_modules/.package-lock.json").is_ok_and(|installed| installed >= wanted) {
        return Ok(());
    }
    step("Installing the JavaScript tools");
    show(&mut in_web("ci --no-audit --no-fund"))
}

/// Inside JavaScript, a module reaches the browser through any bundler, with nothing to configure.
fn embed(module: &Path, script: &Path) -> Outcome {
    let tool = root().join("web/tools/embed.js");
    let text = run(Command::new("node").arg(tool).arg(module))?;
    Ok(fs::write(script, text)?)
}

fn copy_folder(from: &Path, to: &Path) -> Outcome {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let copy = to.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            copy_folder(&entry.path(), &copy)?;
        } else {
            fs::copy(entry.path(), copy)?;
        }
    }
    Ok(())
}
