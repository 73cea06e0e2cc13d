//! For a blend-safe pack: the error that each track may have by itself, so that no sum of them passes the precision.
//!
//! A track's bits go by the logarithm of its budget. They are fewest in all where each budget is the track's count of
//! values over its price, and the price is how fast it uses up the precision of the joints below it. Each joint's
//! weight in those prices is the unknown: a few rounds raise it where the bound is passed, and lower it elsewhere.

use std::f64::consts::SQRT_2;

use glam::{DQuat, DVec3};
use posepack::Path;
use posepack_rotation::{principal_axes, to_expmap};
use posepack_source::internal::{ByPath, Envelope, Part, track_errors};
use posepack_source::{Metric, Property, Source};
use rayon::prelude::*;

use crate::data::source_track::Input;
use crate::math::outer::outer;
use crate::math::transforms::{runtime_transform, source_transform};

/// After these, the sizes are within 0.1% of where more would take them.
const ROUNDS: usize = 40;
/// The keys of a track from which its motion is judged, at most.
const MOST_KEYS: usize = 64;
/// The runtime's floats are off by up to this part of a value's size, however fine its step is.
const FLOAT_NOISE: f64 = 3e-7;
/// Budgets leave this much of the precision to the rounding of their own sums.
const MARGIN: f64 = 1e-6;

/// Some values of one track in one clip, which take a bit more each when the budget is halved, until they fit inside it.
#[derive(Clone, Copy)]
struct Demand {
    values: f64,
    /// How far they stray.
    size: f64,
}

/// The budgets of a pack's joints.
pub(crate) struct Budgets {
    pub(crate) envelope: Envelope,
    budgets: Vec<ByPath>,
}

impl Budgets {
    pub(crate) fn new(source: &Source, envelope: Envelope) -> Self {
        let demands = demands(source);
        // The rest pose is rounded to floats, which takes its part first.
        let rests = source.skeleton().joints().iter().map(|joint| &joint.rest);
        let rounding: Vec<ByPath> = rests
            .map(|rest| track_errors(rest, &source_transform(&runtime_transform(rest))))
            .collect();
        let taken = envelope.errors(&Vec::from_iter(
            rounding
                .iter()
                .map(|&[turn, shift, stretch]| [SQRT_2 * turn, shift, stretch]),
        ));
        let left: Vec<f64> = envelope
            .joints
            .iter()
            .zip(taken)
            .map(|(joint, taken)| (joint.precision - taken).max(0.1 * joint.precision))
            .collect();

        let mut weights: Vec<f64> = left.iter().map(|left| 1.0 / left).collect();
        let mut budgets = vec![[0.0; 3]; left.len()];
        for _ in 0..ROUNDS {
            let prices = envelope.slopes(&weights);
            for (index, joint) in envelope.joints.iter().enumerate() {
                // Below a scale of zero nothing has a price, and values should still stay sensible.
                // A turn is twice as large as the quaternion's change.
                let floors = [2.0, joint.bone, joint.scale].map(|size| size * FLOAT_NOISE);
                let caps = [
                    0.1,
                    0.1 * joint.bone.max(joint.precision),
                    0.1 * joint.scale.max(1.0),
                ];
                budgets[index] = [0, 1, 2].map(|path| {
                    budget(
                        &demands[index][path],
                        prices[index][path],
                        budgets[index][path],
                        floors[path],
                    )
                    .min(caps[path])
                });
            }
            for ((weight, error), left) in
                weights.iter_mut().zip(envelope.errors(&budgets)).zip(&left)
            {
                *weight =
                    (*weight * (error / left).clamp(0.1, 10.0)).clamp(1e-9 / left, 1e30 / left);
            }
        }
        tighten(&envelope, &mut budgets, &left);
        Self { envelope, budgets }
    }

