//! `posepack info`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use posepack::format::Usage;
use posepack::{Clip, Pack, Skeleton};
use posepack_build::internal::{InFile, counted, grouped, label, read_pack};
use posepack_build::{Error, ErrorKind};
use posepack_report::table::Table;
use serde::Serialize;

use crate::storage::{self, ClipStorage, TrackGroup};
use crate::terminal;

/// Deeper joints are indented no further.
const DEEPEST_INDENT: usize = 20;
/// The most groups of tracks that are listed for all clips together. A repeated clip takes ten
/// bytes and lists all of its original's groups again, so a small file could ask for gigabytes.
const MOST_TRACK_GROUPS: usize = 1 << 22;

/// Show a .ppak's skeleton and clips, how each is stored, and where its bytes go
#[derive(clap::Args)]
#[command(after_help = "Example:\n  posepack info hero.ppak")]
pub(crate) struct Args {
    /// A .ppak file, or a .glb that --model wrote
    pack: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Info<'a> {
    bytes: usize,
    /// The header, the skeleton and all names.
    skeleton_bytes: usize,
    blend_safe: bool,
    joints: Vec<JointInfo<'a>>,
    clips: Vec<ClipInfo<'a>>,
}

#[derive(Serialize)]
struct JointInfo<'a> {
    name: &'a str,
    node: u32,
    parent: Option<usize>,
    weights: Vec<&'a str>,
}

#[derive(Serialize)]
struct ClipInfo<'a> {
    name: &'a str,
    duration: f32,
    rotation: &'static str,
    interpolation: &'static str,
    frames: usize,
    constant_tracks: usize,
    moving_tracks: usize,
    keyed_tracks: usize,
    copied_tracks: usize,
    /// Its moving tracks, by how they are stored.
    stored_as: &'a [TrackGroup],
    bytes: usize,
    header_bytes: usize,
    constant_bytes: usize,
    basis_bytes: usize,
    frame_bytes: usize,
    keyed_bytes: usize,
    /// The part of `header_bytes` that is this clip's share of the data that several clips use.
    shared_bytes: usize,
}

/// What is worked out once for a clip and for all that repeat it.
struct Original {
    usage: Usage,
    storage: ClipStorage,
}

pub(crate) fn run(args: &Args) -> Result<(), Error> {
    let bytes = read_pack(&args.pack)?;
    let pack = Pack::new(&bytes).in_file(&args.pack)?;
    let skeleton = pack.skeleton();
    let originals = originals(&pack);
    let mut clips = Vec::new();
    let mut storages = Vec::new();
    for clip in pack.clips() {
        let repeated = pack.repeated_clip(clip.index());
        let Original { usage, storage } = &originals[&repeated.unwrap_or(clip.index())];
        let usage = repeated.map_or(*usage, |_| usage.repeated());
        clips.push(ClipInfo::new(clip, usage, &storage.groups));
        storages.push(storage);
    }
    check_group_count(&clips, &args.pack)?;
    let info = Info {
        bytes: bytes.len(),
        skeleton_bytes: bytes.len() - pack.clips().map(|clip| clip.size()).sum::<usize>(),
        blend_safe: pack.is_blend_safe(),
        joints: (0..skeleton.joint_count())
            .map(|joint| JointInfo::new(skeleton, joint))
            .collect(),
        clips,
    };
    if args.json {
        return terminal::print_json(&info);
    }
    let joints = counted(info.joints.len(), "joint");
    let clips = counted(info.clips.len(), "clip");
    let size = counted(info.bytes, "byte");
    let mode = if info.blend_safe { "blend-safe, " } else { "" };
    let summary = format!(
        "{joints}, {clips}, {mode}{size}, of which {} are skeleton and names",
        grouped(info.skeleton_bytes)
    );
    terminal::print(format_args!(
        "{}\n{}\n{}{}: {summary}\n",
        joint_table(&info.joints),
        clip_table(&info.clips),
        storage::advice(storages.into_iter()),
        terminal::path(&args.pack)
    ))
}

