//! What one body must achieve: the true poses, and how much each track's error counts.

use std::borrow::Cow;
use std::sync::OnceLock;

use glam::{DAffine3, DVec3};
use posepack::{Interpolation, Path};
use posepack_source::internal::{ByPath, Part, shell_error};
use posepack_source::{Metric, Property, Track, Transform};
use rayon::prelude::*;

use crate::data::source_track::Input;

/// True poses are kept for clips of up to this many joints times check times, which is 38 MB. Longer clips work them
/// out again each time.
const MOST_KEPT: usize = 400_000;

/// The joints or the morph weights of one clip. Weights stand in it as the x translations of joints without parents.
pub(crate) struct Problem<'a> {
    pub(crate) parents: Vec<Option<usize>>,
    /// What each joint holds where it has no track.
    pub(crate) rest: Vec<Transform>,
    /// The error allowed to each joint.
    pub(crate) precision: Vec<f64>,
    /// How far from each joint its error is measured, in its own units.
    pub(crate) reach: Vec<f64>,
    /// The index that each joint has in the file, in rising order.
    pub(crate) targets: Vec<usize>,
    /// By joint, and in each: translation, rotation, scale.
    pub(crate) inputs: Vec<Input<'a>>,
    /// When the bound is checked, in order.
    pub(crate) times: &'a [f32],
    pub(crate) interpolation: Interpolation,
    /// If it has been taken apart into tracks: the path that each joint stands for. Otherwise empty.
    pub(crate) paths: Vec<Path>,
    scenes: OnceLock<Vec<Vec<DAffine3>>>,
}

impl<'a> Problem<'a> {
    /// The joints of a part, given its metric.
    pub(crate) fn of_joints(
        part: &Part<'_>,
        metric: &'a Metric<'a>,
        interpolation: Interpolation,
    ) -> Self {
        let joints = metric.skeleton().joints();
        let tracks = metric
            .clip()
            .tracks()
            .iter()
            .filter(|track| !matches!(track.property(), Property::Weight(_)));
        let problem = Self {
            parents: joints.iter().map(|joint| joint.parent).collect(),
            rest: joints.iter().map(|joint| joint.rest).collect(),
            precision: metric.precision().to_vec(),
            reach: metric.reach().to_vec(),
            targets: part.cut.joints.clone(),
            inputs: Vec::new(),
            times: metric.times(),
            interpolation,
            paths: Vec::new(),
            scenes: OnceLock::new(),
        };
        problem.with_tracks(tracks.map(|track| (track.joint(), track)).collect())
    }

