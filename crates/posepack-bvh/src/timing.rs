//! The head of the motion: how many frames there are, and how far apart.

use posepack_source::limits;

use crate::error::Error;
use crate::words::Words;

/// A frame time within this part of a whole rate's is that rate, however many digits it has. The
/// nearest rates that are meant to differ, such as 29.97 and 30, are ten times further apart.
const SAME_RATE: f64 = 1e-4;
/// A frame time may have been cut short if it is at least this many times its last digit's unit.
/// With fewer digits, as in 0.03, too many rates would fit.
const LEAST_DIGITS_VALUE: f64 = 100.0;
/// No recording has a shorter frame time, and 32-bit key times could not tell such frames apart.
const SHORTEST_FRAME: f64 = 1e-6;
/// A longer frame time, in seconds, is likelier to be a rate, as in `Frame Time: 30`.
const LONGEST_LIKELY_FRAME: f64 = 10.0;

/// What the lines after `MOTION` state.
pub(crate) struct Timing {
    pub(crate) frames: u64,
    /// Frames a second.
    rate: f64,
}

impl Timing {
    pub(crate) fn read(words: &mut Words<'_>) -> Result<Self, Error> {
        words.expect("Frames")?;
        words.accept(":");
        let frames = words.count("frames")?;
        if !words.accept("FrameTime") {
            words.expect("Frame")?;
            words.expect("Time")?;
        }
        words.accept(":");
        let seconds = words.number()?;

        // A file that holds one pose needs no frame time, and may state zero.
        let mut ahead = words.clone();
        let has_first_row = ahead.row().is_some();
        let has_second_row = has_first_row && ahead.row().is_some();
        if !has_second_row {
            return Ok(Self { frames, rate: 1.0 });
        }
        if !(SHORTEST_FRAME..=limits::TIME.into()).contains(&seconds) {
            return Err(words.error(format!(
                "the frame time is {seconds}, but must be the seconds from one frame to the next, \
                 such as 0.033333"
            )));
        }
        Ok(Self {
            frames,
            rate: rate_of(seconds),
        })
    }

    /// The frame time in seconds, if it looks like a rate.
    pub(crate) fn unlikely_frame_time(&self) -> Option<u64> {
        let seconds = self.rate.recip();
        (seconds >= LONGEST_LIKELY_FRAME).then_some(seconds.round() as u64)
    }

    /// When a frame is shown, in seconds.
    pub(crate) fn time_of(&self, frame: usize) -> f32 {
        (frame as f64 / self.rate) as f32
    }
}

/// The rate that a frame time means. Taken as it is written, 0.0333 would drift by a frame in every
/// half minute.
fn rate_of(seconds: f64) -> f64 {
    let whole_rate = seconds.recip().round();
    let miss = (whole_rate.recip() - seconds).abs();
    let decimals = seconds.to_string().split('.').nth(1).map_or(0, str::len);
    let last_digit = libm::pow(0.1, decimals as f64);
    let was_cut_short = miss < last_digit && seconds >= LEAST_DIGITS_VALUE * last_digit;
    if was_cut_short || miss <= SAME_RATE * seconds {
        whole_rate
    } else {
        seconds.recip()
    }
}
