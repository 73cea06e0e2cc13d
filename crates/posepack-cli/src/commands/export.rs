//! `posepack export`.

use std::path::PathBuf;

use posepack::Pack;
use posepack_report::text::counted;
use posepack_report::unpack::unpack;

use crate::failure::{Failure, InFile};
use crate::{files, terminal};

/// Turn a .ppak back into a .glb of its skeleton and clips, for any viewer
#[derive(clap::Args)]
#[command(after_help = "Example:\n  posepack export hero.ppak -o decoded.glb")]
pub(crate) struct Args {
    /// A .ppak file
    pack: PathBuf,
    /// The .glb file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let bytes = files::read_pack(&args.pack)?;
    let pack = Pack::new(&bytes).in_file(&args.pack)?;
    files::guard(&args.output, [&args.pack])?;
    let glb = posepack_gltf::export(&unpack(&pack).in_file(&args.pack)?).in_file(&args.pack)?;
    files::write(&args.output, &glb)?;
    if args.json {
        return terminal::print_json(&serde_json::json!({ "bytes": glb.len(), "clips": pack.clip_count() }));
    }
    let (clips, size) = (counted(pack.clip_count(), "clip"), counted(glb.len(), "byte"));
    terminal::print(format_args!("{}: {clips} in {size}\n", terminal::path(&args.output)))
}
