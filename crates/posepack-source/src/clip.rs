//! Clips, their poses, and the source that joins them to a skeleton.

use std::collections::HashSet;

use glam::DQuat;

use crate::error::within;
use crate::times::key_times;
use crate::{Error, Property, Skeleton, Track, Transform, limits};

/// A skeleton and the clips that animate it.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    skeleton: Skeleton,
    clips: Vec<Clip>,
}

/// A named set of tracks. Cloning one shares its keys.
#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    name: String,
    duration: f32,
    tracks: Vec<Track>,
}

/// A skeleton's state at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// Each joint relative to its parent.
    pub joints: Vec<Transform>,
    /// The morph weights of all joints, in joint order.
    pub weights: Vec<f64>,
}

impl Source {
    /// Checks that every track has a target of its own in the skeleton.
    pub fn new(skeleton: Skeleton, clips: Vec<Clip>) -> Result<Self, Error> {
        within("clips", clips.len(), limits::CLIPS)?;
        let (width, mut samples) = (skeleton.joints().len() + skeleton.rest_pose().weights.len(), 0usize);
        for clip in &clips {
            clip.check_targets(&skeleton)?;
            samples = samples.saturating_add(width.saturating_mul(key_times(&clip.tracks).len().max(1)));
            within("samples (joints times key times)", samples, limits::SAMPLES)?;
        }
        Ok(Self { skeleton, clips })
    }

    /// The skeleton.
    pub fn skeleton(&self) -> &Skeleton {
        &self.skeleton
    }

    /// The clips.
    pub fn clips(&self) -> &[Clip] {
        &self.clips
    }
}

impl Clip {
    /// A clip that runs from time zero to its last key.
    pub fn new(name: impl Into<String>, tracks: Vec<Track>) -> Self {
        let duration = tracks.iter().filter_map(|track| track.times.last().copied()).fold(0.0, f32::max);
        Self { name: name.into(), duration, tracks }
    }

    /// Makes the clip last at least `seconds`, up to [`limits::TIME`].
    pub fn lasting(self, seconds: f32) -> Self {
        Self { duration: self.duration.max(seconds).min(limits::TIME), ..self }
    }

    /// Its name, which need not be unique.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its length in seconds, counted from time zero.
    pub fn duration(&self) -> f32 {
        self.duration
    }

    /// Its tracks.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// Drops the tracks that `keep` refuses. The duration stays.
    pub fn retain(&mut self, keep: impl FnMut(&Track) -> bool) {
        self.tracks.retain(keep);
    }

    /// The exact pose at `time`.
    ///
    /// # Panics
    /// If the clip animates something that `skeleton` lacks, which [`Source::new`] rules out.
    pub fn pose(&self, skeleton: &Skeleton, time: f32) -> Pose {
        let mut pose = skeleton.rest_pose();
        for track in &self.tracks {
            let (value, joint) = (track.sample(time), &mut pose.joints[track.joint]);
            match track.property {
                Property::Translation => joint.translation = value.truncate(),
                Property::Rotation => joint.rotation = DQuat::from_vec4(value),
                Property::Scale => joint.scale = value.truncate(),
                Property::Weight(index) => pose.weights[skeleton.weight_range(track.joint).start + index] = value.x,
            }
        }
        pose
    }

    pub(crate) fn check_targets(&self, skeleton: &Skeleton) -> Result<(), Error> {
        let mut seen = HashSet::new();
        for &Track { joint, property, .. } in &self.tracks {
            let exists = skeleton.joints().get(joint).is_some_and(|joint| match property {
                Property::Weight(index) => index < joint.morphs.len(),
                _ => true,
            });
            if !exists {
                return Err(Error::NoSuchTarget { clip: self.name.clone(), joint, property });
            }
            if !seen.insert((joint, property)) {
                return Err(Error::RepeatedTarget { clip: self.name.clone(), joint, property });
            }
        }
        Ok(())
    }
}
