//! `posepack export`.

use std::path::PathBuf;

use posepack::Pack;
use posepack_build::Error;
use posepack_build::internal::{InFile, counted, read_pack, unpack};

use crate::outputs::{self, Force};
use crate::terminal;

/// Turn a .ppak back into a .glb of its skeleton and clips, for any viewer
#[derive(clap::Args)]
#[command(after_help = "Example:\n  posepack export hero.ppak -o decoded.glb")]
pub(crate) struct Args {
    /// A .ppak file, or a .glb that --model wrote
    pack: PathBuf,
    /// The .glb file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    force: Force,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<(), Error> {
    let bytes = read_pack(&args.pack)?;
    let pack = Pack::new(&bytes).in_file(&args.pack)?;
    args.force.guard(&[&args.output], &[&args.pack])?;
    let source = unpack(&pack).in_file(&args.pack)?;
    let glb = posepack_gltf::export(&source).in_file(&args.pack)?;
    outputs::write(&args.output, &glb)?;
    if args.json {
        return terminal::print_json(
            &serde_json::json!({ "bytes": glb.len(), "clips": pack.clip_count() }),
        );
    }
    let clips = counted(pack.clip_count(), "clip");
    let size = counted(glb.len(), "byte");
    terminal::print(format_args!(
        "{}: {clips} in {size}\n",
        terminal::path(&args.output)
    ))
}
