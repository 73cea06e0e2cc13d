//! What a file's clips do to each joint. That tells how far the file's rest pose can be trusted, since many exporters
//! write a frame of the clip there.

use glam::{DQuat, DVec3};
use posepack_rotation::angle_between;

use crate::{Property, Source, Track, Transform};

/// A key is at rest within this many radians, or this part of the value. A higher limit forgives more of an exporter's
/// rounding, and overlooks more real motion.
const AT_REST: f64 = 1e-3;

/// What all the clips of a file do to one joint.
#[derive(Clone, Debug, Default)]
pub(super) struct Motion {
    /// Whether it has a translation track, be it only a constant one.
    pub(super) is_translated: bool,
    /// The furthest that a translation gets from the rest pose.
    pub(super) travel: f64,
    /// Whether a rotation leaves the rest pose.
    pub(super) turns: bool,
    /// Whether a scale leaves the rest pose.
    pub(super) resizes: bool,
    /// The first rotation key, if there is one.
    pub(super) first_rotation: Option<DQuat>,
    /// Whether some rotation key is the rest pose.
    pub(super) passes_rest: bool,
    /// The largest [`size`] of a scale key, if there is one.
    pub(super) largest_size: Option<f64>,
}

impl Motion {
    pub(super) fn of_each_joint(source: &Source) -> Vec<Self> {
        let joints = source.skeleton().joints();
        let mut motions = vec![Self::default(); joints.len()];
        for clip in source.clips() {
            for track in clip.tracks() {
                motions[track.joint()].add(track, &joints[track.joint()].rest);
            }
        }
        motions
    }

    fn add(&mut self, track: &Track, rest: &Transform) {
        for value in track.extremes() {
            match track.property() {
                Property::Translation => {
                    self.is_translated = true;
                    self.travel = self.travel.max(value.truncate().distance(rest.translation));
                }
                Property::Rotation => {
                    let rotation = DQuat::from_vec4(value);
                    self.first_rotation.get_or_insert(rotation);
                    if angle_between(rotation, rest.rotation) <= AT_REST {
                        self.passes_rest = true;
                    } else {
                        self.turns = true;
                    }
                }
                Property::Scale => {
                    let scale = value.truncate();
                    self.resizes |= scale.distance(rest.scale) > AT_REST * rest.scale.length();
                    self.largest_size = Some(size(scale).max(self.largest_size.unwrap_or(0.0)));
                }
                Property::Weight(_) => {}
            }
        }
    }
}

/// A scale as one factor: the uniform scale that gives the same volume.
pub(super) fn size(scale: DVec3) -> f64 {
    libm::cbrt(scale.element_product().abs())
}
