//! The timelines that might carry some corners: an even grid, some ticks of a grid, or the corners'
//! own times.

use std::ops::Range;

use posepack::format::{MAX_FRAMES, frame_time};

use super::corners::jumps;
use crate::data::frame_times::{FrameTimes, Spacing};

/// Times that are closer than this, in seconds, are one frame that drifted, and say nothing about
/// the frame rate.
pub(super) const DRIFT: f64 = 5e-4;
/// Customary frame rates are whole multiples of one of these: 30 or 29.97, for example.
const RATE_UNITS: [f64; 2] = [1.0, 1000.0 / 1001.0];
/// A rate that is within this part of a customary one may be that one. This is half of the
/// difference between the two units.
const RATE_TOLERANCE: f64 = 5e-4;
/// The frame rates, and the largest time, that the runtime can compute with.
const USABLE_RATES: Range<f64> = 1e-9..1e9;
const LATEST_TIME: f32 = 1e10;
/// A first frame that is this near to a whole number of frames is taken as that, which is stored in
/// fewer bytes.
const NEARLY_WHOLE: f64 = 0.02;
/// An even grid may have this many times more frames than there are corners. Beyond that it is
/// mostly filler, and not worth pricing.
const MOST_FRAMES_PER_CORNER: usize = 64;
/// Rates whose ticks suit keys without an even spacing: multiples of every customary frame rate,
/// and milliseconds.
const FINE_RATES: [f64; 3] = [120.0, 600.0, 1000.0];
/// So many ticks divide a frame nearly evenly into any small number of pieces.
const TICKS_PER_FRAME: f64 = 60.0;

/// Which ticks of a grid become frames.
#[derive(Clone, Copy, PartialEq)]
enum Ticks {
    /// All from the first corner to the last.
    All,
    /// The nearest to each corner.
    NearCorners,
}

/// The corners of several tracks together. A jump of any is a jump of all.
pub(super) fn union<'a>(lists: impl Iterator<Item = &'a [f32]> + Clone) -> Vec<f32> {
    let mut all = distinct(lists.clone().flatten().copied().collect());
    all.extend(distinct(lists.flat_map(jumps).collect()));
    all.sort_by(f32::total_cmp);
    all
}

/// The timelines for some corners, with those that are cheapest to store first.
pub(super) fn candidates(corners: &[f32]) -> Vec<FrameTimes> {
    let rates = likely_rates(corners);
    let mut all = Vec::new();
    for &rate in &rates {
        all.extend(on_grid(corners, rate, Ticks::All));
    }
    for &rate in rates.iter().chain(&FINE_RATES) {
        all.extend(on_grid(corners, rate, Ticks::NearCorners));
    }
    all.push(listed(corners.to_vec()));

    let mut candidates: Vec<FrameTimes> = Vec::new();
    for frames in all {
        let is_new = candidates
            .iter()
            .all(|cheaper| cheaper.times != frames.times);
        if is_new && (2..=MAX_FRAMES).contains(&frames.len()) {
            candidates.push(frames);
        }
    }
    candidates
}

/// A timeline with more frames. `pieces` says into how many each interval is divided.
pub(super) fn subdivided(frames: &FrameTimes, pieces: &[usize]) -> FrameTimes {
    let mut times = Vec::new();
    for (interval, &count) in frames.times.windows(2).zip(pieces) {
        let start = f64::from(interval[0]);
        let end = f64::from(interval[1]);
        let mut latest = interval[0];
        times.push(latest);
        for piece in 1..count {
            let time = (start + (end - start) * piece as f64 / count as f64) as f32;
            // In a very short interval, a new time may round onto its neighbour.
            if latest < time && time < interval[1] {
                latest = time;
                times.push(time);
            }
        }
    }
    times.extend(frames.times.last());

    // Ticks take half the bytes of listed times, if a finer grid has all the frames.
    if let Spacing::Even { rate, .. } | Spacing::Ticked { rate, .. } = frames.spacing
        && let Some(ticked) = on_grid(
            &times,
            TICKS_PER_FRAME * f64::from(rate),
            Ticks::NearCorners,
        )
        && ticked.len() == times.len()
        && frames
            .times
            .iter()
            .all(|time| contains(&ticked.times, time))
    {
        return ticked;
    }
    listed(times)
}

pub(super) fn listed(mut times: Vec<f32>) -> FrameTimes {
    // The runtime shows the second frame of a jump as the start of an interval, so one has to follow.
    if let [.., before, last] = times[..]
        && before == last
    {
        times.push(last + last.abs().max(1.0));
    }
    FrameTimes {
        times,
        spacing: Spacing::Listed,
    }
}