    /// The budgets for the joints of one clip's part.
    ///
    /// A clip that shrinks a joint measures its error on a shell that is larger in the joint's own units, and may need less.
    pub(crate) fn of_clip(&self, clip: usize, part: &Part<'_>, metric: &Metric<'_>) -> Vec<ByPath> {
        let alone = Envelope::of_clip(metric);
        let mut budgets: Vec<ByPath> = part
            .cut
            .joints
            .iter()
            .map(|&joint| self.budgets[joint])
            .collect();
        for ((budget, own), &joint) in budgets.iter_mut().zip(&alone.joints).zip(&part.cut.joints) {
            budget[Path::Rotation as usize] /= self.envelope.magnifications[clip][joint];
            if own.scale > 0.0 {
                budget[Path::Scale as usize] *= own.scale / self.envelope.joints[joint].scale;
            }
        }
        tighten(&alone, &mut budgets, metric.precision());
        budgets
    }
}

/// The budget at which a track's last bit saves as much as it costs. `earlier` is that of the round before.
fn budget(demands: &[Demand], price: f64, earlier: f64, floor: f64) -> f64 {
    if demands.is_empty() {
        return 0.0;
    }
    // Values that lie well inside the budget take no bits, and so ask for none of it.
    let values: f64 = demands
        .iter()
        .map(|demand| demand.values * demand.size / (demand.size + earlier))
        .sum();
    let wanted = (values / price).min(1e30) + floor;
    // Going only half of the way keeps such a track from swinging between the two.
    if earlier > 0.0 {
        (wanted * earlier).sqrt()
    } else {
        wanted
    }
}

/// Scales down the budgets above each joint that could pass its limit.
fn tighten(envelope: &Envelope, budgets: &mut [ByPath], limits: &[f64]) {
    let errors = envelope.errors(budgets);
    let mut excess: Vec<f64> = errors
        .iter()
        .zip(limits)
        .map(|(error, limit)| (error / limit * (1.0 + MARGIN)).max(1.0))
        .collect();
    for (index, joint) in envelope.joints.iter().enumerate().rev() {
        joint
            .parent
            .iter()
            .for_each(|&parent| excess[parent] = excess[parent].max(excess[index]));
        budgets[index] = budgets[index].map(|budget| budget / excess[index]);
    }
}

/// What all clips ask of each joint's three tracks.
fn demands(source: &Source) -> Vec<[Vec<Demand>; 3]> {
    let joints = source.skeleton().joints();
    let tracks = source
        .clips()
        .iter()
        .flat_map(|clip| clip.tracks())
        .filter(|track| !matches!(track.property(), Property::Weight(_)));
    let of_track = |track| {
        let input = Input::new(posepack_source::Track::joint(track), track);
        let keys = track.times().len();
        let moving = swings(&input).to_array().map(|size| Demand {
            values: keys as f64,
            size,
        });
        // Its middle is stored once, unless that is the rest value. Floats round it in any case.
        let off_rest = input.distance(track.key(0), input.get(&joints[input.joint].rest))
            + 1e-6 * (1e-3 + input.magnitude().length());
        (
            input.joint,
            input.path,
            moving
                .into_iter()
                .filter(|demand| demand.size > 0.0)
                .chain([Demand {
                    values: 3.0,
                    size: off_rest,
                }]),
        )
    };
    let mut demands = vec![[const { Vec::new() }; 3]; joints.len()];
    for (joint, path, own) in Vec::from_iter(tracks)
        .into_par_iter()
        .map(of_track)
        .collect::<Vec<_>>()
    {
        demands[joint][path as usize].extend(own);
    }
    demands
}

/// How far each of the three numbers that a track would be stored as strays, in units or radians.
fn swings(input: &Input<'_>) -> DVec3 {
    if input.path != Path::Rotation || input.spread == glam::DVec4::ZERO {
        return input.spread.truncate();
    }
    let keys = input.track.times().len();
    let back = input.mean().conjugate();
    let maps: Vec<DVec3> = (0..keys)
        .step_by(keys.div_ceil(MOST_KEYS))
        .map(|key| to_expmap(back * DQuat::from_vec4(input.track.key(key))))
        .collect();
    let axes = principal_axes(maps.iter().map(|&v| outer(v, v)).sum())
        .1
        .transpose();
    maps.iter()
        .fold(DVec3::ZERO, |swings, &map| swings.max((axes * map).abs()))
}
