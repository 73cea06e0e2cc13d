//! The timelines that might carry some corners: an even grid, some of its ticks, or the corners' own times.

use posepack::format::{MAX_FRAMES, frame_time};

use crate::data::encoded::{Frames, Spacing};

/// Times that are closer than this, in seconds, are one frame that drifted, and say nothing about the frame rate.
const DRIFT: f64 = 5e-4;
/// A first frame that is this near to a whole number of frames is taken as that.
const NEARLY_WHOLE: f64 = 0.02;
/// An even grid may have this many times more frames than there are corners. Beyond that it is mostly filler.
const MOST_FILLER: usize = 64;
/// Ticks that suit keys with no even spacing: those of every customary frame rate, and milliseconds.
const FINE_RATES: [f64; 3] = [120.0, 600.0, 1000.0];

/// The corners of several tracks together. A jump of any is a jump of all.
pub(crate) fn union<'a>(lists: impl Iterator<Item = &'a [f32]> + Clone) -> Vec<f32> {
    let sorted = |mut times: Vec<f32>| {
        times.sort_by(f32::total_cmp);
        times.dedup();
        times
    };
    let jumps = lists
        .clone()
        .flat_map(|list| list.windows(2))
        .filter(|pair| pair[0] == pair[1])
        .map(|pair| pair[0]);
    let mut all = [
        sorted(lists.flatten().copied().collect()),
        sorted(jumps.collect()),
    ]
    .concat();
    all.sort_by(f32::total_cmp);
    all
}

/// The timelines for some corners, those that are cheapest to store first.
pub(crate) fn candidates(corners: &[f32]) -> Vec<Frames> {
    let rates = rates(corners);
    let even = rates
        .iter()
        .filter_map(|&rate| on_ticks(corners, rate, true));
    let ticked = rates
        .iter()
        .chain(&FINE_RATES)
        .filter_map(|&rate| on_ticks(corners, rate, false));
    let mut found: Vec<Frames> = Vec::new();
    for frames in even.chain(ticked).chain([listed(corners.to_vec())]) {
        if (2..=MAX_FRAMES).contains(&frames.len())
            && found.iter().all(|other| other.times != frames.times)
        {
            found.push(frames);
        }
    }
    found
}

/// A timeline with more frames: each interval in so many pieces.
pub(crate) fn split(frames: &Frames, pieces: &[usize]) -> Frames {
    let mut times = Vec::new();
    for (pair, &count) in frames.times.windows(2).zip(pieces) {
        let (start, end) = (f64::from(pair[0]), f64::from(pair[1]));
        times.push(pair[0]);
        for time in
            (1..count).map(|piece| (start + (end - start) * piece as f64 / count as f64) as f32)
        {
            times.extend((times[times.len() - 1] < time && time < pair[1]).then_some(time));
        }
    }
    times.extend(frames.times.last());
    // Sixty ticks to a frame divide it nearly evenly into any small number of pieces.
    let finer = match frames.spacing {
        Spacing::Even { rate, .. } | Spacing::Ticked { rate, .. } => {
            on_ticks(&times, 60.0 * f64::from(rate), false)
        }
        Spacing::Listed => None,
    };
    let keeps_all = |finer: &Frames| {
        finer.len() == times.len()
            && frames
                .times
                .iter()
                .all(|time| finer.times.binary_search_by(|t| t.total_cmp(time)).is_ok())
    };
    finer.filter(keeps_all).unwrap_or_else(|| listed(times))
}

fn listed(mut times: Vec<f32>) -> Frames {
    // The runtime shows the second frame of a jump as the start of an interval, so one has to follow.
    if let [.., before, last] = times[..]
        && before == last
    {
        times.push(last + last.abs().max(1.0));
    }
    Frames {
        times,
        spacing: Spacing::Listed,
    }
}

/// The frame rates that some corners may have been made at: customary ones, and then the one that they show.
fn rates(corners: &[f32]) -> Vec<f64> {
    let gaps = corners
        .windows(2)
        .map(|pair| f64::from(pair[1]) - f64::from(pair[0]));
    let closest = gaps
        .clone()
        .filter(|&gap| gap > DRIFT)
        .fold(f64::INFINITY, f64::min);
    let intervals: f64 = gaps.clone().map(|gap| (gap / closest).round()).sum();
    let found = intervals / gaps.sum::<f64>();
    let near = |unit: f64| {
        Some((found / unit).round() * unit).filter(|rate| (rate / found - 1.0).abs() < 5e-4)
    };
    let rates = [near(1.0), near(1000.0 / 1001.0), Some(found)];
    rates
        .into_iter()
        .flatten()
        .filter(|rate| (1e-9..1e9).contains(rate))
        .collect()
}

/// The ticks of a rate that are nearest to some corners, or with `fills`, all from the first of those to the last.
fn on_ticks(corners: &[f32], rate: f64, fills: bool) -> Option<Frames> {
    let rate = rate as f32;
    let start = f64::from(*corners.first()?) * f64::from(rate);
    let first = if (start - start.round()).abs() < NEARLY_WHOLE {
        start.round() + 0.0
    } else {
        start
    } as f32;
    let tick = |time: f32| (f64::from(time) * f64::from(rate) - f64::from(first)).round() as usize;
    let last = tick(*corners.last()?);
    if last
        >= if fills {
            MAX_FRAMES.min(MOST_FILLER * corners.len())
        } else {
            MAX_FRAMES
        }
    {
        return None;
    }
    let mut ticks: Vec<usize> = if fills {
        (0..=last).collect()
    } else {
        corners.iter().copied().map(tick).collect()
    };
    ticks.dedup();
    let mut jumps: Vec<usize> = corners
        .windows(2)
        .filter(|pair| pair[0] == pair[1])
        .map(|pair| tick(pair[0]))
        .collect();
    jumps.dedup();
    // As with listed times, an interval has to follow a jump.
    ticks.extend((jumps.last() == Some(&last)).then_some(last + 1));
    ticks.extend(&jumps);
    ticks.sort_unstable();

    let times: Vec<f32> = ticks
        .iter()
        .map(|&tick| frame_time(first.into(), 1.0 / f64::from(rate), tick))
        .collect();
    // Far from zero, two ticks can round to one time.
    let are_apart = times
        .windows(2)
        .zip(ticks.windows(2))
        .all(|(times, ticks)| times[0] < times[1] || ticks[0] == ticks[1]);
    let spacing = match ticks.iter().copied().eq(0..ticks.len()) {
        true => Spacing::Even { first, rate },
        false => Spacing::Ticked {
            first,
            rate,
            ticks: ticks
                .iter()
                .map(|&tick| tick.try_into().ok())
                .collect::<Option<_>>()?,
        },
    };
    (are_apart && times.iter().all(|time| time.abs() < 1e10)).then_some(Frames { times, spacing })
}
