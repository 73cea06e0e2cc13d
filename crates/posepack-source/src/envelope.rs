//! From the largest error of each track to a bound on any blended pose. `docs/error.md` has the argument.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use glam::DVec4;
use rayon::prelude::*;

use crate::metric::largest_scales;
use crate::track::key_times;
use crate::{Bound, Clip, Error, Joint, Measurement, Metric, Property, Skeleton, Source, Track};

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
    /// The product of those of its ancestors.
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
    /// That part.
    pub ratio: f64,
    /// That joint.
    pub joint: usize,
    /// The joint at or above it whose own tracks add most to the bound, and the clip in which they do.
    pub culprit: usize,
    /// See `culprit`.
    pub clip: usize,
}

impl Envelope {
    /// That of a source's clips and its rest pose, each clip with its own bound.
    pub fn of_pack(source: &Source, bounds: &[&Bound]) -> Result<Self, Error> {
        let skeleton = source.skeleton();
        let count = skeleton.joints().len();
        bounds.iter().try_for_each(|bound| bound.check(count))?;
        let rest = Clip::new("", Vec::new());
        let clips = Vec::from_iter(source.clips().iter().chain([&rest]));
        let mut envelope = Self::new(skeleton, &clips);

        let scales = clips
            .par_iter()
            .map(|clip| largest_scales(skeleton, clip, &key_times(clip.tracks())));
        let largest = scales
            .reduce_with(|a, b| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect())
            .unwrap_or_default();
        let mut bounds = bounds.to_vec();
        bounds.dedup();
        for (index, (joint, scale)) in envelope.joints.iter_mut().zip(largest).enumerate() {
            for bound in &bounds {
                joint.reach = joint.reach.max(bound.reach(index, scale));
                joint.precision = joint.precision.min(bound.precision_of(index));
            }
        }

        let mut rotations: Vec<Vec<(usize, &Track)>> = vec![Vec::new(); count];
        for (index, clip) in source.clips().iter().enumerate() {
            let tracks = clip
                .tracks()
                .iter()
                .filter(|track| track.property() == Property::Rotation);
            tracks.for_each(|track| rotations[track.joint()].push((index, track)));
        }
        let of_joint = |(tracks, joint): (&Vec<_>, &Joint)| {
            magnifications(tracks, joint.rest.rotation.into(), source.clips().len())
        };
        let by_joint: Vec<Vec<f64>> = rotations
            .par_iter()
            .zip(skeleton.joints())
            .map(of_joint)
            .collect();
        envelope.magnifications = (0..source.clips().len())
            .map(|clip| by_joint.iter().map(|by_clip| by_clip[clip]).collect())
            .collect();
        Ok(envelope)
    }

    /// That of one clip which is played alone.
    pub fn of_clip(metric: &Metric<'_>) -> Self {
        let mut envelope = Self::new(metric.skeleton(), &[metric.clip()]);
        for (index, joint) in envelope.joints.iter_mut().enumerate() {
            joint.reach = metric.reach()[index];
            joint.precision = metric.precision()[index];
        }
        envelope
    }

