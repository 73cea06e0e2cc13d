//! Adding frames where a set's curve needs more than the source has.

use glam::{DQuat, DVec3};
use posepack::format::{Curve, MAX_FRAMES};
use posepack::{Interpolation, Path};
use posepack_rotation::{angle_between, to_expmap_near};
use rayon::prelude::*;

use super::sets::DraftSet;
use super::timelines;
use crate::data::frame_times::FrameTimes;
use crate::data::source_body::SourceBody;
use crate::data::source_track::SourceTrack;
use crate::math::bends::BendFit;
use crate::math::key_reduction::has_wide_turn;

/// The precisions of error that nlerp may cause along one chain of joints. More would save frames,
/// and leave too little for rounding.
const NLERP_SHARE: f64 = 0.6;
/// Nlerp strays from slerp by at most this times the cube of the turn, in radians.
const NLERP_ERROR: f64 = 0.0046;
/// The furthest that neighbouring frames may be apart, in radians. At a half turn, rounding could
/// reverse the way round.
const WIDEST_TURN: f64 = 3.1;
/// The most pieces of one straight interval. A set that needs more fails its check, and is keyed.
const MOST_STRAIGHT_PIECES: f64 = 256.0;

/// The precisions of error that one track may cause where its bends cannot follow its spline.
const MISFIT: f64 = 0.25;
/// The pieces that one interval of a spline is tried in. One that needs more whips round, and is
/// better off keyed.
const SPLINE_PIECES: [usize; 5] = [1, 2, 4, 8, 16];
/// All tracks of a set pay for the frames that one of them needs. So a spline stays keyed if it
/// needs more than so many pieces for each interval,
const MOST_PIECES_PER_INTERVAL: usize = 4;
/// and so many more in all.
const SPARE_PIECES: usize = 16;
/// The furthest that a spline's rotation may get from its mean, in radians. A little beyond, its
/// numbers would wrap.
const FURTHEST_TURN: f64 = 3.8;

/// The set with the frames that its curve needs, and without the tracks that it cannot follow.
pub(super) fn refined(
    body: &SourceBody<'_>,
    curve: Curve,
    set: DraftSet,
    tolerance_scale: f64,
) -> DraftSet {
    let Division { tracks, pieces } = match curve {
        Curve::Step => return set,
        Curve::Linear => divide_lines(body, &set, tolerance_scale),
        Curve::Cubic => divide_splines(body, &set, tolerance_scale),
    };
    let interval_count: usize = pieces.iter().sum();
    if interval_count == pieces.len() || interval_count >= MAX_FRAMES {
        return DraftSet {
            frames: set.frames,
            tracks,
        };
    }
    DraftSet {
        frames: timelines::subdivided(&set.frames, &pieces),
        tracks,
    }
}

/// The tracks that stay in a set, and the pieces that they need in each of its intervals.
struct Division {
    tracks: Vec<usize>,
    pieces: Vec<usize>,
}

/// Straight lines need more frames where rounding could reverse a turn, or nlerp would stray.
fn divide_lines(body: &SourceBody<'_>, set: &DraftSet, tolerance_scale: f64) -> Division {
    let is_nlerp = body.interpolation == Interpolation::Nlerp;
    let rotations: Vec<&SourceTrack<'_>> = body
        .tracks_at(&set.tracks)
        .filter(|track| track.path == Path::Rotation && (is_nlerp || has_wide_turn(track.keys)))
        .collect();
    let mut pieces = vec![1; set.frames.len() - 1];
    for (frame, pieces) in pieces.iter_mut().enumerate() {
        if !rotations.is_empty() && !set.frames.is_jump(frame) {
            *pieces = straight_pieces(body, &rotations, &set.frames, frame, tolerance_scale);
        }
    }
    Division {
        tracks: set.tracks.clone(),
        pieces,
    }
}

