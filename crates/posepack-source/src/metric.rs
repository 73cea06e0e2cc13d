//! The error metric, set up for one clip.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use crate::cut::{Cut, pieces};
use crate::times::{check_times, subdivide};
use crate::track::key_times;
use crate::{Bound, Clip, Error, Property, Shell, Skeleton, Transform};

/// A [`Bound`] applied to one clip: where each joint's shell points lie, and when they are checked.
#[derive(Clone, Debug)]
pub struct Metric<'a> {
    pub(crate) skeleton: &'a Skeleton,
    pub(crate) clip: &'a Clip,
    pub(crate) times: Vec<f32>,
    pub(crate) precision: Vec<f64>,
    pub(crate) reach: Vec<f64>,
    /// Whether each joint's shell is there to hold its vertices.
    pub(crate) covers_vertices: Vec<bool>,
    pub(crate) weight_precision: f64,
    /// Where tracks have key times of their own: pieces that cover the skeleton, each with the times that matter to it.
    pub(crate) pieces: Vec<(Cut, Vec<f32>)>,
}

impl<'a> Metric<'a> {
    /// Checks the bound, and finds the clip's check times and each joint's largest scale.
    pub fn new(skeleton: &'a Skeleton, clip: &'a Clip, bound: &Bound) -> Result<Self, Error> {
        let joints = skeleton.joints().len();
        bound.check(joints)?;
        clip.check_targets(skeleton)?;
        let cuts = pieces(skeleton, clip)?;
        let survey = |skeleton: &Skeleton, clip: &Clip| {
            let keys = key_times(clip.tracks());
            (
                largest_scales(skeleton, clip, &keys),
                check_times(skeleton, clip, &keys),
            )
        };
        let (mut scales, mut times) = if cuts.is_empty() {
            survey(skeleton, clip)
        } else {
            (vec![0.0; joints], Vec::new())
        };
        let surveys: Vec<_> = cuts
            .par_iter()
            .map(|cut| survey(&cut.skeleton, &cut.clip))
            .collect();
        for (cut, (own_scales, own_times)) in cuts.iter().zip(&surveys) {
            cut.joints
                .iter()
                .zip(own_scales)
                .for_each(|(&joint, &scale)| scales[joint] = scale.max(scales[joint]));
            times.extend(own_times);
        }
        times.sort_by(f32::total_cmp);
        times.dedup();
        if let Some(joint) = scales.iter().position(|&scale| scale > f32::MAX.into()) {
            return Err(Error::Overflow {
                clip: clip.name().into(),
                name: skeleton.joints()[joint].name.clone(),
            });
        }
        Ok(Self {
            skeleton,
            clip,
            times,
            pieces: cuts
                .into_iter()
                .zip(surveys)
                .map(|(cut, (_, times))| (cut, times))
                .collect(),
            precision: (0..joints).map(|joint| bound.precision_of(joint)).collect(),
            reach: scales
                .iter()
                .enumerate()
                .map(|(joint, &scale)| bound.reach(joint, scale))
                .collect(),
            covers_vertices: (0..joints)
                .map(|j| matches!(bound.joint_shell.get(&j), Some(Shell::Local(_))))
                .collect(),
            weight_precision: bound.weight_precision,
        })
    }

    /// The skeleton that it measures.
    pub fn skeleton(&self) -> &'a Skeleton {
        self.skeleton
    }

    /// The clip that it measures against.
    pub fn clip(&self) -> &'a Clip {
        self.clip
    }

    /// The times at which error is checked, in order. There is at least one.
    pub fn times(&self) -> &[f32] {
        &self.times
    }

    /// The same metric at other times.
    #[doc(hidden)]
    pub fn at(&self, times: Vec<f32>) -> Self {
        Self {
            times,
            pieces: Vec::new(),
            ..self.clone()
        }
    }

    /// The metric of one of its pieces.
    pub(crate) fn of_piece<'p>(&self, (cut, times): &'p (Cut, Vec<f32>)) -> Metric<'p> {
        Metric {
            skeleton: &cut.skeleton,
            clip: &cut.clip,
            times: times.clone(),
            precision: cut
                .joints
                .iter()
                .map(|&joint| self.precision[joint])
                .collect(),
            reach: cut.joints.iter().map(|&joint| self.reach[joint]).collect(),
            covers_vertices: Vec::new(),
            weight_precision: self.weight_precision,
            pieces: Vec::new(),
        }
    }

    /// The error allowed to each joint.
    pub fn precision(&self) -> &[f64] {
        &self.precision
    }

    /// Each joint's shell distance in its own units.
    pub fn reach(&self) -> &[f64] {
        &self.reach
    }

    /// The error allowed to a morph weight.
    pub fn weight_precision(&self) -> f64 {
        self.weight_precision
    }
}

/// The furthest that one of six points, `reach` out along a joint's axes, lies from its place in the source.
#[inline]
pub fn shell_error(source: &DAffine3, decoded: &DAffine3, reach: f64) -> f64 {
    let (shift, swing) = (
        decoded.translation - source.translation,
        decoded.matrix3 - source.matrix3,
    );
    // The worse of the two ends of an axis is the one whose swing adds to the shift.
    let end = |axis: DVec3| (axis.length_squared() * reach + 2.0 * axis.dot(shift).abs()) * reach;
    (shift.length_squared()
        + end(swing.x_axis)
            .max(end(swing.y_axis))
            .max(end(swing.z_axis)))
    .sqrt()
}

/// The errors of a joint's own tracks: how far its rotation moves a point at unit distance, at most; how far its
/// translation is off; and how far its scale is, along any axis.
#[inline]
pub fn track_errors(source: &Transform, decoded: &Transform) -> [f64; 3] {
    [
        2.0 * posepack_rotation::difference(source.rotation, decoded.rotation)
            .xyz()
            .length(),
        source.translation.distance(decoded.translation),
        (source.scale - decoded.scale).abs().max_element(),
    ]
}

/// The greatest length that any axis of each joint has in the scene, at the keys and quarter points.
pub fn largest_scales(skeleton: &Skeleton, clip: &Clip, keys: &[f32]) -> Vec<f64> {
    let at = |time: f32| -> Vec<f64> {
        let scene = skeleton.to_scene(&clip.pose(skeleton, time).joints);
        let longest = |m: &DAffine3| {
            (0..3)
                .map(|axis| m.matrix3.col(axis).length())
                .fold(0.0, f64::max)
        };
        scene
            .iter()
            .map(|m| {
                if m.is_finite() {
                    longest(m)
                } else {
                    f64::INFINITY
                }
            })
            .collect()
    };
    // Only a changing scale, or a rotation under an uneven one, changes the length of an axis.
    let uneven =
        |scale: DVec3| scale.abs().max_element() > scale.abs().min_element() * (1.0 + 1e-5);
    let changes = clip
        .tracks()
        .iter()
        .filter(|track| track.property == Property::Scale)
        .any(|track| {
            track.mode() == crate::Mode::Cubic
                || track
                    .values()
                    .iter()
                    .any(|v| (v - track.values()[0]).abs() > 1e-6 * v.abs())
        });
    if !changes
        && !skeleton
            .joints()
            .iter()
            .any(|joint| uneven(joint.rest.scale))
    {
        return at(0.0);
    }
    let larger = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
    subdivide(keys, |_, _| 4)
        .into_par_iter()
        .map(at)
        .reduce_with(larger)
        .unwrap_or_default()
}
