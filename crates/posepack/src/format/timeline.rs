//! From a time to a pair of frames.

use super::reader::Reader;

/// The times of a body's frames.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Timeline<'a> {
    /// Frame `k` is at `(first + k) / rate`. With no frames, nothing moves on the grid.
    Even {
        frames: usize,
        first: f64,
        rate: f64,
        period: f64,
    },
    Listed(&'a [[u8; 4]]),
}

/// The time of a frame on an even timeline, rounded to `f32` as the source's key times were.
#[inline(always)]
pub fn frame_time(first: f64, period: f64, frame: usize) -> f32 {
    ((first + f64::from(frame as i32)) * period) as f32
}

/// How far `time` is from `start` to `end`, in [0, 1] whatever the three are.
#[inline(always)]
pub fn fraction(time: f32, start: f32, end: f32) -> f32 {
    let u = (time - start) / (end - start);
    let u = if u > 0.0 { u } else { 0.0 };
    if u < 1.0 { u } else { 1.0 }
}

/// The last of `times` that is at or before `time`, or the first.
#[inline(always)]
pub(crate) fn search(times: &[[u8; 4]], time: f32) -> usize {
    times.partition_point(|&key| f32::from_le_bytes(key) <= time).saturating_sub(1)
}

impl<'a> Timeline<'a> {
    #[inline(always)]
    pub(crate) fn read(reader: &mut Reader<'a>) -> Option<Self> {
        let header = reader.varint()?;
        let frames = header >> 1;
        if header & 1 == 1 {
            return Some(Self::Listed(reader.records(frames)?));
        }
        let (first, rate) = if frames == 0 { (0.0, 1.0) } else { (reader.f32()?.into(), reader.f32()?.into()) };
        Some(Self::Even { frames, first, rate, period: 1.0 / rate })
    }

    #[inline(always)]
    pub(crate) fn frames(&self) -> usize {
        match *self {
            Self::Even { frames, .. } => frames,
            Self::Listed(times) => times.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn time(&self, frame: usize) -> f32 {
        match *self {
            Self::Even { first, period, .. } => frame_time(first, period, frame),
            Self::Listed(times) => f32::from_le_bytes(times[frame]),
        }
    }

    /// The frame that starts the interval around `time`, and the fraction of the way to the next.
    #[inline(always)]
    pub(crate) fn locate(&self, time: f32) -> (usize, f32) {
        let last = self.frames().saturating_sub(2);
        let frame = match *self {
            Self::Even { first, rate, .. } => {
                let position = f64::from(time) * rate - first;
                let position = if position > 0.0 { position } else { 0.0 };
                (position as i32 as usize).min(last)
            }
            Self::Listed(times) => search(times, time).min(last),
        };
        (frame, fraction(time, self.time(frame), self.time(frame + 1)))
    }
}
