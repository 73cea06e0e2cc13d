//! The times of frames, in the shortest form that gives them exactly.

use posepack::format::{TICKED_TIMELINE, WHOLE_TIMELINE};

use super::bits::put_varint;
use crate::data::encoded::{Frames, Spacing};

pub(super) fn put_timeline(out: &mut Vec<u8>, frames: Option<&Frames>) {
    let Some(frames) = frames else {
        return put_varint(out, 0);
    };
    let is_small_and_whole = |number: f32| number.fract() == 0.0 && (0.0..2e6).contains(&number);
    match &frames.spacing {
        &Spacing::Even { first, rate } if is_small_and_whole(first) && is_small_and_whole(rate) => {
            [WHOLE_TIMELINE, frames.len(), first as usize, rate as usize]
                .into_iter()
                .for_each(|n| put_varint(out, n));
        }
        Spacing::Even { first, rate } => {
            put_varint(out, frames.len() << 1);
            out.extend(
                [first, rate]
                    .map(|number| number.to_le_bytes())
                    .as_flattened(),
            );
        }
        Spacing::Ticked { first, rate, ticks } => {
            put_varint(out, TICKED_TIMELINE);
            put_varint(out, frames.len());
            out.extend(
                [first, rate]
                    .map(|number| number.to_le_bytes())
                    .as_flattened(),
            );
            out.extend(ticks.iter().flat_map(|tick| tick.to_le_bytes()));
        }
        Spacing::Listed => {
            put_varint(out, frames.len() << 1 | 1);
            out.extend(frames.times.iter().flat_map(|time| time.to_le_bytes()));
        }
    }
}
