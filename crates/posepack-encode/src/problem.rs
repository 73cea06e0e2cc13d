//! What one body must achieve: the true poses, and how much each track's error counts.

use std::borrow::Cow;

use glam::{DAffine3, DVec3, DVec4};
use posepack::{Interpolation, Path};
use posepack_source::{Bound, Clip, Joint, Metric, Mode, Property, Skeleton, Track, Transform};
use rayon::prelude::*;

use crate::Error;

/// True poses are kept for clips of up to this many joints times check times, and worked out again for longer ones.
const MOST_KEPT: usize = 400_000;

pub(crate) struct Problem<'a> {
    pub(crate) metric: &'a Metric<'a>,
    /// The index that each joint has in the file, and how many targets that has in all.
    pub(crate) targets: (&'a [usize], usize),
    pub(crate) interpolation: Interpolation,
    /// Whether the joints stand in for morph weights.
    pub(crate) weights: bool,
    pub(crate) parents: Vec<Option<usize>>,
    /// By joint, and in each: translation, rotation, scale.
    pub(crate) inputs: Vec<Input<'a>>,
    kept: Vec<Vec<DAffine3>>,
}

/// A source track, with what the encoder asks about it most.
pub(crate) struct Input<'a> {
    pub(crate) track: &'a Track,
    pub(crate) joint: usize,
    pub(crate) path: Path,
    /// At most how many precisions any point moves when the value changes by one unit or radian.
    pub(crate) lever: f64,
    pub(crate) rest: DVec4,
    /// The middle of its range, and how far each component strays from that.
    pub(crate) center: DVec4,
    pub(crate) spread: DVec4,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(
        metric: &'a Metric<'a>,
        targets: (&'a [usize], usize),
        interpolation: Interpolation,
        weights: bool,
    ) -> Self {
        let skeleton = metric.skeleton();
        let mut inputs: Vec<_> =
            metric.clip().tracks().par_iter().filter_map(|track| Input::new(skeleton, track)).collect();
        inputs.sort_by_key(|input| (input.joint, input.track.property()));
        let parents = skeleton.joints().iter().map(|joint| joint.parent).collect();
        let mut problem = Self { metric, targets, interpolation, weights, parents, inputs, kept: Vec::new() };
        problem.find_levers();
        if metric.times().len() * problem.parents.len() <= MOST_KEPT {
            problem.kept = metric.times().par_iter().map(|&time| problem.scene(time).into_owned()).collect();
        }
        problem
    }

    /// Where the source puts each joint.
    pub(crate) fn scene(&self, time: f32) -> Cow<'_, [DAffine3]> {
        let skeleton = self.metric.skeleton();
        match self.metric.times().binary_search_by(|kept| kept.total_cmp(&time)).ok().and_then(|i| self.kept.get(i)) {
            Some(scene) => scene.into(),
            None => skeleton.to_scene(&self.metric.clip().pose(skeleton, time).joints).into(),
        }
    }

    /// A joint's error as a multiple of its precision.
    #[inline(always)]
    pub(crate) fn ratio(&self, joint: usize, source: &DAffine3, played: &DAffine3) -> f64 {
        posepack_source::internal::shell_error(source, played, self.metric.reach()[joint])
            / self.metric.precision()[joint]
    }

    /// Bounds each lever by the longest bones and largest scales that the clip reaches.
    fn find_levers(&mut self) {
        let joints = self.metric.skeleton().joints();
        let mut bone: Vec<f64> = joints.iter().map(|joint| joint.rest.translation.length()).collect();
        let mut scale: Vec<f64> = joints.iter().map(|joint| joint.rest.scale.abs().max_element()).collect();
        for input in &self.inputs {
            match input.path {
                Path::Translation => bone[input.joint] = input.magnitude().length(),
                Path::Scale => scale[input.joint] = input.magnitude().max_element(),
                Path::Rotation => {}
            }
        }
        // For each subtree: its strictest precision, and its furthest point in precisions and the joint's own units.
        let mut strictness: Vec<f64> = self.metric.precision().iter().map(|precision| 1.0 / precision).collect();
        let mut moment: Vec<f64> =
            strictness.iter().zip(self.metric.reach()).map(|(strict, reach)| strict * reach).collect();
        for (joint, parent) in self.parents.iter().enumerate().rev() {
            if let &Some(parent) = parent {
                moment[parent] = moment[parent].max(bone[joint] * strictness[joint] + scale[joint] * moment[joint]);
                strictness[parent] = strictness[parent].max(strictness[joint]);
            }
        }
        let mut outer = vec![1.0; joints.len()];
        for (joint, parent) in self.parents.iter().enumerate() {
            outer[joint] = parent.map_or(1.0, |parent| outer[parent] * scale[parent]);
        }
        for Input { joint, path, lever, .. } in &mut self.inputs {
            // The floors keep a hidden joint's values sensible, and angles small enough to treat as linear.
            *lever = match path {
                Path::Translation => (outer[*joint] * strictness[*joint]).max(1e-3),
                Path::Rotation => (outer[*joint] * scale[*joint] * moment[*joint]).max(4.0),
                Path::Scale => (outer[*joint] * moment[*joint]).max(1e-3),
            }
            .min(1e30);
        }
    }
}