    /// With the bones and scales of some clips, and nothing else yet.
    fn new(skeleton: &Skeleton, clips: &[&Clip]) -> Self {
        // For each joint's translation and scale: the clips that animate it, and its largest size in them.
        let mut found = vec![[(0, 0.0f64); 2]; skeleton.joints().len()];
        for track in clips.iter().flat_map(|clip| clip.tracks()) {
            let (index, size): (_, fn(DVec4) -> f64) = match track.property() {
                Property::Translation => (0, DVec4::length),
                Property::Scale => (1, |scale| scale.abs().max_element()),
                _ => continue,
            };
            let (count, largest) = &mut found[track.joint()][index];
            *count += 1;
            *largest = track.extremes().map(size).fold(*largest, f64::max);
        }
        let mut joints: Vec<Extremes> = Vec::new();
        for (joint, [bone, scale]) in skeleton.joints().iter().zip(found) {
            let or_at_rest = |(count, largest): (usize, f64), rest: f64| {
                if count < clips.len() {
                    largest.max(rest)
                } else {
                    largest
                }
            };
            joints.push(Extremes {
                parent: joint.parent,
                bone: or_at_rest(bone, joint.rest.translation.length()),
                scale: or_at_rest(scale, joint.rest.scale.abs().max_element()),
                outer_scale: joint.parent.map_or(1.0, |parent| {
                    (joints[parent].outer_scale * joints[parent].scale).min(1e100)
                }),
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
        // For each joint: how far its origin can be off, and how far a point moves for each unit of distance from it.
        let mut bounds: Vec<(f64, f64)> = Vec::with_capacity(local.len());
        for (joint, &[turn, shift, stretch]) in self.joints.iter().zip(local) {
            let (origin, swing) = joint.parent.map_or((0.0, 0.0), |parent| bounds[parent]);
            // The played ancestors may be a little larger than the true ones.
            let outer = joint.outer_scale + swing;
            bounds.push((
                origin + swing * joint.bone + outer * shift,
                swing * joint.scale + outer * (turn * joint.scale + stretch),
            ));
        }
        let on_shell = |((origin, swing), joint): ((f64, f64), &Extremes)| {
            (origin + swing * joint.reach).min(f64::MAX)
        };
        bounds.into_iter().zip(&self.joints).map(on_shell).collect()
    }

    /// How fast a weighted sum of those errors grows with each track's, to first order.
    pub fn slopes(&self, weights: &[f64]) -> Vec<ByPath> {
        // The same two figures backwards: what a unit of each adds to the sum, here and below.
        let mut worth: Vec<(f64, f64)> = self
            .joints
            .iter()
            .zip(weights)
            .map(|(joint, &weight)| (weight, weight * joint.reach))
            .collect();
        for (index, joint) in self.joints.iter().enumerate().rev() {
            if let Some(parent) = joint.parent {
                let (origin, swing) = worth[index];
                worth[parent].0 += origin;
                worth[parent].1 += origin * joint.bone + swing * joint.scale;
            }
        }
        let of_joint = |(joint, (origin, swing)): (&Extremes, (f64, f64))| {
            [swing * joint.scale, origin, swing].map(|slope| slope * joint.outer_scale)
        };
        self.joints.iter().zip(worth).map(of_joint).collect()
    }

    /// The bound that follows from the measured errors of some clips, each with its index.
    pub fn bound<'m>(
        &self,
        clips: impl IntoIterator<Item = (usize, &'m Measurement)>,
    ) -> BlendBound {
        // Each track's largest error, and the clip that has it.
        let mut local = vec![[0.0f64; 3]; self.joints.len()];
        let mut worst_clips = vec![[0; 3]; self.joints.len()];
        for (clip, measured) in clips {
            for (joint, &[turn, shift, stretch]) in measured.by_track.iter().enumerate() {
                for (path, error) in [turn * self.magnifications[clip][joint], shift, stretch]
                    .into_iter()
                    .enumerate()
                {
                    if error > local[joint][path] {
                        local[joint][path] = error;
                        worst_clips[joint][path] = clip;
                    }
                }
            }
        }
        let errors = self.errors(&local);
        let ratio = |joint: usize| errors[joint] / self.joints[joint].precision;
        let Some(joint) = (0..errors.len()).max_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else {
            return BlendBound::default();
        };

        let slopes = self.slopes(&Vec::from_iter(
            (0..errors.len()).map(|index| f64::from(u8::from(index == joint))),
        ));
        let part = |&(above, path): &(usize, usize)| slopes[above][path] * local[above][path];
        let chain = std::iter::successors(Some(joint), |&joint| self.joints[joint].parent);
        let tracks = chain.flat_map(|above| (0..3).map(move |path| (above, path)));
        let (culprit, path) = tracks
            .max_by(|a, b| part(a).total_cmp(&part(b)))
            .unwrap_or_default();
        BlendBound {
            error: errors[joint],
            ratio: ratio(joint),
            joint,
            culprit,
            clip: worst_clips[culprit][path],
        }
    }
}

/// For each of so many clips: the most that nlerp magnifies the error of one joint, whose tracks are these.
fn magnifications(tracks: &[(usize, &Track)], rest: DVec4, clips: usize) -> Vec<f64> {
    // Any centre gives a true bound. The middle of their box, twice over, gives one near the best.
    let middle = |side: DVec4| {
        let all = tracks
            .iter()
            .flat_map(|(_, track)| track.extremes())
            .chain([rest]);
        let aligned = all.map(|rotation| rotation * rotation.dot(side).signum());
        let (low, high) = aligned.fold((DVec4::INFINITY, DVec4::NEG_INFINITY), |(low, high), q| {
            (low.min(q), high.max(q))
        });
        (low + high).normalize_or(side)
    };
    let centre = middle(middle(rest));

    // A blend never raises the ratio of an error to the dot product with that centre.
    let mut dots = vec![rest.dot(centre).abs(); clips];
    for &(clip, track) in tracks {
        dots[clip] = track
            .extremes()
            .map(|rotation| rotation.dot(centre).abs())
            .fold(1.0, f64::min);
    }
    // Where a joint turns further, each blend has a centre of its own, and any clip may lie at its edge.
    let is_narrow =
        dots.iter().all(|&dot| dot > FRAC_1_SQRT_2) && rest.dot(centre).abs() > FRAC_1_SQRT_2;
    dots.into_iter()
        .map(|dot| if is_narrow { 1.0 / dot } else { SQRT_2 })
        .collect()
}
