//! A track's *corners*, which are the times at which it needs a frame, and whether a timeline has
//! them.

use glam::DVec4;
use posepack::format::Curve;

use crate::data::source_track::{SourceTrack, on_side_of};

/// Two keys at one time make a jump if they are more than this many precisions apart.
const LEAST_JUMP: f64 = 1e-3;
/// The precisions of error that a track may cause by having its keys beside the frames. The search
/// has to make room for that error, but the other choice is a keyed track of four times the bytes.
/// The estimate is an upper bound, and the true error is about half of it.
pub(super) const CUT_CORNER: f64 = 0.8;
/// The same for a spline. It gets less, since no search makes room for it.
const CUT_SPLINE_CORNER: f64 = 0.1;
/// A spline's key may lie this part of an interval beside its frame. The error that remains is
/// found when its bends are fitted.
const SPLINE_SLIP: f32 = 0.02;

/// A corner of a track of straight lines.
#[derive(Clone, Copy)]
pub(super) struct LineCorner {
    pub(super) time: f32,
    /// How much the speed changes there, in precisions a second. Straight lines between frames cut
    /// the corner by this times its distance from the nearest frame.
    pub(super) sharpness: f64,
}

/// The keys of a track at one time.
#[derive(Clone, Copy)]
struct KeysAtTime {
    time: f32,
    /// The value that the track arrives at,
    arriving: DVec4,
    /// and the one that it leaves with. They differ at a jump.
    leaving: DVec4,
}

/// The frame that is nearest to some time.
struct NearestFrame {
    index: usize,
    /// In seconds.
    distance: f32,
}

/// The times at which a track turns a corner, in order. The time of a jump is there twice.
///
/// A key that is repeated with the same value is no jump, and a step to the same value is no corner.
pub(super) fn corners(track: &SourceTrack<'_>) -> Vec<f32> {
    let mut corners = Vec::new();
    let mut held = track.keys.key(0);
    for keys in keys_by_time(track) {
        if track.curve() == Curve::Step && !corners.is_empty() {
            if track.distance(held, keys.leaving) > 0.0 {
                corners.push(keys.time);
            }
        } else {
            corners.push(keys.time);
            if track.distance(keys.arriving, keys.leaving) * track.sensitivity > LEAST_JUMP {
                corners.push(keys.time);
            }
        }
        held = keys.leaving;
    }
    corners
}

/// The times that are twice in a list of corners.
pub(super) fn jumps(corners: &[f32]) -> impl Iterator<Item = f32> {
    corners
        .windows(2)
        .filter(|pair| pair[0] == pair[1])
        .map(|pair| pair[0])
}

/// Whether `frames` has every one of `corners`, and twice those that are there twice.
pub(super) fn has_all(frames: &[f32], corners: &[f32]) -> bool {
    let mut unused = frames;
    for &corner in corners {
        let place = unused.partition_point(|&frame| frame < corner);
        if unused.get(place) != Some(&corner) {
            return false;
        }
        unused = &unused[place + 1..];
    }
    true
}

/// Whether a track whose corners lie beside the frames can be moved onto them all the same.
pub(super) fn nearly_fits(
    track: &SourceTrack<'_>,
    corners: &[f32],
    frames: &[f32],
    tolerance_scale: f64,
) -> bool {
    // A jump that comes a hair early or late is wrong by its whole size meanwhile.
    let has_jumps = || jumps(corners).all(|time| has_all(frames, &[time, time]));
    match track.curve() {
        Curve::Step => {
            // The first value is held before its key too, so any earlier frame can stand for it.
            let steps = &corners[1..];
            has_all(frames, steps)
                && steps
                    .first()
                    .is_none_or(|&first_step| frames[0] < first_step)
        }
        Curve::Linear => {
            has_jumps() && lines_cut_little(track, frames, CUT_CORNER * tolerance_scale)
        }
        Curve::Cubic => {
            let most = CUT_SPLINE_CORNER * tolerance_scale;
            has_jumps()
                && corners
                    .iter()
                    .all(|&corner| spline_cuts_little(track, corner, frames, most))
        }
    }
}

