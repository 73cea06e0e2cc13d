//! `posepack bench`.

use std::path::PathBuf;

use posepack::{Backend, Pack};
use posepack_build::Error;
use posepack_build::internal::{InFile, read_pack};
use posepack_report::crowd_timing::{self, CrowdTimings};
use posepack_report::table::Table;
use posepack_report::timing::{self, Timings};
use serde::Serialize;

use crate::options::ClipOptions;
use crate::terminal;

/// Time the sampler and a crowd on one clip, on this machine
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  posepack bench hero.ppak --clip walk
  posepack bench hero.ppak --clip-index 0 --interpolation nlerp --backend sse4.2")]
pub(crate) struct Args {
    /// A .ppak file, or a .glb that --model wrote
    pack: PathBuf,
    #[command(flatten)]
    clip: ClipOptions,
    /// The instruction set, of those that this CPU has [default: the fastest]
    #[arg(long, value_parser = clap::builder::PossibleValuesParser::new(Backend::all().map(|(name, _)| name)))]
    backend: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Json {
    #[serde(flatten)]
    timings: Timings,
    #[serde(flatten)]
    crowd: CrowdTimings,
    backend: &'static str,
    rotation: &'static str,
    interpolation: &'static str,
}

pub(crate) fn run(args: &Args) -> Result<(), Error> {
    let bytes = read_pack(&args.pack)?;
    let pack = Pack::new(&bytes).in_file(&args.pack)?;
    let clip = args.clip.find(&pack).in_file(&args.pack)?;
    // The back ends are listed with the fastest first.
    let chosen = match &args.backend {
        Some(wanted) => Backend::all().find(|(name, _)| name == wanted),
        None => Backend::all().next(),
    };
    let (backend_name, backend) = chosen.unwrap_or(("native", Backend::best()));
    let timings = timing::time(&pack, &clip, clip.interpolation(), backend).in_file(&args.pack)?;
    let crowd = crowd_timing::time(&pack, &clip, backend);
    let rotation = clip.rotation_format().name();
    let interpolation = clip.interpolation().name();
    if args.json {
        return terminal::print_json(&Json {
            timings,
            crowd,
            backend: backend_name,
            rotation,
            interpolation,
        });
    }
    let mut table = Table::new(["sample", ">ns"]);
    for (what, nanoseconds) in [
        ("a pose at a random time", timings.random_ns),
        ("a pose, playing at 60 Hz", timings.playback_ns),
        ("the same through a cursor", timings.cursor_ns),
        ("a pose from cold memory", timings.cold_ns),
        ("one joint", timings.joint_ns),
    ] {
        table.push([what.into(), format!("{nanoseconds:.0}")]);
    }
    let heading = format!(
        "one of {} characters: a fade, up to its palette",
        crowd.characters
    );
    let mut crowd_table = Table::new([heading.as_str(), ">ns"]);
    for (what, nanoseconds) in [
        ("in one call for the crowd", crowd.crowd_ns),
        ("with separate calls", crowd.separate_calls_ns),
    ] {
        crowd_table.push([what.into(), format!("{nanoseconds:.0}")]);
    }
    terminal::print(format_args!(
        "{table}\n{crowd_table}\n{} joints, {rotation}, {interpolation}, {backend_name}\n",
        pack.skeleton().joint_count()
    ))
}