impl<'a> Input<'a> {
    fn new(skeleton: &Skeleton, track: &'a Track) -> Option<Self> {
        let at_rest = skeleton.joints()[track.joint()].rest;
        let (path, rest) = match track.property() {
            Property::Translation => (Path::Translation, at_rest.translation.extend(0.0)),
            Property::Rotation => (Path::Rotation, at_rest.rotation.into()),
            Property::Scale => (Path::Scale, at_rest.scale.extend(0.0)),
            _ => return None,
        };
        let first = track.between(0, 0, 0.0);
        let same_side = |value: DVec4| if path == Path::Rotation && value.dot(first) < 0.0 { -value } else { value };
        let (mut low, mut high, times) = (first, first, track.times());
        for key in 1..times.len() {
            let inside = (1..if track.mode() == Mode::Cubic { 8u8 } else { 0 }).map(|i| {
                track.between(key - 1, key, times[key - 1] + (times[key] - times[key - 1]) * f32::from(i) / 8.0)
            });
            for value in inside.chain([track.between(key, key, 0.0)]).map(same_side) {
                (low, high) = (low.min(value), high.max(value));
            }
        }
        let (center, spread) = ((low + high) / 2.0, (high - low) / 2.0);
        Some(Self { track, joint: track.joint(), path, lever: 0.0, rest: same_side(rest), center, spread })
    }

    /// The largest size of each component.
    pub(crate) fn magnitude(&self) -> DVec4 {
        self.center.abs() + self.spread
    }

    /// The size of a difference of two values, in units or radians.
    pub(crate) fn length(&self, difference: DVec4) -> f64 {
        difference.length() * if self.path == Path::Rotation { 2.0 } else { 1.0 }
    }

    /// How far apart two values are, in units or radians.
    pub(crate) fn distance(&self, a: DVec4, b: DVec4) -> f64 {
        self.length(if self.path == Path::Rotation && a.dot(b) < 0.0 { a + b } else { a - b })
    }
}

/// A clip's morph weights as the x translations of unconnected joints, so that one codec serves both.
pub(crate) fn weights_as_joints(metric: &Metric<'_>) -> Result<Option<(Skeleton, Clip, Bound)>, Error> {
    let (skeleton, mut tracks) = (metric.skeleton(), Vec::new());
    for track in metric.clip().tracks() {
        if let Property::Weight(index) = track.property() {
            let values = track.values().iter().flat_map(|&weight| [weight, 0.0, 0.0]).collect();
            let joint = skeleton.weight_range(track.joint()).start + index;
            tracks.push(Track::new(joint, Property::Translation, track.mode(), track.times(), values)?);
        }
    }
    if tracks.is_empty() {
        return Ok(None);
    }
    let joint = |&weight: &f64| Joint::new("", None, Transform::from_translation(DVec3::X * weight));
    let mut bound = Bound::default();
    bound.precision = metric.weight_precision();
    Ok(Some((Skeleton::new(skeleton.rest_pose().weights.iter().map(joint).collect())?, Clip::new("", tracks), bound)))
}