/// Whether straight lines between frames cut the track's corners by at most `most` precisions.
fn lines_cut_little(track: &SourceTrack<'_>, frames: &[f32], most: f64) -> bool {
    // The cuts of the corners that are nearest to one frame add up.
    let mut frame = None;
    let mut cut_at_frame = 0.0;
    for corner in line_corners(track) {
        let nearest = nearest_frame(frames, corner.time);
        if frame != Some(nearest.index) {
            frame = Some(nearest.index);
            cut_at_frame = 0.0;
        }
        cut_at_frame += f64::from(nearest.distance) * corner.sharpness;
        if cut_at_frame > most {
            return false;
        }
    }
    true
}

/// The corners of a track of straight lines, in order.
pub(super) fn line_corners<'a>(
    track: &'a SourceTrack<'_>,
) -> impl Iterator<Item = LineCorner> + 'a {
    let mut all_keys = keys_by_time(track).peekable();
    let mut arriving_speed = DVec4::ZERO;
    std::iter::from_fn(move || {
        let keys = all_keys.next()?;
        // A quaternion may be stored as `q` or `-q`, and its speed changes sign along with it.
        let is_flipped = |value: DVec4| on_side_of(track.path, value, keys.leaving) != value;
        if is_flipped(keys.arriving) {
            arriving_speed = -arriving_speed;
        }
        let next = all_keys.peek();
        let leaving_speed = match next {
            Some(next) => {
                let change = on_side_of(track.path, next.arriving, keys.leaving) - keys.leaving;
                change / f64::from(next.time - keys.time)
            }
            None => DVec4::ZERO,
        };
        let change_of_speed = track.length(leaving_speed - arriving_speed);

        let is_next_flipped = next.is_some_and(|next| is_flipped(next.arriving));
        arriving_speed = if is_next_flipped {
            -leaving_speed
        } else {
            leaving_speed
        };
        Some(LineCorner {
            time: keys.time,
            sharpness: change_of_speed * track.sensitivity,
        })
    })
}

/// Whether one key of a spline is near to a frame, and moving it there errs by at most `most`.
fn spline_cuts_little(track: &SourceTrack<'_>, corner: f32, frames: &[f32], most: f64) -> bool {
    let nearest = nearest_frame(frames, corner);
    let frame_before = frames[nearest.index.saturating_sub(1)];
    let frame_after = frames[(nearest.index + 1).min(frames.len() - 1)];
    let is_near = nearest.distance <= SPLINE_SLIP * (frame_after - frame_before) / 2.0;

    // Where its tangents are broken, and at its ends, a spline has a true corner, which is cut.
    let before = track.keys.sample(corner - nearest.distance);
    let after = track.keys.sample(corner + nearest.distance);
    let cut = track.length(before + after - 2.0 * track.keys.sample(corner));
    is_near && cut * track.sensitivity <= most
}

fn keys_by_time<'a>(track: &'a SourceTrack<'_>) -> impl Iterator<Item = KeysAtTime> + 'a {
    let mut first = 0;
    track
        .keys
        .times()
        .chunk_by(|a, b| a == b)
        .map(move |same_time| {
            let last = first + same_time.len() - 1;
            let arriving = track.keys.key(first);
            let leaving = if last == first {
                arriving
            } else {
                track.keys.key(last)
            };
            first = last + 1;
            KeysAtTime {
                time: same_time[0],
                arriving,
                leaving,
            }
        })
}

fn nearest_frame(frames: &[f32], time: f32) -> NearestFrame {
    let after = frames
        .partition_point(|&frame| frame < time)
        .min(frames.len() - 1);
    let before = after.saturating_sub(1);
    let distance = |index: usize| (frames[index] - time).abs();
    let index = if distance(before) < distance(after) {
        before
    } else {
        after
    };
    NearestFrame {
        index,
        distance: distance(index),
    }
}
