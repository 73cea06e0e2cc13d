//! Finding the intervals that need more frames than the source has.

use glam::{DQuat, DVec3};
use posepack::{Interpolation, Path};
use posepack_rotation::{angle_between, to_expmap_near};

use crate::data::encoded::Frames;
use crate::data::source_body::Problem;
use crate::data::source_track::Input;
use crate::fit::keyed::has_wide_turn;
use crate::math::bends::Shape;

/// The precisions of error that nlerp may cause along one chain of joints. More would leave too little for rounding.
const NLERP_SHARE: f64 = 0.6;
/// Nlerp strays from slerp by at most this times the cube of the turn, in radians.
const NLERP_ERROR: f64 = 0.0046;
/// The furthest that neighbouring frames may be apart, in radians. At a half turn, rounding could reverse the way round.
const WIDEST_TURN: f64 = 3.1;
const MOST_PIECES: f64 = 256.0;
/// The precisions of error that one track may cause where its bends cannot follow its spline.
const MISFIT: f64 = 0.25;
/// A spline that needs more pieces than this in one interval whips round, and is better off keyed.
const MOST_CURVED_PIECES: usize = 16;
/// The furthest that a curved rotation may get from its mean, in radians. A little beyond, its numbers would wrap.
const FURTHEST_TURN: f64 = 3.8;

/// The pieces that each interval of straight lines needs, where rounding could reverse a turn or nlerp would stray.
pub(crate) fn linear_pieces(
    problem: &Problem<'_>,
    inputs: &[usize],
    frames: &Frames,
    daring: f64,
) -> Vec<usize> {
    let is_nlerp = problem.interpolation == Interpolation::Nlerp;
    let may_matter = |input: &&Input<'_>| {
        input.path == Path::Rotation && (is_nlerp || has_wide_turn(input.track))
    };
    let turning: Vec<_> = inputs
        .iter()
        .map(|&index| &problem.inputs[index])
        .filter(may_matter)
        .collect();
    let pieces = |frame: usize| {
        if turning.is_empty() || frames.times[frame] == frames.times[frame + 1] {
            return 1;
        }
        let mut stray = vec![0.0; problem.parents.len()];
        let mut pieces = 1.0f64;
        for input in &turning {
            let [from, to] = [frame, frame + 1]
                .map(|frame| DQuat::from_vec4(input.track.sample(frames.moment(frame))));
            let turn = angle_between(from, to);
            pieces = pieces.max((turn / WIDEST_TURN).ceil());
            stray[input.joint] = if is_nlerp {
                NLERP_ERROR * turn.powi(3) * input.lever
            } else {
                0.0
            };
        }
        for (joint, parent) in problem.parents.iter().enumerate() {
            stray[joint] += parent.map_or(0.0, |parent| stray[parent]);
        }
        let excess = stray.into_iter().fold(0.0, f64::max) / (NLERP_SHARE * daring);
        pieces.max(excess.cbrt().ceil()).min(MOST_PIECES) as usize
    };
    (0..frames.len() - 1).map(pieces).collect()
}

/// The pieces that each interval needs for its bends to follow a spline. `None` if they cannot.
pub(crate) fn curved_pieces(input: &Input<'_>, frames: &Frames, daring: f64) -> Option<Vec<usize>> {
    let back = if input.path == Path::Rotation {
        input.mean().conjugate()
    } else {
        DQuat::IDENTITY
    };
    let mut previous = DVec3::ZERO;
    let mut furthest = 0.0f64;
    let mut all = Vec::new();
    for pair in frames.times.windows(2) {
        let start = previous;
        let mut fits = |count: usize| {
            previous = start;
            (0..count).all(|piece| {
                let shape = Shape::of(|u| {
                    let value = input.within(pair[0], pair[1], (piece as f64 + u) / count as f64);
                    if input.path != Path::Rotation {
                        return value.truncate();
                    }
                    previous = to_expmap_near(back * DQuat::from_vec4(value), previous);
                    furthest = furthest.max(previous.length());
                    previous
                });
                shape.misfit * input.lever <= MISFIT * daring
            })
        };
        all.push(
            (0..=MOST_CURVED_PIECES.ilog2())
                .map(|power| 1 << power)
                .find(|&count| fits(count))?,
        );
    }
    (furthest <= FURTHEST_TURN).then_some(all)
}
