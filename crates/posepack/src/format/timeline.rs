//! From a time to a pair of frames.

use super::layout::{TICKED_TIMELINE, WHOLE_TIMELINE};
use super::reader::Reader;
use crate::lanes::Lanes;

/// How a track moves from one frame or key to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Curve {
    /// It holds each value.
    Step = 0,
    /// A straight line, or slerp.
    Linear = 1,
    /// A spline.
    Cubic = 2,
}

/// The times of some frames, or of a track's keys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timeline<'a> {
    /// Frame `k` is at `(first + k) / rate`. With no frames, nothing moves.
    Even {
        /// How many there are.
        frames: usize,
        /// The number of the first.
        first: f64,
        /// Frames in a second.
        rate: f64,
        /// One over that.
        period: f64,
    },
    /// Frame `k` is at `(first + ticks[k]) / rate`.
    Ticked {
        /// Each frame's, as a `u16`.
        ticks: &'a [[u8; 2]],
        /// The number of tick zero.
        first: f32,
        /// Ticks in a second.
        rate: f32,
        /// One over that.
        period: f64,
    },
    /// Each frame's time, as an `f32`.
    Listed(&'a [[u8; 4]]),
}

/// A moment on a timeline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    /// The frame that starts the interval around it.
    pub(crate) frame: usize,
    /// The fraction of the way to the next. For steps it is 0 or 1.
    pub(crate) u: f32,
}

/// The time of a frame on an even timeline, rounded to `f32` as the source's key times were.
#[inline(always)]
pub fn frame_time(first: f64, period: f64, frame: usize) -> f32 {
    ((first + f64::from(frame as i32)) * period) as f32
}

/// How far `time` is from `start` to `end`, in [0, 1] whatever the three are.
#[inline(always)]
pub fn fraction<L: Lanes>(time: L, start: L, end: L) -> L {
    let (zero, one) = (time.constant(0.0), time.constant(1.0));
    let u = (time - start) / (end - start);
    let u = zero.below(u, u, zero);
    u.below(one, u, one)
}

/// The last of `times` that is at or before `time`, or the first.
#[inline(always)]
fn search(times: &[[u8; 4]], time: f32) -> usize {
    times
        .partition_point(|&key| f32::from_le_bytes(key) <= time)
        .saturating_sub(1)
}

impl<'a> Timeline<'a> {
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub(crate) fn read(reader: &mut Reader<'a>) -> Option<Self> {
        let even = |frames, first: f64, rate: f64| Self::Even {
            frames,
            first,
            rate,
            period: 1.0 / rate,
        };
        Some(match reader.varint()? {
            WHOLE_TIMELINE => even(
                reader.varint()?,
                f64::from(reader.varint()? as u32),
                f64::from(reader.varint()? as u32),
            ),
            0 => even(0, 0.0, 1.0),
            TICKED_TIMELINE => {
                let (frames, first, rate) = (reader.varint()?, reader.f32()?, reader.f32()?);
                Self::Ticked {
                    ticks: reader.records(frames)?,
                    first,
                    rate,
                    period: 1.0 / f64::from(rate),
                }
            }
            header if header & 1 == 1 => Self::Listed(reader.records(header >> 1)?),
            header => even(header >> 1, reader.f32()?.into(), reader.f32()?.into()),
        })
    }

    /// How many frames it has.
    #[inline(always)]
    pub fn frames(&self) -> usize {
        match *self {
            Self::Even { frames, .. } => frames,
            Self::Ticked { ticks, .. } => ticks.len(),
            Self::Listed(times) => times.len(),
        }
    }

    /// The time of one of its frames.
    #[inline(always)]
    pub fn time(&self, frame: usize) -> f32 {
        match *self {
            Self::Even { first, period, .. } => frame_time(first, period, frame),
            Self::Ticked {
                ticks,
                first,
                period,
                ..
            } => frame_time(
                first.into(),
                period,
                u16::from_le_bytes(ticks[frame]).into(),
            ),
            Self::Listed(times) => f32::from_le_bytes(times[frame]),
        }
    }

    /// Where a time lies. There must be two frames or more.
    #[cfg_attr(posepack_compact, inline(never))]
    #[cfg_attr(not(posepack_compact), inline(always))]
    pub(crate) fn locate(&self, time: f32, curve: Curve) -> Position {
        let (frame, start, end) = match *self {
            Self::Even {
                frames,
                first,
                rate,
                period,
            } => {
                let position = f64::from(time) * rate - first;
                let position = if position > 0.0 { position } else { 0.0 };
                let frame = (position as i32 as usize).min(frames.saturating_sub(2));
                (
                    frame,
                    frame_time(first, period, frame),
                    frame_time(first, period, frame + 1),
                )
            }
            _ => self.search(time),
        };
        let u = if curve == Curve::Step {
            f32::from(u8::from(time >= end))
        } else {
            fraction(time, start, end)
        };
        Position { frame, u }
    }

    /// The last frame at or before a time that has another after it, and the times of the two.
    #[inline(never)]
    fn search(&self, time: f32) -> (usize, f32, f32) {
        let last = self.frames().saturating_sub(2);
        let mut frame = match *self {
            Self::Ticked {
                ticks, first, rate, ..
            } => {
                let position = f64::from(time) * f64::from(rate) - f64::from(first);
                let tick = if position < 0.0 { -1 } else { position as i32 };
                ticks
                    .partition_point(|&own| i32::from(u16::from_le_bytes(own)) <= tick)
                    .saturating_sub(1)
                    .min(last)
            }
            Self::Listed(times) => search(times, time).min(last),
            Self::Even { .. } => 0,
        };
        // A frame's time is rounded, and may lie a hair before its tick.
        while frame < last && self.time(frame + 1) <= time {
            frame += 1;
        }
        (frame, self.time(frame), self.time(frame + 1))
    }
}

/// The value a fraction `u` of the way along a straight line.
#[inline(always)]
pub fn along_line(from: f32, to: f32, u: f32) -> f32 {
    from + (to - from) * u
}
