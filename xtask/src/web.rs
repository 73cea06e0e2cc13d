//! `cargo xtask web`: the npm package.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::command::{Outcome, root, run};
use crate::toolchain::{WASM_FLAGS, WASM_FLAGS_VARIABLE, cargo_build};
use crate::wasi;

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

pub(crate) fn package() -> Outcome {
    let (root, version) = (root(), env!("CARGO_PKG_VERSION"));
    let sources = root.join("web/package");
    let web = root.join("target/web");
    let package = web.join("package");
    _ = fs::remove_dir_all(&package);
    let npm = |words: &str| {
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        npm.current_dir(root.join("web")).args(words.split(' '));
        npm
    };
    if !root.join("web/node_modules/@gltf-transform/core").exists() {
        run(&mut npm("ci --no-audit --no-fund"))?;
    }

    copy_folder(&sources, &package)?;
    for module in [DECODER, CROWD] {
        let optimized = web.join(module.file);
        run(npm("exec --no -- wasm-opt --strip-producers")
            .args([module.optimization, "-o"])
            .arg(&optimized)
            .arg(module.build()?))?;
        embed(&optimized, &package.join(module.script))?;
    }
    embed(&wasi::build_command()?, &package.join("encoder/binary.js"))?;
    let manifest = fs::read_to_string(sources.join("package.json"))?;
    fs::write(
        package.join("package.json"),
        manifest.replace("\"0.0.0\"", &format!("\"{version}\"")),
    )?;
    for name in ["LICENSE-MIT", "LICENSE-APACHE"] {
        fs::copy(root.join(name), package.join(name))?;
    }
    run(npm("exec --no -- tsc --project")
        .arg(&sources)
        .args([
            "--noEmit",
            "false",
            "--declaration",
            "--emitDeclarationOnly",
            "--outDir",
        ])
        .arg(&package))?;
    run(npm("pack --silent --pack-destination")
        .arg(&web)
        .arg(&package))?;
    run(Command::new("node").arg(root.join("web/tools/build-page.js")))?;
    println!("target/web/posepack-{version}.tgz\ntarget/web/try.html");
    Ok(())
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