/// The clips that repeat no other, by their index.
fn originals(pack: &Pack<'_>) -> HashMap<usize, Original> {
    let mut originals = HashMap::new();
    for (clip, usage) in pack.clips().zip(pack.usages()) {
        if let Some(usage) = usage {
            let storage = ClipStorage::new(&clip);
            originals.insert(clip.index(), Original { usage, storage });
        }
    }
    originals
}

fn check_group_count(clips: &[ClipInfo<'_>], path: &Path) -> Result<(), Error> {
    let counts = clips.iter().map(|clip| clip.stored_as.len());
    let count = counts.fold(0, usize::saturating_add);
    if count <= MOST_TRACK_GROUPS {
        return Ok(());
    }
    let cause = format!(
        "its clips have {} groups of tracks to list, which exceeds the limit of {}",
        grouped(count),
        grouped(MOST_TRACK_GROUPS)
    );
    Err(Error::in_file(ErrorKind::Input, path, cause))
}

impl<'a> JointInfo<'a> {
    fn new(skeleton: &Skeleton<'a>, joint: usize) -> Self {
        let weights = skeleton.weight_range(joint);
        Self {
            name: skeleton.name(joint).unwrap_or_default(),
            node: skeleton.node(joint).unwrap_or_default(),
            parent: skeleton.parent(joint),
            weights: weights
                .map(|weight| skeleton.weight_name(weight).unwrap_or_default())
                .collect(),
        }
    }
}

impl<'a> ClipInfo<'a> {
    fn new(clip: Clip<'a>, usage: Usage, stored_as: &'a [TrackGroup]) -> Self {
        Self {
            name: clip.name(),
            duration: clip.duration(),
            rotation: clip.rotation_format().name(),
            interpolation: clip.interpolation().name(),
            frames: usage.frames,
            constant_tracks: usage.constant_tracks,
            moving_tracks: usage.moving_tracks,
            keyed_tracks: usage.keyed_tracks,
            copied_tracks: usage.copied_tracks,
            stored_as,
            bytes: clip.size(),
            header_bytes: clip.size()
                - usage.constant_bytes
                - usage.basis_bytes
                - usage.frame_bytes
                - usage.keyed_bytes,
            constant_bytes: usage.constant_bytes,
            basis_bytes: usage.basis_bytes,
            frame_bytes: usage.frame_bytes,
            keyed_bytes: usage.keyed_bytes,
            shared_bytes: usage.shared_bytes,
        }
    }
}

fn joint_table(joints: &[JointInfo<'_>]) -> Table {
    let mut table = Table::new([">joint", ">node", ">parent", "name", ">weights"]);
    let mut depths = Vec::<usize>::new();
    for (index, joint) in joints.iter().enumerate() {
        depths.push(joint.parent.map_or(0, |parent| depths[parent] + 1));
        table.push([
            index.to_string(),
            joint.node.to_string(),
            joint
                .parent
                .map(|parent| parent.to_string())
                .unwrap_or_default(),
            "  ".repeat(depths[index].min(DEEPEST_INDENT)) + &label(joint.name, index),
            if joint.weights.is_empty() {
                String::new()
            } else {
                joint.weights.len().to_string()
            },
        ]);
    }
    table.without_empty_columns()
}

fn clip_table(clips: &[ClipInfo<'_>]) -> Table {
    let mut table = Table::new([
        ">clip",
        "name",
        ">seconds",
        "rotation",
        "played",
        ">frames",
        ">bytes =",
        ">headers",
        ">+ constants",
        ">+ bases",
        ">+ frames",
        ">+ keyed",
        "stored as",
    ]);
    for (index, clip) in clips.iter().enumerate() {
        table.push([
            index.to_string(),
            label(clip.name, index),
            format!("{:.2}", clip.duration),
            clip.rotation.into(),
            clip.interpolation.into(),
            grouped(clip.frames),
            grouped(clip.bytes),
            grouped(clip.header_bytes),
            grouped(clip.constant_bytes),
            grouped(clip.basis_bytes),
            grouped(clip.frame_bytes),
            grouped(clip.keyed_bytes),
            storage::summary(clip.stored_as),
        ]);
    }
    table
}
