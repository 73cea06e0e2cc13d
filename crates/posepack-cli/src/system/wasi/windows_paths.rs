//! Taking Windows paths on the command line, although in WebAssembly only a slash parts a path.
//!
//! `C:\art\hero.glb` becomes `C:/art/hero.glb`, which is still right in a message or a depfile. To
//! Rust that is a relative path, but the host starts anew at any drive: see `web/package/bin/host-paths.js`.

use std::any::TypeId;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Arg, Command};

/// Changes only the arguments that are paths, since a backslash in a glob is an escape.
pub(super) fn accept(command: Command) -> Command {
    command.mut_subcommands(|subcommand| subcommand.mut_args(accept_in))
}

fn accept_in(argument: Arg) -> Arg {
    if argument.get_value_parser().type_id() != TypeId::of::<PathBuf>() {
        return argument;
    }
    argument.value_parser(PathBufValueParser::new().map(with_slashes))
}

fn with_slashes(path: PathBuf) -> PathBuf {
    let text = path.to_string_lossy().replace('\\', "/");
    // `\\?\` only lifts the limit on a path's length.
    let text = text.replacen("//?/UNC/", "//", 1).replacen("//?/", "", 1);
    // The C library would drop the two slashes of a network share, so shares get a drive of their own.
    match text.strip_prefix("//") {
        Some(share) => format!("UNC:/{share}").into(),
        None => text.into(),
    }
}
