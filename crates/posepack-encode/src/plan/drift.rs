//! One timeline for tracks whose key times have drifted apart by microseconds.
//!
//! An even grid suits most such tracks. But a sharp corner cannot be moved even that far: at
//! 5 radians a second, 20 microseconds move a hand by 0.1 mm. So this timeline moves each frame to
//! where its sharpest corners are, and doubles the few frames that cannot serve all of theirs.

use posepack::format::MAX_FRAMES;

use super::corners::{CUT_CORNER, LineCorner, jumps, line_corners};
use super::timelines::{self, DRIFT};
use crate::data::frame_times::FrameTimes;
use crate::data::source_track::SourceTrack;

/// The part of the allowed cut that is used here. The rest covers the rounding of a frame's time.
const CUT_MARGIN: f64 = 0.9;

/// The times at which a frame could stand for a corner, in seconds.
#[derive(Clone, Copy)]
struct Window {
    corner: LineCorner,
    earliest: f64,
    latest: f64,
}

/// Whether some of these corners, which are in order, are one frame that drifted.
pub(super) fn has_drift(corners: &[f32]) -> bool {
    corners
        .windows(2)
        .any(|pair| pair[0] < pair[1] && f64::from(pair[1] - pair[0]) < DRIFT)
}

/// The fewest frames that some tracks of straight lines nearly fit. `all_corners` are theirs.
/// `None` if the format cannot hold them.
pub(super) fn timeline<'a>(
    tracks: impl Iterator<Item = &'a SourceTrack<'a>>,
    all_corners: &[f32],
    tolerance_scale: f64,
) -> Option<FrameTimes> {
    let most_cut = CUT_MARGIN * CUT_CORNER * tolerance_scale;
    let mut windows: Vec<Window> = tracks
        .flat_map(line_corners)
        .map(|corner| Window::around(corner, most_cut))
        .collect();
    windows.sort_by(|a, b| a.latest.total_cmp(&b.latest));

    // The window that closes first needs a frame. The later that frame is, the more of the other
    // windows it serves. So it takes all that have opened by then.
    let mut shared_by_frame: Vec<Vec<Window>> = Vec::new();
    for window in windows {
        match shared_by_frame.last_mut() {
            Some(shared) if window.earliest <= shared[0].latest => shared.push(window),
            _ => shared_by_frame.push(vec![window]),
        }
    }
    let mut times: Vec<f32> = shared_by_frame
        .iter()
        .map(|shared| best_time(shared))
        .collect();

    // A jump needs two frames at its very time.
    times.extend(jumps(all_corners));
    times.sort_by(f32::total_cmp);
    times.dedup();
    times.extend(jumps(all_corners));
    times.sort_by(f32::total_cmp);
    let frames = timelines::listed(times);
    if (2..=MAX_FRAMES).contains(&frames.len()) {
        Some(frames)
    } else {
        None
    }
}

impl Window {
    fn around(corner: LineCorner, most_cut: f64) -> Self {
        let reach = (most_cut / corner.sharpness).min(DRIFT);
        Self {
            corner,
            earliest: f64::from(corner.time) - reach,
            latest: f64::from(corner.time) + reach,
        }
    }
}

/// A time that lies in all of these windows, and as near to their sharp corners as it can.
fn best_time(windows: &[Window]) -> f32 {
    let mut earliest = f64::NEG_INFINITY;
    let mut latest = f64::INFINITY;
    let mut total_sharpness = 0.0;
    let mut weighted_times = 0.0;
    for window in windows {
        earliest = earliest.max(window.earliest);
        latest = latest.min(window.latest);
        total_sharpness += window.corner.sharpness;
        weighted_times += window.corner.sharpness * f64::from(window.corner.time);
    }
    let mean = weighted_times / total_sharpness;
    if !mean.is_finite() {
        return windows[0].corner.time;
    }
    mean.max(earliest).min(latest) as f32
}
