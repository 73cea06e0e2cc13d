//! From the largest error of each track to a bound on any blended pose. `docs/error.md` has the argument.

use rayon::prelude::*;

use crate::magnification::magnifications;
use crate::scales::{larger_of_each, largest_scales};
use crate::track::key_times;
use crate::{Bound, Clip, Error, Measurement, Metric, Property, Skeleton, Source};

/// The product of the ancestors' scales is capped here, so that it stays finite in a very deep hierarchy.
const LARGEST_OUTER_SCALE: f64 = 1e100;

/// A figure for each of a joint's tracks: rotation, translation and scale.
pub type ByPath = [f64; 3];

/// The extremes that some poses, and all their blends, stay within.
#[derive(Clone, Debug)]
pub struct Envelope {
    /// For each joint.
    pub joints: Vec<Extremes>,
    /// For each clip and joint: the most that blending magnifies an error of its rotation.
    pub magnifications: Vec<Vec<f64>>,
}

/// The extremes of one joint.
#[derive(Clone, Copy, Debug)]
pub struct Extremes {
    /// Its parent's index.
    pub parent: Option<usize>,
    /// Its longest translation.
    pub bone: f64,
    /// Its largest scale along any axis.
    pub scale: f64,
    /// The product of its ancestors' largest scales.
    pub outer_scale: f64,
    /// Its largest shell, in its own units.
    pub reach: f64,
    /// Its strictest precision.
    pub precision: f64,
}

/// The furthest that any blend of a pack's clips can be from the same blend of their sources.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BlendBound {
    /// The bound at the joint where it takes the greatest part of the precision.
    pub error: f64,
    /// `error` as a multiple of that joint's precision.
    pub ratio: f64,
    /// The joint at which `error` and `ratio` are taken.
    pub joint: usize,
    /// The joint, at or above `joint`, whose own tracks add most to the bound.
    pub culprit: usize,
    /// The clip in which the tracks of `culprit` add that much.
    pub clip: usize,
}

/// How far a joint can be off in the scene. `docs/error.md` calls the two figures `E` and `U`.
#[derive(Clone, Copy, Default)]
struct SceneError {
    /// The error of the joint's origin.
    origin: f64,
    /// The further error of a point, for each unit of its distance from the origin.
    per_distance: f64,
}

/// How fast a weighted sum of shell errors grows with each figure of one joint's [`SceneError`].
#[derive(Clone, Copy)]
struct SceneSlope {
    origin: f64,
    per_distance: f64,
}

/// The largest error of each track over some clips. Both lists are indexed by joint, and then as a [`ByPath`].
struct WorstTracks {
    errors: Vec<ByPath>,
    /// The clip that has each error.
    clips: Vec<[usize; 3]>,
}

/// The largest size that a joint's translation, or its scale, has in the clips that animate it.
#[derive(Clone, Copy, Default)]
struct AnimatedSize {
    largest: f64,
    clip_count: usize,
}

impl AnimatedSize {
    fn add_clip(&mut self, sizes: impl Iterator<Item = f64>) {
        self.clip_count += 1;
        self.largest = sizes.fold(self.largest, f64::max);
    }

    /// The largest size in all the clips. The size at rest counts only if some clip leaves the joint at rest.
    fn largest_in_all(self, clip_count: usize, at_rest: f64) -> f64 {
        if self.clip_count < clip_count {
            self.largest.max(at_rest)
        } else {
            self.largest
        }
    }
}

impl Envelope {
    /// The envelope of a source's clips and its rest pose. Each joint gets the strictest figures of all `bounds`.
    pub fn of_pack(source: &Source, bounds: &[&Bound]) -> Result<Self, Error> {
        let skeleton = source.skeleton();
        for bound in bounds {
            bound.check(skeleton.joints().len())?;
        }
        // A clip without tracks plays the rest pose.
        let rest = Clip::new("", Vec::new());
        let clips = Vec::from_iter(source.clips().iter().chain([&rest]));
        let mut envelope = Self::with_bones_and_scales(skeleton, &clips);

        let scene_scales = clips
            .par_iter()
            .map(|clip| largest_scales(skeleton, clip, &key_times(clip.tracks())))
            .reduce_with(larger_of_each)
            .unwrap_or_default();
        let mut bounds = bounds.to_vec();
        bounds.dedup();
        for (index, (joint, scale)) in envelope.joints.iter_mut().zip(scene_scales).enumerate() {
            for bound in &bounds {
                joint.reach = joint.reach.max(bound.reach(index, scale));
                joint.precision = joint.precision.min(bound.precision_of(index));
            }
        }

        envelope.magnifications = magnifications(source);
        Ok(envelope)
    }

    /// The envelope of one clip that is played alone.
    pub fn of_clip(metric: &Metric<'_>) -> Self {
        let mut envelope = Self::with_bones_and_scales(metric.skeleton(), &[metric.clip()]);
        for (index, joint) in envelope.joints.iter_mut().enumerate() {
            joint.reach = metric.reach()[index];
            joint.precision = metric.precision()[index];
        }
        envelope
    }

