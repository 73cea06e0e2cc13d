//! `posepack sample`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use posepack::{Clip, Pack, Skeleton, Transform};
use posepack_build::internal::{InFile, label, read_pack, read_text, seconds};
use posepack_build::{Error, ErrorKind};
use posepack_report::table::Table;
use posepack_rotation::glam::{DAffine3, DMat3, DQuat};
use posepack_rotation::{Euler, to_axis_angle, to_expmap};
use serde::Serialize;

use crate::options::ClipOptions;
use crate::terminal;

/// An error quotes this much of a bad line: enough to recognize it, and not all of a file that is not text.
const MOST_CHARACTERS_QUOTED: usize = 40;

/// Print the pose of a clip at given times
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("when").required(true), after_help = "\
Examples:
  posepack sample hero.ppak --clip walk --time 0.5
  posepack sample hero.ppak --clip walk --time 0.5 --as euler --space scene
  posepack sample hero.ppak --clip-index 0 --times-from times.txt --json")]
pub(crate) struct Args {
    /// A .ppak file, or a .glb that --model wrote
    pack: PathBuf,
    #[command(flatten)]
    clip: ClipOptions,
    /// The time in seconds
    #[arg(long, group = "when", allow_hyphen_values = true, value_parser = seconds)]
    time: Option<f32>,
    /// A text file with one time on each line
    #[arg(long, value_name = "FILE", group = "when")]
    times_from: Option<PathBuf>,
    /// Repeat the clip, instead of holding its first and last pose
    #[arg(long = "loop")]
    looping: bool,
    /// How to write rotations
    #[arg(long = "as", value_name = "FORM", default_value = "quaternion")]
    form: Form,
    /// What transforms are relative to
    #[arg(long, default_value = "local")]
    space: Space,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Form {
    /// x, y, z, w
    Quaternion,
    /// Heading, pitch and bank (about Y, X, Z) in degrees
    Euler,
    /// A unit axis, and an angle in degrees
    AxisAngle,
    /// The axis times the angle in radians
    Expmap,
    /// Nine numbers, row by row, for column vectors
    Matrix,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Space {
    /// Each joint's parent
    Local,
    /// The scene; shear from uneven scales is left out
    Scene,
}

#[derive(Serialize)]
struct Pose {
    time: f32,
    translation: Vec<[f32; 3]>,
    rotation: Vec<Vec<f32>>,
    scale: Vec<[f32; 3]>,
    weights: BTreeMap<u32, Vec<f32>>,
}

pub(crate) fn run(args: &Args) -> Result<(), Error> {
    let bytes = read_pack(&args.pack)?;
    let pack = Pack::new(&bytes).in_file(&args.pack)?;
    let skeleton = pack.skeleton();
    let mut clip = args.clip.find(&pack).in_file(&args.pack)?;
    if args.looping {
        clip = clip.looping();
    }
    let times = match &args.times_from {
        Some(path) => read_times(path)?,
        None => Vec::from_iter(args.time),
    };
    let mut poses = times
        .iter()
        .map(|&time| Pose::new(args, skeleton, &clip, time));
    terminal::write(|out| {
        if args.json {
            write_json(out, skeleton, poses)
        } else {
            poses.try_for_each(|pose| pose.write(out, skeleton, args.form))
        }
    })
}

fn read_times(path: &Path) -> Result<Vec<f32>, Error> {
    let text = read_text(path)?;
    let mut times = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        match seconds(line) {
            Ok(time) => times.push(time),
            Err(why) => {
                let quoted: String = line.chars().take(MOST_CHARACTERS_QUOTED).collect();
                let cause = format!("line {}: {quoted:?}: {why}", index + 1);
                return Err(Error::in_file(ErrorKind::Input, path, cause));
            }
        }
    }
    if times.is_empty() {
        Err(Error::in_file(ErrorKind::Input, path, "it holds no times"))
    } else {
        Ok(times)
    }
}

/// Writes one pose at a time, since all the poses together can be large.
fn write_json(
    out: &mut dyn Write,
    skeleton: &Skeleton<'_>,
    poses: impl Iterator<Item = Pose>,
) -> io::Result<()> {
    let nodes: Vec<u32> = (0..skeleton.joint_count())
        .filter_map(|joint| skeleton.node(joint))
        .collect();
    write!(
        out,
        "{{\"nodes\":{},\"poses\":[",
        serde_json::to_string(&nodes)?
    )?;
    for (index, pose) in poses.enumerate() {
        if index > 0 {
            write!(out, ",")?;
        }
        write!(out, "{}", serde_json::to_string(&pose)?)?;
    }
    writeln!(out, "]}}")
}

impl Pose {
    fn new(args: &Args, skeleton: &Skeleton<'_>, clip: &Clip<'_>, time: f32) -> Self {
        let mut joints = vec![Transform::IDENTITY; skeleton.joint_count()];
        let mut weights = vec![0.0; skeleton.weight_count()];
        clip.sample(time, &mut joints);
        clip.sample_weights(time, &mut weights);
        if args.space == Space::Scene {
            let mut matrices = vec![posepack::IDENTITY; joints.len()];
            skeleton.to_scene(&joints, &mut matrices);
            joints = matrices.iter().map(decompose).collect();
        }
        Self {
            time,
            translation: joints.iter().map(|joint| joint.translation).collect(),
            rotation: joints
                .iter()
                .map(|joint| args.form.numbers(joint.rotation))
                .collect(),
            scale: joints.iter().map(|joint| joint.scale).collect(),
            weights: weights_by_node(skeleton, &weights),
        }
    }

