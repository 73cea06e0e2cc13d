//! What the page to try posepack on plays as the source: all clips after joining, and before any
//! compression. A browser cannot itself play an FBX or BVH clip on a glTF character.
//!
//! It is no subcommand, since those are promised to stay.

use std::path::{Path, PathBuf};

use posepack_build::internal::{Asset, InFile, Job};
use posepack_build::{Config, Error};

use crate::{outputs, system};

/// If it is set, every argument is a source, and this names the `.glb` to write.
pub(crate) const OUTPUT_VARIABLE: &str = "POSEPACK_UNCOMPRESSED_OUTPUT";

/// The nodes of the output are the joints of the pack that the same sources give, in the same order.
pub(crate) fn run(output: &Path) -> Result<(), Error> {
    system::start(None)?;
    let sources: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let mut config = Config::default();
    // The page's files are all in memory, where there is no outside.
    config.allow_outside_files = true;
    let job = Job::of_files(&sources, None, &config)?;
    let asset = Asset::read_alone(&job, &config)?;
    let glb = posepack_gltf::export(&asset.prepared.source).in_file(job.source())?;
    outputs::write(output, &glb)
}
