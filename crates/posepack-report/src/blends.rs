//! The error of poses that are pieced together from a pack's clips, with and without the blend-safe mode.

use posepack::Pack;
use posepack_build::internal::{Subject, figure, grouped};
use posepack_encode::internal::play;
use posepack_encode::{Compressed, Error};
use posepack_source::internal::{Envelope, shell_error};
use posepack_source::{Skeleton, Transform};
use rayon::prelude::*;
use serde::Serialize;

use crate::table::Table;

/// The pairs of poses that are blended, at most. A large skeleton gets fewer, to make this many joints in all.
const MOST_PAIRS: usize = 3000;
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
    /// What no blend can pass, by the errors of single tracks.
    pub bound: f64,
}

impl BlendRow {
    /// Measures a compressed subject.
    pub fn new(subject: &Subject, compressed: &Compressed) -> Result<Self, Error> {
        let pack = Pack::new(&compressed.bytes)?;
        let envelope = subject.envelope()?;
        let pairs = (MOST_JOINTS / envelope.joints.len().max(1)).clamp(20, MOST_PAIRS);
        let errors = (0..pairs)
            .into_par_iter()
            .map(|pair| pair_errors(subject, &pack, &envelope, pair));
        let [fade, mask] = errors.reduce(|| [0.0; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
        Ok(Self {
            blend_safe: pack.is_blend_safe(),
            bytes: pack.clips().map(|clip| clip.size()).sum(),
            max_error: compressed
                .errors
                .iter()
                .map(|clip| clip.worst.error)
                .fold(0.0, f64::max),
            max_fade_error: fade,
            max_mask_error: mask,
            bound: envelope.bound(compressed.errors.iter().enumerate()).error,
        })
    }
}

/// The rows as a table, with errors in millimetres.
pub fn table(subject: &Subject, rows: &[BlendRow]) -> Table {
    let mut table = Table::new([
        "mode",
        ">bytes",
        ">one clip mm",
        ">fades mm",
        ">masks mm",
        ">any blend, at most mm",
    ]);
    for row in rows {
        let errors = [
            row.max_error,
            row.max_fade_error,
            row.max_mask_error,
            row.bound,
        ];
        let mode = if row.blend_safe {
            "blend-safe"
        } else {
            "default"
        };
        table.push(
            [mode.into(), grouped(row.bytes)]
                .into_iter()
                .chain(errors.map(|units| figure(units * subject.unit.0 * 1000.0))),
        );
    }
    table
}

/// The largest error in a fade between two moments, and in the first with a limb of the second.
fn pair_errors(subject: &Subject, pack: &Pack<'_>, envelope: &Envelope, pair: usize) -> [f64; 2] {
    let (skeleton, clips) = (subject.source.skeleton(), subject.source.clips());
    // Multiples of unrelated square roots spread evenly over all combinations, and are the same on every run.
    let [first, second, early, late, weight, limb] =
        [2.0, 3.0, 5.0, 7.0, 11.0, 13.0f64].map(|n| (pair as f64 * n.sqrt()).fract());
    let [from, to] = [(first, early), (second, late)].map(|(which, when)| {
        let index = (which * clips.len() as f64) as usize;
        let time = clips[index].duration() * when as f32;
        let mut played = skeleton.rest_pose();
        pack.clip(index)
            .iter()
            .for_each(|clip| play(clip, time, &mut played));
        [clips[index].pose(skeleton, time).joints, played.joints]
    });
    let error = |weights: &[f64]| {
        let [expected, played] = [0, 1].map(|side| {
            let joint = |(joint, &weight): (usize, &f64)| {
                // Both go the way round that the source does.
                let is_far_side = from[0][joint].rotation.dot(to[0][joint].rotation) < 0.0;
                let [a, b] =
                    [&from, &to].map(|poses| aligned(poses[side][joint], &poses[0][joint]));
                mix(
                    &a,
                    &Transform {
                        rotation: if is_far_side { -b.rotation } else { b.rotation },
                        ..b
                    },
                    weight,
                )
            };
            skeleton.to_scene(&Vec::from_iter(weights.iter().enumerate().map(joint)))
        });
        let errors = envelope
            .joints
            .iter()
            .enumerate()
            .map(|(index, joint)| shell_error(&expected[index], &played[index], joint.reach));
        errors.fold(0.0, f64::max)
    };
    let joints = skeleton.joints().len();
    [
        error(&vec![weight; joints]),
        error(&mask(skeleton, (limb * joints as f64) as usize)),
    ]
}

/// One for a joint and all below it, and zero for the others.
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
