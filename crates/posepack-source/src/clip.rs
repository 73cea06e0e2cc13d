//! A clip, and its pose at any time.

use std::collections::HashSet;

use glam::DQuat;

use crate::{Error, Pose, Property, Skeleton, Track, limits};

/// A named set of tracks. Cloning one shares its keys.
#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    pub(crate) name: String,
    pub(crate) duration: f32,
    /// The time of its first key, or infinity if it has none.
    pub(crate) start: f32,
    pub(crate) tracks: Vec<Track>,
}

impl Clip {
    /// A clip that runs from time zero to its last key.
    pub fn new(name: impl Into<String>, tracks: Vec<Track>) -> Self {
        let duration = tracks
            .iter()
            .filter_map(|track| track.times.last().copied())
            .fold(0.0, f32::max);
        let start = tracks
            .iter()
            .map(|track| track.times[0])
            .fold(f32::INFINITY, f32::min);
        Self {
            name: name.into(),
            duration,
            start,
            tracks,
        }
    }

    /// Makes the clip last at least `seconds`, up to [`limits::TIME`].
    pub fn lasting(self, seconds: f32) -> Self {
        Self {
            duration: self.duration.max(seconds).min(limits::TIME),
            ..self
        }
    }

    /// Counts keys from `first` to `last` that no track carries, such as those of a material.
    #[doc(hidden)]
    pub fn spanning(self, first: f32, last: f32) -> Self {
        Self {
            start: self.start.min(first).max(-limits::TIME),
            ..self.lasting(last)
        }
    }

    /// The time of its first key, or zero if it has none.
    pub fn first_key(&self) -> f32 {
        if self.start.is_finite() {
            self.start
        } else {
            0.0
        }
    }

    /// Gives it another name.
    pub fn rename(&mut self, name: impl Into<String>) {
        self.name = name.into();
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
    /// If the clip animates something that `skeleton` lacks, which `Source::new` rules out.
    pub fn pose(&self, skeleton: &Skeleton, time: f32) -> Pose {
        let mut pose = skeleton.rest_pose();
        for track in &self.tracks {
            let value = track.sample(time);
            let joint = &mut pose.joints[track.joint];
            match track.property {
                Property::Translation => joint.translation = value.truncate(),
                Property::Rotation => joint.rotation = DQuat::from_vec4(value),
                Property::Scale => joint.scale = value.truncate(),
                Property::Weight(index) => {
                    pose.weights[skeleton.weight_range(track.joint).start + index] = value.x
                }
            }
        }
        pose
    }

    /// Checks that each track animates something that the skeleton has, and that no other track animates.
    pub(crate) fn check_targets(&self, skeleton: &Skeleton) -> Result<(), Error> {
        let mut seen = HashSet::new();
        for track in &self.tracks {
            let joint = track.joint;
            let property = track.property;
            let exists = match (skeleton.joints().get(joint), property) {
                (None, _) => false,
                (Some(target), Property::Weight(index)) => index < target.morphs.len(),
                (Some(_), _) => true,
            };
            if !exists {
                return Err(Error::NoSuchTarget {
                    clip: self.name.clone(),
                    joint,
                    property,
                });
            }
            if !seen.insert((joint, property)) {
                return Err(Error::RepeatedTarget {
                    clip: self.name.clone(),
                    joint,
                    property,
                });
            }
        }
        Ok(())
    }
}
