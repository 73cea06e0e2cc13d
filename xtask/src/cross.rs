//! The platforms that Linux can both build for and emulate.

use std::path::Path;
use std::process::Command;

use crate::command::{Outcome, root, run};

/// Where Debian keeps the C library of AArch64.
pub(crate) const ARM_SYSROOT: &str = "/usr/aarch64-linux-gnu";

/// Debian's wine64 is not on the path.
const DEBIAN_WINE: &str = "/usr/lib/wine/wine64";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cross {
    Arm,
    Windows,
}

impl Cross {
    pub(crate) const ALL: [Self; 2] = [Self::Arm, Self::Windows];

    /// Rust's name for it.
    pub(crate) fn target(self) -> &'static str {
        match self {
            Self::Arm => "aarch64-unknown-linux-gnu",
            Self::Windows => "x86_64-pc-windows-gnu",
        }
    }

    /// The C compiler, which is also the linker.
    pub(crate) fn c_compiler(self) -> &'static str {
        match self {
            Self::Arm => "aarch64-linux-gnu-gcc",
            Self::Windows => "x86_64-w64-mingw32-gcc",
        }
    }

    /// The variable that tells cargo the linker.
    pub(crate) fn linker_variable(self) -> String {
        let target = self.target().to_uppercase().replace('-', "_");
        format!("CARGO_TARGET_{target}_LINKER")
    }

    /// The emulator. It takes a program, and then that program's arguments.
    pub(crate) fn emulator(self) -> Command {
        match self {
            Self::Arm => {
                let mut qemu = Command::new("qemu-aarch64");
                qemu.args(["-L", ARM_SYSROOT]);
                qemu
            }
            Self::Windows => {
                let is_debian = Path::new(DEBIAN_WINE).exists();
                let mut wine = Command::new(if is_debian { DEBIAN_WINE } else { "wine" });
                wine.env("WINEPREFIX", root().join("target/platforms/wine"))
                    .env("WINEDEBUG", "-all");
                wine
            }
        }
    }
}

/// Wine 8 lacks a library that Rust programs load. This builds a stand-in, in a folder where Wine is to look.
pub(crate) fn build_wine_stand_in(folder: &Path) -> Outcome {
    run(Command::new(Cross::Windows.c_compiler())
        .args(["-shared", "-o"])
        .arg(folder.join("bcryptprimitives.dll"))
        .arg(root().join("xtask/platforms/bcryptprimitives.c")))?;
    Ok(())
}
