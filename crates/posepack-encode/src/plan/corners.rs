//! The times at which a track needs a frame, and whether a timeline has them.

use glam::DVec4;
use posepack::Path;
use posepack::format::Curve;

use crate::data::source_track::Input;

/// The precisions of error that a track may cause by having its keys beside the frames. The search has to make room
/// for it in those frames, and the other choice is a track of four times the bytes.
const CUT_CORNER: f64 = 0.4;
/// A spline's key may lie this part of an interval beside its frame. What that leaves is found when it is fitted.
const SPLINE_SLIP: f32 = 0.02;
/// The precisions of error that a spline may cause at a corner beside its frame. No search makes room for that.
const CUT_SPLINE: f64 = 0.1;

/// The times at which a track turns a corner, in order. The time of a jump is there twice.
///
/// A key that is repeated with the same value is no jump, and a step to the same value is no corner.
pub(crate) fn corners(input: &Input<'_>) -> Vec<f32> {
    let mut corners = Vec::new();
    let mut held = input.track.key(0);
    for (time, arriving, leaving) in keys(input) {
        if input.curve() == Curve::Step && !corners.is_empty() {
            corners.extend((input.distance(held, leaving) > 0.0).then_some(time));
        } else {
            corners.push(time);
            corners
                .extend((input.distance(arriving, leaving) * input.lever > 1e-3).then_some(time));
        }
        held = leaving;
    }
    corners
}

/// Whether `frames` has every one of `corners`, and twice those that are there twice.
pub(crate) fn has_all(frames: &[f32], corners: &[f32]) -> bool {
    let mut next = 0;
    corners.iter().all(|&corner| {
        next += frames[next..].partition_point(|&frame| frame < corner) + 1;
        next <= frames.len() && frames[next - 1] == corner
    })
}

/// Whether a track whose corners lie beside the frames can be moved onto them all the same.
pub(crate) fn nearly_fits(input: &Input<'_>, corners: &[f32], frames: &[f32], daring: f64) -> bool {
    // A jump that comes a hair early or late is wrong by its whole size meanwhile.
    let jumps_fit = corners
        .windows(2)
        .filter(|pair| pair[0] == pair[1])
        .all(|pair| has_all(frames, pair));
    match input.curve() {
        Curve::Step => {
            has_all(frames, &corners[1..]) && corners.get(1).is_none_or(|&first| frames[0] < first)
        }
        Curve::Linear => jumps_fit && cuts_little(input, frames, CUT_CORNER * daring),
        Curve::Cubic => {
            let slips_little = |&corner: &f32| {
                let (frame, off) = nearest(frames, corner);
                let interval =
                    frames[(frame + 1).min(frames.len() - 1)] - frames[frame.saturating_sub(1)];
                // Where its tangents are broken, and at its ends, a spline has a true corner, which is cut.
                let [before, at, after] =
                    [corner - off, corner, corner + off].map(|time| input.track.sample(time));
                off <= SPLINE_SLIP * interval / 2.0
                    && input.length(before + after - 2.0 * at) * input.lever <= CUT_SPLINE * daring
            };
            jumps_fit && corners.iter().all(slips_little)
        }
    }
}

/// Straight lines between frames cut each corner by its distance from the nearest frame, times the change of speed there.
fn cuts_little(input: &Input<'_>, frames: &[f32], most: f64) -> bool {
    let mut keys = keys(input).peekable();
    let mut speed_before = DVec4::ZERO;
    // Corners that are nearest to one frame add up.
    let mut at_frame = (usize::MAX, 0.0);
    while let Some((time, arriving, leaving)) = keys.next() {
        let same_side = |value: DVec4| {
            if input.path == Path::Rotation && value.dot(leaving) < 0.0 {
                -value
            } else {
                value
            }
        };
        let speed = keys.peek().map_or(DVec4::ZERO, |&(next, value, _)| {
            (same_side(value) - leaving) / f64::from(next - time)
        });
        let before = if same_side(arriving) == arriving {
            speed_before
        } else {
            -speed_before
        };
        let (frame, off) = nearest(frames, time);
        let cut = f64::from(off) * input.length(speed - before) * input.lever;
        at_frame = (
            frame,
            if at_frame.0 == frame {
                at_frame.1 + cut
            } else {
                cut
            },
        );
        if at_frame.1 > most {
            return false;
        }
        // The next key may be stored on the other side.
        speed_before = keys.peek().map_or(speed, |&(_, value, _)| {
            if same_side(value) == value {
                speed
            } else {
                -speed
            }
        });
    }
    true
}

/// Each distinct key time, with the value that the track arrives at and the one that it leaves with.
fn keys<'a>(input: &'a Input<'_>) -> impl Iterator<Item = (f32, DVec4, DVec4)> + 'a {
    input
        .track
        .times()
        .chunk_by(|a, b| a == b)
        .scan(0, |next, same| {
            let first = std::mem::replace(next, *next + same.len());
            let arriving = input.track.key(first);
            Some((
                same[0],
                arriving,
                if same.len() == 1 {
                    arriving
                } else {
                    input.track.key(*next - 1)
                },
            ))
        })
}

/// The frame that is nearest to a time, and how far off it is.
fn nearest(frames: &[f32], time: f32) -> (usize, f32) {
    let after = frames
        .partition_point(|&frame| frame < time)
        .min(frames.len() - 1);
    let before = after.saturating_sub(1);
    let frame = if (time - frames[before]).abs() < (frames[after] - time).abs() {
        before
    } else {
        after
    };
    (frame, (frames[frame] - time).abs())
}
