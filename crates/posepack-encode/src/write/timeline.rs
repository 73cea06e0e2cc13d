//! The times of frames, in the shortest form that gives them exactly.

use posepack::format::{TICKED_TIMELINE, WHOLE_TIMELINE};

use crate::data::frame_times::{FrameTimes, Spacing};
use crate::math::packing::put_varint;

/// Up to here a whole number takes at most three bytes as a varint, which is less than a float.
const LARGEST_WHOLE: f32 = 2e6;

/// A timeline starts with a varint. Unless that is one of two special values, it is twice the count
/// of frames, plus one if their times are listed.
pub(super) fn put_timeline(out: &mut Vec<u8>, frames: Option<&FrameTimes>) {
    let Some(frames) = frames else {
        put_varint(out, 0);
        return;
    };
    match &frames.spacing {
        &Spacing::Even { first, rate } if is_small_and_whole(first) && is_small_and_whole(rate) => {
            put_varint(out, WHOLE_TIMELINE);
            put_varint(out, frames.len());
            put_varint(out, first as usize);
            put_varint(out, rate as usize);
        }
        Spacing::Even { first, rate } => {
            put_varint(out, 2 * frames.len());
            out.extend(first.to_le_bytes());
            out.extend(rate.to_le_bytes());
        }
        Spacing::Ticked { first, rate, ticks } => {
            put_varint(out, TICKED_TIMELINE);
            put_varint(out, frames.len());
            out.extend(first.to_le_bytes());
            out.extend(rate.to_le_bytes());
            out.extend(ticks.iter().flat_map(|tick| tick.to_le_bytes()));
        }
        Spacing::Listed => {
            put_varint(out, 2 * frames.len() + 1);
            out.extend(frames.times.iter().flat_map(|time| time.to_le_bytes()));
        }
    }
}

fn is_small_and_whole(number: f32) -> bool {
    number.fract() == 0.0 && (0.0..LARGEST_WHOLE).contains(&number)
}