    fn write(&self, out: &mut dyn Write, skeleton: &Skeleton<'_>, form: Form) -> io::Result<()> {
        let mut table = Table::new(["joint", "translation", form.heading(), "scale", "weights"]);
        for joint in 0..skeleton.joint_count() {
            let weights = skeleton
                .node(joint)
                .and_then(|node| self.weights.get(&node));
            table.push([
                label(skeleton.name(joint).unwrap_or_default(), joint),
                spaced(&self.translation[joint]),
                spaced(&self.rotation[joint]),
                spaced(&self.scale[joint]),
                weights.map(|weights| spaced(weights)).unwrap_or_default(),
            ]);
        }
        writeln!(out, "at {} s\n{}", self.time, table.without_empty_columns())
    }
}

/// Splits a pose's morph weights among the glTF nodes that have any.
fn weights_by_node(skeleton: &Skeleton<'_>, weights: &[f32]) -> BTreeMap<u32, Vec<f32>> {
    let mut by_node = BTreeMap::new();
    for joint in 0..skeleton.joint_count() {
        let own = &weights[skeleton.weight_range(joint)];
        if let Some(node) = skeleton.node(joint)
            && !own.is_empty()
        {
            by_node.insert(node, own.to_vec());
        }
    }
    by_node
}

/// Numbers for one cell of a table, with spaces between them.
fn spaced(numbers: &[f32]) -> String {
    let words: Vec<String> = numbers
        .iter()
        .map(|&number| readable(number.into()).to_string())
        .collect();
    words.join(" ")
}

fn decompose(matrix: &posepack::Matrix) -> Transform {
    let matrix = DAffine3::from_cols_array_2d(&matrix.map(|[x, y, z, _]| [x, y, z].map(f64::from)));
    posepack_encode::internal::runtime_transform(&posepack_source::Transform::from_matrix(&matrix))
}

impl Form {
    fn heading(self) -> &'static str {
        match self {
            Self::Quaternion => "rotation x y z w",
            Self::Euler => "heading pitch bank (degrees)",
            Self::AxisAngle => "axis x y z, angle (degrees)",
            Self::Expmap => "axis times angle (radians)",
            Self::Matrix => "rotation matrix, row by row",
        }
    }

    fn numbers(self, rotation: [f32; 4]) -> Vec<f32> {
        let q = DQuat::from_array(rotation.map(f64::from)).normalize();
        let (axis, angle) = to_axis_angle(q);
        let numbers: Vec<f64> = match self {
            Self::Quaternion => return rotation.into(),
            Self::Euler => Euler::from_quat(q).to_degrees().into(),
            Self::AxisAngle => axis.extend(angle.to_degrees()).to_array().into(),
            Self::Expmap => to_expmap(q).to_array().into(),
            Self::Matrix => DMat3::from_quat(q).transpose().to_cols_array().into(),
        };
        numbers.into_iter().map(readable).collect()
    }
}

/// Rounds to seven decimals, since the digits below a quaternion's own precision are noise. Adding zero turns a
/// negative zero into a plain one.
fn readable(number: f64) -> f32 {
    ((number * 1e7).round() / 1e7 + 0.0) as f32
}
