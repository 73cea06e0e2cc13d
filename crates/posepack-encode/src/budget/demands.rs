//! How many bits each track of the skeleton stands to gain from a larger budget, in all clips.

use glam::{DQuat, DVec3, DVec4};
use posepack::Path;
use posepack_rotation::{principal_axes, to_expmap};
use posepack_source::{Property, Skeleton, Source, Track};
use rayon::prelude::*;

use crate::data::source_track::SourceTrack;
use crate::math::outer::outer;

/// A track's motion is judged from at most this many of its keys.
const MOST_KEYS: usize = 64;
/// Floats round even a track that is at rest, by about this part of its size. So every track asks
/// for some budget.
const FLOAT_ROUNDING: f64 = 1e-6;
/// Added to that size, so that a track of zeros does too.
const LEAST_SIZE: f64 = 1e-3;

/// Some stored values of one track in one clip. Each takes one more bit when the budget is halved,
/// unless they all fit inside the budget.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub(super) value_count: f64,
    /// How far the values get from zero, in units or radians.
    pub(super) size: f64,
}

/// The demands on one joint, by path.
pub(super) type JointDemands = [Vec<Demand>; 3];

/// What all clips ask of each joint.
pub(super) fn demands(source: &Source) -> Vec<JointDemands> {
    let skeleton = source.skeleton();
    let tracks: Vec<&Track> = source
        .clips()
        .iter()
        .flat_map(|clip| clip.tracks())
        .filter(|keys| !matches!(keys.property(), Property::Weight(_)))
        .collect();
    let of_tracks: Vec<TrackDemands> = tracks
        .par_iter()
        .map(|keys| of_track(skeleton, keys))
        .collect();

    let mut by_joint = vec![JointDemands::default(); skeleton.joints().len()];
    for track in of_tracks {
        by_joint[track.joint][track.path as usize].extend(track.demands);
    }
    by_joint
}

struct TrackDemands {
    joint: usize,
    path: Path,
    demands: Vec<Demand>,
}

fn of_track(skeleton: &Skeleton, keys: &Track) -> TrackDemands {
    let track = SourceTrack::new(keys.joint(), keys);
    let mut demands = Vec::new();

    // Each number that moves is stored for every key.
    for size in swings(&track).to_array() {
        if size > 0.0 {
            demands.push(Demand {
                value_count: track.key_count() as f64,
                size,
            });
        }
    }

    // The three numbers that it moves about are stored once, unless they are the rest value.
    let rest = track.get(&skeleton.joints()[track.joint].rest);
    let rounding = FLOAT_ROUNDING * (LEAST_SIZE + track.magnitude().length());
    demands.push(Demand {
        value_count: 3.0,
        size: track.distance(keys.key(0), rest) + rounding,
    });

    TrackDemands {
        joint: track.joint,
        path: track.path,
        demands,
    }
}

/// How far each of the three numbers that a track would be stored as moves, in units or radians.
fn swings(track: &SourceTrack<'_>) -> DVec3 {
    if track.path != Path::Rotation || track.spread == DVec4::ZERO {
        return track.spread.truncate();
    }
    // A rotation is stored about its mean and along its principal axes, so a hinge has one swing.
    let to_mean = track.mean_rotation().conjugate();
    let stride = track.key_count().div_ceil(MOST_KEYS);
    let turns: Vec<DVec3> = (0..track.key_count())
        .step_by(stride)
        .map(|key| to_expmap(to_mean * DQuat::from_vec4(track.keys.key(key))))
        .collect();
    let (_, axes) = principal_axes(turns.iter().map(|&turn| outer(turn, turn)).sum());
    let to_axes = axes.transpose();

    let mut swings = DVec3::ZERO;
    for turn in turns {
        swings = swings.max((to_axes * turn).abs());
    }
    swings
}
