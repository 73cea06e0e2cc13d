//! Whether a clip's keyed tracks have their keys on the frames of one frame rate.
//!
//! Such tracks could lie on frames as they are. They are keyed because that is smaller, or because
//! the precision does not hold on frames. Baking them on export would change neither.

use posepack::Clip;
use posepack::format::{Curve, Storage};

/// The fastest whole frame rate that is tried.
const FASTEST_RATE: u16 = 240;
/// Customary frame rates are whole multiples of one of these: 30 or 29.97, for example.
const RATE_UNITS: [f64; 2] = [1.0, 1000.0 / 1001.0];
/// A key may be so many seconds beside its frame. That covers times that were rounded to
/// milliseconds, counted from a first key that was rounded too.
const SLIP: f64 = 0.0011;
/// At a fast rate nearly any time is that near to a frame, so it must also be within this part of one.
const SLIP_IN_FRAMES: f64 = 0.1;

/// A spline is never baked, wherever its keys are.
pub(crate) fn has_keys_on_frames(clip: &Clip<'_>) -> bool {
    let mut times = Vec::new();
    let mut has_splines = false;
    clip.for_each_record(|track, _| {
        if let Storage::Keys(curve, keys) = track.storage
            && keys.frames() > 1
        {
            has_splines |= curve == Curve::Cubic;
            times.extend((0..keys.frames()).map(|key| keys.time(key)));
        }
    });
    times.sort_by(f32::total_cmp);
    times.dedup();
    !has_splines && are_on_frames(&times)
}

/// `times` are in order.
fn are_on_frames(times: &[f32]) -> bool {
    let Some(&first) = times.first() else {
        return true;
    };
    let fits = |rate: f64| {
        let most_slip = (SLIP * rate).min(SLIP_IN_FRAMES);
        times.iter().all(|&time| {
            let frame = f64::from(time - first) * rate;
            (frame - frame.round()).abs() <= most_slip
        })
    };
    (1..=FASTEST_RATE).any(|whole| RATE_UNITS.iter().any(|unit| fits(unit * f64::from(whole))))
}

#[cfg(test)]
mod tests {
    use super::are_on_frames;

    #[test]
    fn thinned_and_rounded_times_are_on_frames() {
        // Frames 1, 2, 9, 20 and 31 at 30 frames a second.
        assert!(are_on_frames(&[0.033, 0.067, 0.3, 0.667, 1.033]));
    }

    #[test]
    fn times_of_their_own_are_not() {
        let times: Vec<f32> = (0..20u8).map(|key| f32::from(key).sqrt()).collect();
        assert!(!are_on_frames(&times));
    }
}