/// The frame rates that some corners may have been made at: customary ones, and then the one that
/// the corners show.
fn likely_rates(corners: &[f32]) -> Vec<f64> {
    let gaps: Vec<f64> = corners
        .windows(2)
        .map(|pair| f64::from(pair[1]) - f64::from(pair[0]))
        .collect();
    // The shortest gap is taken to be one frame. Counting the frames of all gaps then gives the
    // rate far more exactly than that one gap does.
    let shortest = gaps
        .iter()
        .copied()
        .filter(|&gap| gap > DRIFT)
        .fold(f64::INFINITY, f64::min);
    let frame_count: f64 = gaps.iter().map(|gap| (gap / shortest).round()).sum();
    let measured = frame_count / gaps.iter().sum::<f64>();

    let mut rates = Vec::new();
    for unit in RATE_UNITS {
        let customary = (measured / unit).round() * unit;
        if (customary / measured - 1.0).abs() < RATE_TOLERANCE {
            rates.push(customary);
        }
    }
    rates.push(measured);
    rates.retain(|rate| USABLE_RATES.contains(rate));
    rates
}

/// A timeline on the grid of a frame rate. `None` if the format cannot hold it.
fn on_grid(corners: &[f32], rate: f64, which: Ticks) -> Option<FrameTimes> {
    let grid = Grid::new(*corners.first()?, rate as f32);
    let last_tick = grid.nearest_tick(*corners.last()?);
    let most_frames = match which {
        Ticks::All => MAX_FRAMES.min(MOST_FRAMES_PER_CORNER * corners.len()),
        Ticks::NearCorners => MAX_FRAMES,
    };
    if last_tick >= most_frames {
        return None;
    }
    let mut ticks: Vec<usize> = match which {
        Ticks::All => (0..=last_tick).collect(),
        Ticks::NearCorners => corners
            .iter()
            .map(|&corner| grid.nearest_tick(corner))
            .collect(),
    };
    ticks.dedup();

    // A jump takes a second frame on its tick. As with listed times, an interval has to follow it.
    let mut jump_ticks: Vec<usize> = jumps(corners).map(|time| grid.nearest_tick(time)).collect();
    jump_ticks.dedup();
    if jump_ticks.last() == Some(&last_tick) {
        ticks.push(last_tick + 1);
    }
    ticks.extend(jump_ticks);
    ticks.sort_unstable();
    grid.timeline(&ticks)
}

/// Tick `k` is at `(first + k) / rate`.
#[derive(Clone, Copy)]
struct Grid {
    first: f32,
    rate: f32,
}

impl Grid {
    fn new(start_time: f32, rate: f32) -> Self {
        let exact = f64::from(start_time) * f64::from(rate);
        // Adding zero turns a negative zero into a positive one.
        let whole = exact.round() + 0.0;
        let first = if (exact - whole).abs() < NEARLY_WHOLE {
            whole
        } else {
            exact
        };
        Self {
            first: first as f32,
            rate,
        }
    }

    fn nearest_tick(self, time: f32) -> usize {
        (f64::from(time) * f64::from(self.rate) - f64::from(self.first)).round() as usize
    }

    fn timeline(self, ticks: &[usize]) -> Option<FrameTimes> {
        let Self { first, rate } = self;
        let period = 1.0 / f64::from(rate);
        let times: Vec<f32> = ticks
            .iter()
            .map(|&tick| frame_time(first.into(), period, tick))
            .collect();
        // Far from zero, two ticks can round to one time.
        let is_apart =
            |frame: usize| times[frame - 1] < times[frame] || ticks[frame - 1] == ticks[frame];
        if !(1..ticks.len()).all(is_apart) || !times.iter().all(|time| time.abs() < LATEST_TIME) {
            return None;
        }
        if ticks.iter().copied().eq(0..ticks.len()) {
            return Some(FrameTimes {
                times,
                spacing: Spacing::Even { first, rate },
            });
        }
        let ticks = ticks
            .iter()
            .map(|&tick| u16::try_from(tick).ok())
            .collect::<Option<_>>()?;
        Some(FrameTimes {
            times,
            spacing: Spacing::Ticked { first, rate, ticks },
        })
    }
}

fn distinct(mut times: Vec<f32>) -> Vec<f32> {
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}

fn contains(sorted: &[f32], time: &f32) -> bool {
    sorted
        .binary_search_by(|other| other.total_cmp(time))
        .is_ok()
}
