//! The error of poses that are pieced together from a pack's clips, with and without the blend-safe mode.

use posepack::Pack;
use posepack_build::internal::{PreparedSource, figure, grouped};
use posepack_encode::internal::play;
use posepack_encode::{Compressed, Error};
use posepack_source::internal::{Envelope, shell_error};
use posepack_source::{Skeleton, Transform};
use rayon::prelude::*;
use serde::Serialize;

use crate::table::Table;

/// How many pairs of poses are blended. More pairs come nearer to the worst blend, and take longer.
const MOST_PAIRS: usize = 3000;
const FEWEST_PAIRS: usize = 20;
/// A large skeleton gets fewer pairs, so that pairs times joints, and with that the time, stays about this.
const MOST_JOINTS: usize = 300_000;

/// One mode's size and errors. Errors are in scene units.
#[derive(Clone, Debug, Serialize)]
pub struct BlendRow {
    /// Whether it is the blend-safe mode.
    pub blend_safe: bool,
    /// Of all the clips.
    pub bytes: usize,
    /// Of any clip alone.
    pub max_error: f64,
    /// The largest that was found in fades between two moments.
    pub max_fade_error: f64,
    /// The largest that was found with one limb from another moment.
    pub max_mask_error: f64,
    /// No blend has a larger error than this, which is worked out from the errors of single tracks.
    pub bound: f64,
}

impl BlendRow {
    /// Measures the blends of a compressed source.
    pub fn new(prepared: &PreparedSource, compressed: &Compressed) -> Result<Self, Error> {
        let pack = Pack::new(&compressed.bytes)?;
        let envelope = prepared.envelope()?;
        let pairs = (MOST_JOINTS / envelope.joints.len().max(1)).clamp(FEWEST_PAIRS, MOST_PAIRS);
        let errors: Vec<PairErrors> = (0..pairs)
            .into_par_iter()
            .map(|pair| pair_errors(prepared, &pack, &envelope, pair))
            .collect();
        Ok(Self {
            blend_safe: pack.is_blend_safe(),
            bytes: pack.clips().map(|clip| clip.size()).sum(),
            max_error: largest(compressed.errors.iter().map(|clip| clip.worst.error)),
            max_fade_error: largest(errors.iter().map(|pair| pair.fade)),
            max_mask_error: largest(errors.iter().map(|pair| pair.mask)),
            bound: envelope.bound(compressed.errors.iter().enumerate()).error,
        })
    }
}

/// The rows as a table, with errors in millimetres.
pub fn table(prepared: &PreparedSource, rows: &[BlendRow]) -> Table {
    let mut table = Table::new([
        "mode",
        ">bytes",
        ">one clip mm",
        ">fades mm",
        ">masks mm",
        ">any blend, at most mm",
    ]);
    for row in rows {
        let millimetres = |units: f64| figure(units * prepared.unit.0 * 1000.0);
        table.push([
            mode_name(row.blend_safe).into(),
            grouped(row.bytes),
            millimetres(row.max_error),
            millimetres(row.max_fade_error),
            millimetres(row.max_mask_error),
            millimetres(row.bound),
        ]);
    }
    table
}

pub(crate) fn mode_name(is_blend_safe: bool) -> &'static str {
    if is_blend_safe {
        "blend-safe"
    } else {
        "default"
    }
}

/// The largest errors in two blends of one pair of moments.
struct PairErrors {
    /// In a fade from the first moment to the second.
    fade: f64,
    /// In the first moment, with one limb taken from the second.
    mask: f64,
}

/// One clip at one time: its local pose in the source, and as the pack plays it.
struct Moment {
    expected: Vec<Transform>,
    played: Vec<Transform>,
}

/// Picks two moments, a weight and a limb from the pair's number, and measures both blends.
fn pair_errors(
    prepared: &PreparedSource,
    pack: &Pack<'_>,
    envelope: &Envelope,
    pair: usize,
) -> PairErrors {
    // Multiples of the square roots of different primes spread evenly over all combinations, as random numbers would,
    // but are the same on every run.
    let fraction = |prime: f64| (pair as f64 * prime.sqrt()).fract();
    let from = Moment::new(prepared, pack, fraction(2.0), fraction(5.0));
    let to = Moment::new(prepared, pack, fraction(3.0), fraction(7.0));

    let skeleton = prepared.source.skeleton();
    let joint_count = skeleton.joints().len();
    let fade_weights = vec![fraction(11.0); joint_count];
    let top_of_limb = (fraction(13.0) * joint_count as f64) as usize;
    let mask_weights = mask(skeleton, top_of_limb);
    PairErrors {
        fade: blend_error(skeleton, envelope, &from, &to, &fade_weights),
        mask: blend_error(skeleton, envelope, &from, &to, &mask_weights),
    }
}

impl Moment {
    /// `which` picks the clip and `when` picks the time. Both are fractions below one.
    fn new(prepared: &PreparedSource, pack: &Pack<'_>, which: f64, when: f64) -> Self {
        let skeleton = prepared.source.skeleton();
        let clips = prepared.source.clips();
        let index = (which * clips.len() as f64) as usize;
        let time = clips[index].duration() * when as f32;
        let mut played = skeleton.rest_pose();
        if let Some(clip) = pack.clip(index) {
            play(&clip, time, &mut played);
        }
        Self {
            expected: clips[index].pose(skeleton, time).joints,
            played: played.joints,
        }
    }
}

/// Blends the source's poses and the played poses with a weight for each joint, and gives the largest error.
fn blend_error(
    skeleton: &Skeleton,
    envelope: &Envelope,
    from: &Moment,
    to: &Moment,
    weights: &[f64],
) -> f64 {
    let mut expected = Vec::new();
    let mut played = Vec::new();
    for (joint, &weight) in weights.iter().enumerate() {
        // The source decides which way round both blends go. Near a half turn, they could otherwise disagree.
        let source_from = &from.expected[joint];
        let source_to = &to.expected[joint];
        let is_far_side = source_from.rotation.dot(source_to.rotation) < 0.0;
        let blend = |start: Transform, end: Transform| {
            let start = aligned(start, source_from);
            let mut end = aligned(end, source_to);
            if is_far_side {
                end.rotation = -end.rotation;
            }
            mix(&start, &end, weight)
        };
        expected.push(blend(*source_from, *source_to));
        played.push(blend(from.played[joint], to.played[joint]));
    }
    let expected = skeleton.to_scene(&expected);
    let played = skeleton.to_scene(&played);
    let joints = envelope.joints.iter().enumerate();
    largest(joints.map(|(index, joint)| shell_error(&expected[index], &played[index], joint.reach)))
}

fn largest(errors: impl Iterator<Item = f64>) -> f64 {
    errors.fold(0.0, f64::max)
}

/// A weight of one for the joint `top` and all the joints below it, and zero for the others.
fn mask(skeleton: &Skeleton, top: usize) -> Vec<f64> {
    let mut weights: Vec<f64> = Vec::new();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        weights.push(if index == top {
            1.0
        } else {
            joint.parent.map_or(0.0, |parent| weights[parent])
        });
    }
    weights
}

/// The same transform, with its quaternion on the side of another's.
fn aligned(transform: Transform, like: &Transform) -> Transform {
    Transform {
        rotation: transform.rotation * transform.rotation.dot(like.rotation).signum(),
        ..transform
    }
}

fn mix(a: &Transform, b: &Transform, weight: f64) -> Transform {
    Transform {
        rotation: (a.rotation * (1.0 - weight) + b.rotation * weight).normalize(),
        translation: a.translation.lerp(b.translation, weight),
        scale: a.scale.lerp(b.scale, weight),
    }
}
