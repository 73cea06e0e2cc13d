//! What each task needs from the machine. It is checked first, so that no task fails after minutes of work.

use std::path::Path;
use std::process::Command;

use crate::command::{Outcome, answer, npm, step};
use crate::cross::{ARM_SYSROOT, Cross};
use crate::dist::plan::{Plan, Platform};
use crate::version::Version;
use crate::{rustc_web, toolchain, wasi};

const OLDEST_NODE: Version = Version {
    major: 20,
    minor: 0,
};
/// The first whose version files understand a range of versions.
const OLDEST_CMAKE: Version = Version {
    major: 3,
    minor: 19,
};

const WASM: &str = "wasm32-unknown-unknown";
const BARE_METAL: &str = "thumbv7em-none-eabihf";

/// What was found to be missing.
#[derive(Default)]
#[must_use]
pub(crate) struct Needs {
    /// Each fault with its remedy.
    missing: Vec<String>,
    /// The targets whose standard library is not installed.
    absent_targets: Vec<&'static str>,
}

/// For `cargo xtask web`.
pub(crate) fn web() -> Outcome<Needs> {
    let mut needs = Needs::default();
    needs.web()?;
    Ok(needs)
}

/// For `cargo xtask platforms`.
pub(crate) fn platforms() -> Outcome<Needs> {
    let mut needs = Needs::default();
    needs.node();
    needs.target(WASM)?;
    needs.target(BARE_METAL)?;
    for cross in Cross::ALL {
        needs.cross(cross)?;
    }
    Ok(needs)
}

/// For `cargo xtask dist`. A platform that nobody asked for by name is skipped if it lacks something.
pub(crate) fn dist(plan: &mut Plan) -> Outcome<Needs> {
    for cross in std::mem::take(&mut plan.where_possible) {
        let mut needs = Needs::default();
        needs.cross(cross)?;
        let faults = needs.faults();
        if faults.is_empty() {
            plan.archives.push(Platform::cross(cross));
        } else {
            plan.skipped
                .push(format!("Skipped {}:{}", cross.target(), list(&faults)));
        }
    }

    let mut needs = Needs::default();
    needs.versioned("cmake", OLDEST_CMAKE, &install("cmake"));
    if plan.web {
        needs.web()?;
    }
    if !plan.archives.is_empty() {
        needs.program("make", "make");
        needs.program("pkg-config", "pkg-config");
    }
    for cross in plan.archives.iter().filter_map(|platform| platform.cross) {
        needs.cross(cross)?;
    }
    Ok(needs)
}

impl Needs {
    /// Fails with all that is missing. If nothing is, downloads what stands in for the absent targets.
    pub(crate) fn require(self) -> Outcome {
        let faults = self.faults();
        if !faults.is_empty() {
            return Err(format!("This task cannot start:{}", list(&faults)).into());
        }
        if !self.absent_targets.is_empty() {
            let instead = self.rustup_command();
            step(&format!(
                "Using Debian's rustc-web, which `{instead}` would make unnecessary"
            ));
            rustc_web::unpacked().map_err(|cause| format!("{cause} Or run `{instead}`."))?;
        }
        Ok(())
    }

    fn faults(&self) -> Vec<String> {
        let mut faults = self.missing.clone();
        if !self.absent_targets.is_empty() && !rustc_web::is_available() {
            let mut remedy = format!("run `{}`", self.rustup_command());
            if runs(Command::new("apt-get")) {
                remedy += ". On Debian without rustup, `apt-get update` may find a rustc-web that is new enough";
            }
            faults.push(format!(
                "Rust's standard library is missing for a target: {remedy}"
            ));
        }
        faults
    }

    fn rustup_command(&self) -> String {
        format!("rustup target add {}", self.absent_targets.join(" "))
    }

    fn web(&mut self) -> Outcome {
        self.node();
        if !runs(npm()) {
            self.lacks("npm", "it comes with Node.js, from nodejs.org");
        }
        self.program("clang", "clang");
        self.clang_runtime();
        self.wasi_c_library();
        self.target(WASM)?;
        self.target(wasi::TARGET)
    }

    fn node(&mut self) {
        let remedy = format!("install Node.js {OLDEST_NODE} or later, from nodejs.org");
        self.versioned("node", OLDEST_NODE, &remedy);
    }

    /// The FBX reader is written in C, so the command needs a C library as WebAssembly too.
    fn wasi_c_library(&mut self) {
        if wasi::c_library_folder().is_none() {
            let or_sdk = "or set WASI_SYSROOT to the folder share/wasi-sysroot of the WASI SDK";
            self.lacks(
                &format!("A WASI C library in {}", wasi::sysroot().display()),
                &format!("{}, {or_sdk}", install("wasi-libc")),
            );
        }
    }

    fn clang_runtime(&mut self) {
        if wasi::clang_runtime().is_none() {
            let or_sdk = "or put the WASI SDK's clang first on the PATH";
            let remedy = format!("{}, {or_sdk}", install("libclang-rt-dev-wasm32"));
            self.lacks("clang's runtime for WebAssembly", &remedy);
        }
    }

    fn cross(&mut self, cross: Cross) -> Outcome {
        let (compiler_package, emulator_package) = match cross {
            Cross::Arm => ("gcc-aarch64-linux-gnu", "qemu-user"),
            Cross::Windows => ("gcc-mingw-w64-x86-64-win32", "wine64"),
        };
        self.program(cross.c_compiler(), compiler_package);
        if cross == Cross::Arm && !Path::new(ARM_SYSROOT).join("lib/libc.so").exists() {
            self.lacks(
                "The C library of AArch64",
                &install("libc6-dev-arm64-cross"),
            );
        }
        let emulator = cross.emulator();
        let name = emulator.get_program().to_string_lossy().into_owned();
        if !runs(emulator) {
            self.lacks(&name, &install(emulator_package));
        }
        self.target(cross.target())
    }

    fn target(&mut self, target: &'static str) -> Outcome {
        if !toolchain::is_installed(target)? {
            self.absent_targets.push(target);
        }
        Ok(())
    }

    fn program(&mut self, name: &str, debian_package: &str) {
        if !runs(Command::new(name)) {
            self.lacks(name, &install(debian_package));
        }
    }

    fn versioned(&mut self, name: &str, oldest: Version, remedy: &str) {
        let printed = answer(Command::new(name).arg("--version"));
        match printed.as_deref().and_then(Version::find) {
            None => self.lacks(name, remedy),
            Some(found) if found < oldest => {
                self.missing
                    .push(format!("{name} {found} is older than {oldest}: {remedy}"));
            }
            Some(_) => {}
        }
    }

    fn lacks(&mut self, what: &str, remedy: &str) {
        self.missing.push(format!("{what} is missing: {remedy}"));
    }
}

fn runs(mut program: Command) -> bool {
    answer(program.arg("--version")).is_some()
}

fn install(debian_package: &str) -> String {
    format!("install it (on Debian, `apt-get install {debian_package}`)")
}

fn list(faults: &[String]) -> String {
    faults
        .iter()
        .map(|fault| format!("\n  - {fault}"))
        .collect()
}
