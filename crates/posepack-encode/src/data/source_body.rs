//! What one body must achieve: its true motion, and the error allowed to it. Made by *prepare*.

use glam::DAffine3;
use posepack::{Interpolation, Path};
use posepack_source::Transform;
use posepack_source::internal::shell_error;

use super::source_track::SourceTrack;

/// A track that gets less than this many precisions from its middle is still. More would turn more
/// tracks into constants, and leave less of the bound to the tracks that share their joints.
pub(crate) const STILL_MOTION: f64 = 0.3;
/// The same for an isolated track, which has its precision to itself.
const STILL_MOTION_IF_ISOLATED: f64 = 0.85;
/// From this fineness on, the rounding of the runtime's floats is a noticeable part of the error.
const NEAR_FLOAT_LIMIT: f64 = 200_000.0;

/// The two bodies of a clip.
pub(crate) struct SourceBodies<'a> {
    pub(crate) joints: SourceBody<'a>,
    /// `None` if the clip animates no morph weight.
    pub(crate) weights: Option<SourceBody<'a>>,
}

/// The joints of one clip, or its morph weights.
///
/// It has only the joints that the clip moves, and their ancestors. A parent comes before its
/// children. Each morph weight stands in it as the x translation of a joint without a parent, so
/// that the same stages serve both.
#[derive(Clone)]
pub(crate) struct SourceBody<'a> {
    pub(crate) parents: Vec<Option<usize>>,
    /// What each joint holds where it has no track.
    pub(crate) rest: Vec<Transform>,
    /// The error allowed to each joint.
    pub(crate) precision: Vec<f64>,
    /// How far from each joint its error is measured, in the joint's own units.
    pub(crate) shell_radius: Vec<f64>,
    /// The index that each joint has in the file. They never decrease.
    pub(crate) file_indices: Vec<usize>,
    /// By joint, and for each joint: translation, rotation, scale.
    pub(crate) tracks: Vec<SourceTrack<'a>>,
    /// The times at which the bound is checked, in order.
    pub(crate) check_times: &'a [f32],
    pub(crate) interpolation: Interpolation,
    /// In a blend-safe pack each track is *isolated*: it stands alone on a joint without a parent.
    /// This is then the path of each joint's track. Otherwise it is empty.
    pub(crate) isolated_paths: Vec<Path>,
}

impl<'a> SourceBody<'a> {
    pub(crate) fn joint_count(&self) -> usize {
        self.parents.len()
    }

    pub(crate) fn is_isolated(&self) -> bool {
        !self.isolated_paths.is_empty()
    }

    /// The tracks with these indices.
    pub(crate) fn tracks_at<'s>(
        &'s self,
        indices: &'s [usize],
    ) -> impl Iterator<Item = &'s SourceTrack<'a>> {
        indices.iter().map(|&index| &self.tracks[index])
    }

    /// Whether a track moves so little that a constant can stand for it.
    pub(crate) fn is_still(&self, track: &SourceTrack<'_>, tolerance_scale: f64) -> bool {
        let most = if self.is_isolated() {
            STILL_MOTION_IF_ISOLATED
        } else {
            STILL_MOTION
        };
        track.motion() <= tolerance_scale * most
    }

    /// Whether the precision is so fine for the body's size that the rounding of floats matters.
    pub(crate) fn is_near_float_limit(&self) -> bool {
        self.tracks
            .iter()
            .any(|track| track.fineness() > NEAR_FLOAT_LIMIT)
    }

    /// How many tracks move, and have less than this fineness.
    pub(crate) fn moving_tracks_below(&self, fineness: f64) -> usize {
        self.tracks
            .iter()
            .filter(|track| !self.is_still(track, 1.0) && track.fineness() < fineness)
            .count()
    }

    /// Each joint's true transform at a time.
    pub(crate) fn pose(&self, time: f32) -> Vec<Transform> {
        let mut pose = self.rest.clone();
        for track in &self.tracks {
            track.set(&mut pose[track.joint], track.keys.sample(time));
        }
        pose
    }

    /// Where a pose puts each joint in the scene.
    pub(crate) fn to_scene(&self, pose: &[Transform]) -> Vec<DAffine3> {
        let mut scene: Vec<DAffine3> = Vec::with_capacity(pose.len());
        for (parent, local) in self.parents.iter().zip(pose) {
            let placed = match *parent {
                Some(parent) => scene[parent] * local.to_matrix(),
                None => local.to_matrix(),
            };
            scene.push(placed);
        }
        scene
    }

    /// How far a joint's shell is from its true place.
    #[inline(always)]
    pub(crate) fn error(&self, joint: usize, source: &DAffine3, played: &DAffine3) -> f64 {
        if self.isolated_paths.get(joint) != Some(&Path::Rotation) {
            return shell_error(source, played, self.shell_radius[joint]);
        }
        // The budget of an isolated rotation holds in every direction, and not only at six points.
        // Each axis shows the part of the turn that is across it, so the three show it twice.
        let change = played.matrix3 - source.matrix3;
        let twice_squared = change.x_axis.length_squared()
            + change.y_axis.length_squared()
            + change.z_axis.length_squared();
        (twice_squared / 2.0).sqrt()
    }

    /// Combines each joint's value into its parent's, from the leaves up.
    pub(crate) fn fold_up<T: Copy>(
        &self,
        mut values: Vec<T>,
        combine: impl Fn(T, T) -> T,
    ) -> Vec<T> {
        for (joint, &parent) in self.parents.iter().enumerate().rev() {
            if let Some(parent) = parent {
                values[parent] = combine(values[parent], values[joint]);
            }
        }
        values
    }

    /// Marks the ancestors of the marked joints too.
    pub(crate) fn with_ancestors(&self, is_marked: Vec<bool>) -> Vec<bool> {
        self.fold_up(is_marked, |parent, child| parent | child)
    }

    /// For each joint: whether one of the tracks with these indices is on it or above it.
    pub(crate) fn moved_by(&self, tracks: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut is_moved = vec![false; self.joint_count()];
        for index in tracks {
            is_moved[self.tracks[index].joint] = true;
        }
        for (joint, &parent) in self.parents.iter().enumerate() {
            if let Some(parent) = parent {
                is_moved[joint] |= is_moved[parent];
            }
        }
        is_moved
    }
}