    /// The same tracks, each alone on a joint without a parent, whose precision is the track's budget.
    ///
    /// No track can then make up for another, which is what keeps a bound through blends.
    pub(crate) fn taken_apart(self, budgets: &[ByPath]) -> Self {
        let inputs = self.inputs.iter();
        let alone = |input: &Input<'_>| {
            let mut rest = Transform::IDENTITY;
            input.set(&mut rest, input.get(&self.rest[input.joint]));
            rest
        };
        let mut apart = Self {
            parents: vec![None; self.inputs.len()],
            rest: inputs.clone().map(alone).collect(),
            precision: inputs
                .clone()
                .map(|input| budgets[input.joint][input.path as usize].max(1e-30))
                .collect(),
            reach: inputs
                .clone()
                .map(|input| {
                    if input.path == Path::Translation {
                        0.0
                    } else {
                        1.0
                    }
                })
                .collect(),
            targets: inputs
                .clone()
                .map(|input| self.targets[input.joint])
                .collect(),
            paths: inputs.clone().map(|input| input.path).collect(),
            inputs: inputs
                .enumerate()
                .map(|(joint, input)| Input {
                    joint,
                    ..input.clone()
                })
                .collect(),
            scenes: OnceLock::new(),
            ..self
        };
        apart.find_levers();
        apart
    }

    pub(crate) fn is_apart(&self) -> bool {
        !self.paths.is_empty()
    }

    /// The morph weights that a part's clip animates, if any.
    pub(crate) fn of_weights(part: &Part<'_>, metric: &'a Metric<'a>) -> Option<Self> {
        let skeleton = metric.skeleton();
        let index = |track: &'a Track| match track.property() {
            Property::Weight(index) => {
                Some((skeleton.weight_range(track.joint()).start + index, track))
            }
            _ => None,
        };
        let mut tracks: Vec<(usize, &Track)> =
            metric.clip().tracks().iter().filter_map(index).collect();
        tracks.sort_by_key(|&(weight, _)| weight);
        let rest = skeleton.rest_pose().weights;
        let problem = Self {
            parents: vec![None; tracks.len()],
            rest: tracks
                .iter()
                .map(|&(weight, _)| Transform::from_translation(DVec3::X * rest[weight]))
                .collect(),
            precision: vec![metric.weight_precision(); tracks.len()],
            reach: vec![0.0; tracks.len()],
            targets: tracks
                .iter()
                .map(|&(weight, _)| part.cut.weights[weight])
                .collect(),
            inputs: Vec::new(),
            times: metric.times(),
            interpolation: Interpolation::Slerp,
            paths: Vec::new(),
            scenes: OnceLock::new(),
        };
        (!tracks.is_empty()).then(|| {
            problem.with_tracks(tracks.into_iter().map(|pair| pair.1).enumerate().collect())
        })
    }

    fn with_tracks(mut self, tracks: Vec<(usize, &'a Track)>) -> Self {
        self.inputs = tracks
            .into_par_iter()
            .with_min_len(64)
            .map(|(joint, track)| Input::new(joint, track))
            .collect();
        self.inputs
            .sort_by_key(|input| (input.joint, input.track.property()));
        self.find_levers();
        self
    }

    /// Keeps the true poses at the check times, if there is room, since the search asks for each several times.
    pub(crate) fn keep_scenes(&self) {
        if self.scenes.get().is_none() && self.times.len() * self.parents.len() <= MOST_KEPT {
            // Not `get_or_init`: a thread that waits for the parallel work may take up a task that asks for a scene.
            _ = self.scenes.set(
                self.times
                    .par_iter()
                    .with_min_len(32)
                    .map(|&time| self.scene(time).into_owned())
                    .collect(),
            );
        }
    }

    /// Where the source puts each joint.
    pub(crate) fn scene(&self, time: f32) -> Cow<'_, [DAffine3]> {
        let index = self
            .times
            .binary_search_by(|kept| kept.total_cmp(&time))
            .ok();
        match index.zip(self.scenes.get()) {
            Some((index, scenes)) => scenes[index].as_slice().into(),
            None => self
                .to_scene(&self.pose(|input| input.track.sample(time)))
                .into(),
        }
    }

    /// The rest pose with a value for each input.
    pub(crate) fn pose(&self, value: impl Fn(&Input<'_>) -> glam::DVec4) -> Vec<Transform> {
        let mut pose = self.rest.clone();
        self.inputs
            .iter()
            .for_each(|input| input.set(&mut pose[input.joint], value(input)));
        pose
    }

    pub(crate) fn to_scene(&self, pose: &[Transform]) -> Vec<DAffine3> {
        let mut scene: Vec<DAffine3> = Vec::with_capacity(pose.len());
        for (parent, local) in self.parents.iter().zip(pose) {
            scene.push(parent.map_or(local.to_matrix(), |parent| {
                scene[parent] * local.to_matrix()
            }));
        }
        scene
    }

    /// How far a joint's shell is from its place.
    #[inline(always)]
    pub(crate) fn error(&self, joint: usize, source: &DAffine3, played: &DAffine3) -> f64 {
        if self.paths.get(joint) == Some(&Path::Rotation) {
            // A budget holds in every direction. Each axis shows the part of the turn across it, and the three show it twice.
            let change = played.matrix3 - source.matrix3;
            return ((change.x_axis.length_squared()
                + change.y_axis.length_squared()
                + change.z_axis.length_squared())
                / 2.0)
                .sqrt();
        }
        shell_error(source, played, self.reach[joint])
    }

    /// Folds each joint's value into its parent's, from the leaves up.
    pub(crate) fn fold_up<T: Copy>(&self, mut values: Vec<T>, fold: impl Fn(T, T) -> T) -> Vec<T> {
        for (joint, parent) in self.parents.iter().enumerate().rev() {
            if let &Some(parent) = parent {
                values[parent] = fold(values[parent], values[joint]);
            }
        }
        values
    }

    /// Whether one of these inputs is on each joint or above it.
    pub(crate) fn moved_by<'i>(&self, inputs: impl IntoIterator<Item = &'i usize>) -> Vec<bool> {
        let mut is_moved = vec![false; self.parents.len()];
        inputs
            .into_iter()
            .for_each(|&index| is_moved[self.inputs[index].joint] = true);
        for (joint, parent) in self.parents.iter().enumerate() {
            is_moved[joint] |= parent.is_some_and(|parent| is_moved[parent]);
        }
        is_moved
    }

    /// Bounds each lever by the longest bones and largest scales that the clip reaches.
    fn find_levers(&mut self) {
        let mut bone: Vec<f64> = self
            .rest
            .iter()
            .map(|rest| rest.translation.length())
            .collect();
        let mut scale: Vec<f64> = self
            .rest
            .iter()
            .map(|rest| rest.scale.abs().max_element())
            .collect();
        for input in &self.inputs {
            match input.path {
                Path::Translation => bone[input.joint] = input.magnitude().length(),
                Path::Scale => scale[input.joint] = input.magnitude().max_element(),
                Path::Rotation => {}
            }
        }
        // A shift counts by the strictest precision below it.
        let mut strictness: Vec<f64> = self
            .precision
            .iter()
            .map(|precision| 1.0 / precision)
            .collect();
        // A turn counts by the furthest point below it, in that point's precisions and the joint's own units.
        let mut furthest: Vec<f64> = strictness
            .iter()
            .zip(&self.reach)
            .map(|(strict, reach)| strict * reach)
            .collect();
        for (joint, parent) in self.parents.iter().enumerate().rev() {
            if let &Some(parent) = parent {
                furthest[parent] = furthest[parent]
                    .max(bone[joint] * strictness[joint] + scale[joint] * furthest[joint]);
                strictness[parent] = strictness[parent].max(strictness[joint]);
            }
        }
        // All that is magnified by the scales above.
        let mut outer = vec![1.0; bone.len()];
        for (joint, parent) in self.parents.iter().enumerate() {
            outer[joint] = parent.map_or(1.0, |parent| outer[parent] * scale[parent]);
        }
        for Input {
            joint, path, lever, ..
        } in &mut self.inputs
        {
            // The floors keep a hidden joint's values sensible, and angles small enough to treat as linear.
            let found = match path {
                Path::Translation => (outer[*joint] * strictness[*joint]).max(1e-3),
                Path::Rotation => (outer[*joint] * scale[*joint] * furthest[*joint]).max(4.0),
                Path::Scale => (outer[*joint] * furthest[*joint]).max(1e-3),
            };
            *lever = found.min(1e30);
        }
    }
}
