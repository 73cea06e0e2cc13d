//! Tries an archive: its command compresses a character, and its example plays the result with each library, found by
//! CMake and by pkg-config.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use super::archive;
use super::files::{VERSION, copy_hero, unpack};
use super::plan::Platform;
use crate::command::{Outcome, run, step};
use crate::cross::{Cross, build_wine_stand_in};

/// What the example is asked to play.
const CLIP: &str = "walk";
const SECONDS: &str = "0.5";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Linking {
    Static,
    Shared,
}

impl Linking {
    const BOTH: [Self; 2] = [Self::Static, Self::Shared];

    /// The name that the example's `CMakeLists.txt` gives the program.
    fn program(self) -> &'static str {
        match self {
            Self::Static => "pose_static",
            Self::Shared => "pose_shared",
        }
    }
}

struct Trial<'a> {
    platform: &'a Platform,
    /// The temporary folder, in which every program runs.
    folder: &'a Path,
    /// The unpacked archive.
    prefix: PathBuf,
}

/// Returns the pack that the archive's command makes of the example character.
pub(super) fn try_out(archive: &Path, platform: &Platform) -> Outcome<Vec<u8>> {
    step(&format!("Trying the command for {}", platform.target));
    let temporary = tempfile::tempdir()?;
    let folder = temporary.path();
    unpack(archive, folder)?;
    copy_hero(folder)?;
    if platform.is_windows() {
        // Windows also looks for libraries in the current folder.
        build_wine_stand_in(folder)?;
    }
    let trial = Trial {
        platform,
        folder,
        prefix: folder.join(archive::name(platform)),
    };
    run(trial.posepack().args(["compress", "hero.glb"]))?;
    let expected = trial.sample_with_command()?;

    step("Trying the C library with CMake");
    let programs = trial.build_with_cmake()?;
    for linking in Linking::BOTH {
        trial.check_example(&programs, linking, &expected)?;
    }
    step("Trying the C library with pkg-config");
    for linking in Linking::BOTH {
        trial.build_with_pkg_config(linking)?;
        trial.check_example(folder, linking, &expected)?;
    }
    Ok(fs::read(folder.join("hero.ppak"))?)
}

impl Trial<'_> {
    /// Runs one of the platform's programs, under an emulator if need be.
    fn launch(&self, folder: &Path, name: &str) -> Command {
        let program = folder.join(self.platform.program(name));
        let mut command = match self.platform.cross {
            Some(cross) => {
                let mut emulator = cross.emulator();
                emulator.arg(program);
                emulator
            }
            None => Command::new(program),
        };
        // `cargo run` puts the checkout's own libraries on this path.
        command
            .env_remove("LD_LIBRARY_PATH")
            .current_dir(self.folder);
        command
    }

    fn posepack(&self) -> Command {
        self.launch(&self.prefix.join("bin"), "posepack")
    }

    fn c_compiler(&self) -> &'static str {
        self.platform.cross.map_or("cc", Cross::c_compiler)
    }

    /// The rotations of all joints, one after another.
    fn sample_with_command(&self) -> Outcome<Vec<f32>> {
        let printed = run(self.posepack().args([
            "sample",
            "hero.ppak",
            "--json",
            "--clip",
            CLIP,
            "--time",
            SECONDS,
        ]))?;
        let printed: Value = serde_json::from_str(&printed)?;
        let rotations: Vec<[f32; 4]> =
            serde_json::from_value(printed["poses"][0]["rotation"].clone())?;
        Ok(rotations.concat())
    }

    /// Returns the folder that has both programs.
    fn build_with_cmake(&self) -> Outcome<PathBuf> {
        let build = self.folder.join("build");
        let mut configure = Command::new("cmake");
        configure
            .args(["-G", "Unix Makefiles", "-S"])
            .arg(self.prefix.join("example"))
            .arg("-B")
            .arg(&build)
            .arg(format!("-DCMAKE_PREFIX_PATH={}", self.prefix.display()))
            .arg(format!("-DCMAKE_C_COMPILER={}", self.c_compiler()));
        if self.platform.is_windows() {
            configure.arg("-DCMAKE_SYSTEM_NAME=Windows");
        }
        run(&mut configure)?;
        run(Command::new("cmake").arg("--build").arg(&build))?;
        Ok(build)
    }

    fn build_with_pkg_config(&self, linking: Linking) -> Outcome {
        let mut pkg_config = Command::new("pkg-config");
        // A relative path keeps any spaces of the temporary folder out of the flags.
        pkg_config
            .current_dir(&self.prefix)
            .env("PKG_CONFIG_PATH", "lib/pkgconfig")
            .args(["--cflags", "--libs", &format!("posepack = {VERSION}")]);
        let flags = match linking {
            Linking::Shared => run(&mut pkg_config)?,
            // The linker takes the shared library unless it is given the static one's whole name.
            Linking::Static => {
                run(pkg_config.arg("--static"))?.replace("-lposepack_capi", "-l:libposepack_capi.a")
            }
        };
        run(Command::new(self.c_compiler())
            .current_dir(&self.prefix)
            .args(["example/main.c", "-o"])
            .arg(self.folder.join(self.platform.program(linking.program())))
            .args(flags.split_whitespace()))?;
        Ok(())
    }

    fn check_example(&self, programs: &Path, linking: Linking, expected: &[f32]) -> Outcome {
        let mut example = self.launch(programs, linking.program());
        if linking == Linking::Shared {
            example
                .env("LD_LIBRARY_PATH", self.prefix.join("lib"))
                .env("WINEPATH", self.prefix.join("bin"));
        }
        let printed = run(example.args(["hero.ppak", CLIP, SECONDS]))?;
        let found: Vec<f32> = printed
            .split_whitespace()
            .map(str::parse)
            .collect::<Result<_, _>>()?;
        if found != expected {
            let program = linking.program();
            return Err(
                format!("{program} prints {found:?}\nbut the command prints {expected:?}").into(),
            );
        }
        Ok(())
    }
}
