//! `cargo xtask web`: the npm package.

use std::fs;
use std::process::Command;

use crate::command::{Outcome, root, run};
use crate::toolchain::cargo_build;

pub(crate) fn package() -> Outcome {
    let (root, version) = (root(), env!("CARGO_PKG_VERSION"));
    let sources = root.join("web/package");
    let web = root.join("target/web");
    let package = web.join("package");
    _ = fs::remove_dir_all(&package);
    fs::create_dir_all(&package)?;
    let npm = |words: &str| {
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        npm.current_dir(root.join("web")).args(words.split(' '));
        npm
    };
    if !root.join("web/node_modules/binaryen").exists() {
        run(&mut npm("ci --no-audit --no-fund"))?;
    }

    let (mut cargo, folder) = cargo_build("wasm32-unknown-unknown")?;
    run(cargo.args(["--profile", "web", "--package", "posepack-wasm"]))?;
    let decoder = web.join("posepack.wasm");
    run(npm("exec --no -- wasm-opt -Os --strip-producers -o")
        .arg(&decoder)
        .arg(folder.join("web/posepack_wasm.wasm")))?;

    for entry in fs::read_dir(&sources)?.flatten() {
        fs::copy(entry.path(), package.join(entry.file_name()))?;
    }
    // Inside a module, the decoder reaches the browser through any bundler, with nothing to configure.
    let module = run(Command::new("node")
        .arg(root.join("web/tools/embed.js"))
        .arg(&decoder))?;
    fs::write(package.join("binary.js"), module)?;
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
    println!("target/web/posepack-{version}.tgz");
    Ok(())
}