/// The pieces that some rotations need in the interval from `frame`.
fn straight_pieces(
    body: &SourceBody<'_>,
    rotations: &[&SourceTrack<'_>],
    frames: &FrameTimes,
    frame: usize,
    tolerance_scale: f64,
) -> usize {
    let mut for_wide_turns = 1.0f64;
    // For each joint, in precisions.
    let mut nlerp_errors = vec![0.0; body.joint_count()];
    for track in rotations {
        let from = DQuat::from_vec4(track.keys.sample(frames.pose_time(frame)));
        let to = DQuat::from_vec4(track.keys.sample(frames.pose_time(frame + 1)));
        let turn = angle_between(from, to);
        for_wide_turns = for_wide_turns.max((turn / WIDEST_TURN).ceil());
        if body.interpolation == Interpolation::Nlerp {
            nlerp_errors[track.joint] = NLERP_ERROR * turn.powi(3) * track.sensitivity;
        }
    }
    for (joint, &parent) in body.parents.iter().enumerate() {
        if let Some(parent) = parent {
            nlerp_errors[joint] += nlerp_errors[parent];
        }
    }
    // The error goes by the cube of the turn, so twice the pieces leave an eighth of it.
    let excess = nlerp_errors.into_iter().fold(0.0, f64::max) / (NLERP_SHARE * tolerance_scale);
    let for_nlerp = libm::cbrt(excess).ceil();
    for_wide_turns.max(for_nlerp).min(MOST_STRAIGHT_PIECES) as usize
}

/// Splines need more frames where four bends cannot follow them.
fn divide_splines(body: &SourceBody<'_>, set: &DraftSet, tolerance_scale: f64) -> Division {
    let needs: Vec<Option<Vec<usize>>> = set
        .tracks
        .par_iter()
        .map(|&index| spline_pieces(&body.tracks[index], &set.frames, MISFIT * tolerance_scale))
        .collect();

    let mut division = Division {
        tracks: Vec::new(),
        pieces: vec![1; set.frames.len() - 1],
    };
    for (&index, own_pieces) in set.tracks.iter().zip(needs) {
        let Some(own_pieces) = own_pieces else {
            continue;
        };
        division.tracks.push(index);
        for (pieces, own) in division.pieces.iter_mut().zip(own_pieces) {
            *pieces = own.max(*pieces);
        }
    }
    division
}

/// The pieces that a spline needs in each interval, to be within `most_misfit` precisions of its
/// bends. `None` if the spline is better off keyed.
fn spline_pieces(
    track: &SourceTrack<'_>,
    frames: &FrameTimes,
    most_misfit: f64,
) -> Option<Vec<usize>> {
    let mut follower = SplineFollower::new(track);
    let mut pieces = Vec::new();
    for interval in frames.times.windows(2) {
        let turn_at_start = follower.latest_turn;
        let count = SPLINE_PIECES.into_iter().find(|&count| {
            follower.latest_turn = turn_at_start;
            (0..count).all(|piece| follower.misfit(interval, piece, count) <= most_misfit)
        })?;
        pieces.push(count);
    }
    let is_affordable =
        pieces.iter().sum::<usize>() <= MOST_PIECES_PER_INTERVAL * pieces.len() + SPARE_PIECES;
    if is_affordable && follower.furthest_turn <= FURTHEST_TURN {
        Some(pieces)
    } else {
        None
    }
}

/// Goes along a spline in the numbers that it would be stored as. For a rotation those are
/// exponential maps about its mean, and each is chosen to be near the one before.
struct SplineFollower<'a> {
    track: &'a SourceTrack<'a>,
    to_mean: DQuat,
    latest_turn: DVec3,
    /// The length of the longest turn so far.
    furthest_turn: f64,
}

impl<'a> SplineFollower<'a> {
    fn new(track: &'a SourceTrack<'a>) -> Self {
        let mean = if track.path == Path::Rotation {
            track.mean_rotation()
        } else {
            DQuat::IDENTITY
        };
        Self {
            track,
            to_mean: mean.conjugate(),
            latest_turn: DVec3::ZERO,
            furthest_turn: 0.0,
        }
    }

    /// The precisions by which bends miss one of `count` pieces of the interval between two times.
    fn misfit(&mut self, interval: &[f32], piece: usize, count: usize) -> f64 {
        let fit = BendFit::of(|u| {
            let fraction = (piece as f64 + u) / count as f64;
            let value = self.track.sample_within(interval[0], interval[1], fraction);
            if self.track.path != Path::Rotation {
                return value.truncate();
            }
            self.latest_turn =
                to_expmap_near(self.to_mean * DQuat::from_vec4(value), self.latest_turn);
            self.furthest_turn = self.furthest_turn.max(self.latest_turn.length());
            self.latest_turn
        });
        fit.misfit * self.track.sensitivity
    }
}