    /// An envelope with the longest bones and largest scales of some clips. The caller fills in the other figures.
    fn with_bones_and_scales(skeleton: &Skeleton, clips: &[&Clip]) -> Self {
        let mut bones = vec![AnimatedSize::default(); skeleton.joints().len()];
        let mut scales = bones.clone();
        for track in clips.iter().flat_map(|clip| clip.tracks()) {
            match track.property() {
                Property::Translation => {
                    let lengths = track.extremes().map(|translation| translation.length());
                    bones[track.joint()].add_clip(lengths);
                }
                Property::Scale => {
                    let sizes = track.extremes().map(|scale| scale.abs().max_element());
                    scales[track.joint()].add_clip(sizes);
                }
                _ => {}
            }
        }

        let mut joints: Vec<Extremes> = Vec::new();
        for (index, joint) in skeleton.joints().iter().enumerate() {
            let rest_bone = joint.rest.translation.length();
            let rest_scale = joint.rest.scale.abs().max_element();
            let outer_scale = match joint.parent {
                Some(parent) => joints[parent].outer_scale * joints[parent].scale,
                None => 1.0,
            };
            joints.push(Extremes {
                parent: joint.parent,
                bone: bones[index].largest_in_all(clips.len(), rest_bone),
                scale: scales[index].largest_in_all(clips.len(), rest_scale),
                outer_scale: outer_scale.min(LARGEST_OUTER_SCALE),
                reach: 0.0,
                precision: f64::INFINITY,
            });
        }
        Self {
            joints,
            magnifications: Vec::new(),
        }
    }

    /// The furthest that each joint's shell can stray, if no track of the blended pose strays further than `local`.
    pub fn errors(&self, local: &[ByPath]) -> Vec<f64> {
        let mut in_scene: Vec<SceneError> = Vec::with_capacity(local.len());
        let mut on_shell = Vec::with_capacity(local.len());
        for (joint, &[rotation_error, translation_error, scale_error]) in
            self.joints.iter().zip(local)
        {
            let parent = match joint.parent {
                Some(parent) => in_scene[parent],
                None => SceneError::default(),
            };
            // The played ancestors may be a little larger than the true ones.
            let outer_scale = joint.outer_scale + parent.per_distance;
            let origin =
                parent.origin + parent.per_distance * joint.bone + outer_scale * translation_error;
            let per_distance = parent.per_distance * joint.scale
                + outer_scale * (rotation_error * joint.scale + scale_error);
            in_scene.push(SceneError {
                origin,
                per_distance,
            });
            on_shell.push((origin + per_distance * joint.reach).min(f64::MAX));
        }
        on_shell
    }

    /// How fast a weighted sum of the joints' [errors](Self::errors) grows with each track's error, to first order.
    pub fn slopes(&self, weights: &[f64]) -> Vec<ByPath> {
        // Each joint starts with the effect on its own shell.
        let mut in_scene = Vec::with_capacity(weights.len());
        for (joint, &weight) in self.joints.iter().zip(weights) {
            in_scene.push(SceneSlope {
                origin: weight,
                per_distance: weight * joint.reach,
            });
        }
        // Errors pass from parents to children, so slopes pass from children to parents.
        for (index, joint) in self.joints.iter().enumerate().rev() {
            if let Some(parent) = joint.parent {
                let child = in_scene[index];
                in_scene[parent].origin += child.origin;
                in_scene[parent].per_distance +=
                    child.origin * joint.bone + child.per_distance * joint.scale;
            }
        }
        let mut slopes = Vec::with_capacity(in_scene.len());
        for (joint, slope) in self.joints.iter().zip(in_scene) {
            let rotation = slope.per_distance * joint.scale * joint.outer_scale;
            let translation = slope.origin * joint.outer_scale;
            let scale = slope.per_distance * joint.outer_scale;
            slopes.push([rotation, translation, scale]);
        }
        slopes
    }

    /// The bound that follows from the measured errors of some clips, each with its index.
    pub fn bound<'m>(
        &self,
        clips: impl IntoIterator<Item = (usize, &'m Measurement)>,
    ) -> BlendBound {
        let worst = self.worst_tracks(clips);
        let errors = self.errors(&worst.errors);
        let ratio = |joint: usize| errors[joint] / self.joints[joint].precision;
        let Some(joint) = (0..errors.len()).max_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else {
            return BlendBound::default();
        };
        let (culprit, path) = self.largest_contributor(joint, &worst.errors);
        BlendBound {
            error: errors[joint],
            ratio: ratio(joint),
            joint,
            culprit,
            clip: worst.clips[culprit][path],
        }
    }

    /// Each track's largest error in any of the clips, after blending has magnified the rotations' errors.
    fn worst_tracks<'m>(
        &self,
        clips: impl IntoIterator<Item = (usize, &'m Measurement)>,
    ) -> WorstTracks {
        let mut worst = WorstTracks {
            errors: vec![[0.0; 3]; self.joints.len()],
            clips: vec![[0; 3]; self.joints.len()],
        };
        for (clip, measured) in clips {
            for (joint, &[rotation, translation, scale]) in measured.by_track.iter().enumerate() {
                let magnified = rotation * self.magnifications[clip][joint];
                for (path, error) in [magnified, translation, scale].into_iter().enumerate() {
                    if error > worst.errors[joint][path] {
                        worst.errors[joint][path] = error;
                        worst.clips[joint][path] = clip;
                    }
                }
            }
        }
        worst
    }

    /// The track that adds most to the error of `joint`: its joint, and its index in a [`ByPath`].
    fn largest_contributor(&self, joint: usize, local: &[ByPath]) -> (usize, usize) {
        let mut weights = vec![0.0; self.joints.len()];
        weights[joint] = 1.0;
        let slopes = self.slopes(&weights);
        let contribution =
            |&(owner, path): &(usize, usize)| slopes[owner][path] * local[owner][path];

        let chain = std::iter::successors(Some(joint), |&child| self.joints[child].parent);
        let tracks = chain.flat_map(|owner| [(owner, 0), (owner, 1), (owner, 2)]);
        tracks
            .max_by(|a, b| contribution(a).total_cmp(&contribution(b)))
            .unwrap_or_default()
    }
}
