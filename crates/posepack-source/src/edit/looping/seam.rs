//! How one track's end meets its start.

use glam::{BVec4, DQuat, DVec4};

use crate::{Mode, Property, Track};

/// A track travels if its ends are further apart than this many of its largest steps. One missing frame makes one.
const TRAVEL_STEPS: f64 = 2.0;
/// A turn travels only if it also gains this part of all the way that it goes. Less is a swing that ends a little off.
const TRAVEL_SHARE: f64 = 0.5;
/// A joint that carries nothing along travels only if it gains this many radians, or bone lengths, as a wheel does.
/// A lower limit keeps slower wheels turning, and lets more fingers drift.
const LEAST_TRAVEL: f64 = std::f64::consts::FRAC_PI_4;
/// A gap below this part of the steps beside it is no missing frame. A loop that eases to a halt at its seam, and lacks
/// its last frame, has a gap of half their mean.
pub(super) const CLOSED_STEPS: f64 = 0.25;
/// A gap of more than this many radians, or bone lengths, can be seen. A lower limit would edit the keys of loops that
/// are closed but for an exporter's rounding.
const VISIBLE_GAP: f64 = 0.002;
/// Differences below this, relative to the value, are the rounding of 32-bit floats.
const ROUNDING: f64 = 1e-5;

/// The time that a clip's keys cover.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) first: f32,
    pub(super) last: f32,
    /// The seconds of one frame.
    pub(super) frame: f64,
}

/// One track at the seam. Changes are in radians, or in the track's yardstick, and leave out what travels.
pub(super) struct Seam {
    pub(super) joint: usize,
    /// The value that an added frame should have.
    pub(super) closing: DVec4,
    /// The value that the last key should have if no frame is added.
    pub(super) without_drift: DVec4,
    /// From the last pose to the first.
    pub(super) gap: DVec4,
    /// The changes in the first frame and in the last.
    pub(super) first_step: DVec4,
    pub(super) last_step: DVec4,
    /// The most that a missing frame could make of the gap.
    pub(super) largest_gap: f64,
    /// The change in an average frame.
    pub(super) mean_step: f64,
    pub(super) travels: bool,
    /// Whether it comes back to its start, or nearly, instead of staying still or travelling.
    pub(super) cycles: bool,
    /// Whether it comes back by going to and fro, and not by spinning.
    pub(super) swings: bool,
}

/// What a track's steps add up to. A rotation has its angle in every component.
struct Steps {
    largest: DVec4,
    /// The sum of their sizes.
    way: DVec4,
    /// The size of their sum, in which a step back cancels a step forth.
    gain: f64,
}

impl Seam {
    /// `yardstick` and `carries` are what the [`Roles`](super::Roles) say of the track.
    pub(super) fn new(track: &Track, span: Span, yardstick: f64, carries: bool) -> Self {
        let first = track.sample(span.first);
        let last = track.sample(span.last);
        // A STEP track must be read after its key, wherever rounding has put that.
        let nudge = if track.mode() == Mode::Step {
            0.25 * span.frame
        } else {
            0.0
        };
        let second = track.sample((f64::from(span.first) + span.frame + nudge) as f32);
        let last_but_one = track.sample((f64::from(span.last) - span.frame + nudge) as f32);
        let first_step = change(track, first, second);
        let last_step = change(track, last_but_one, last);

        let steps = Steps::of(track, span);
        let gap = change(track, last, first);
        let gap_size = sizes(track, gap);
        let rounding = rounding(track);
        let mut travels = gap_size.cmpgt(steps.largest * TRAVEL_STEPS + rounding);
        if !carries && gap.length() < LEAST_TRAVEL * yardstick {
            travels = BVec4::FALSE;
        }
        match track.property() {
            Property::Translation => {}
            Property::Rotation => travels &= gap_size.cmpgt(steps.way * TRAVEL_SHARE),
            _ => travels = BVec4::FALSE,
        }

        // The missing step lies between the last one and the first, and so is taken as their mean.
        let onward = advanced(track, last, (first_step + last_step) / 2.0);
        let cycling = steps.way.cmpgt(rounding) & !travels;
        let of_cycle = |change: DVec4| DVec4::select(cycling, change, DVec4::ZERO) / yardstick;
        let is_rotation = track.property() == Property::Rotation;
        let length = |sizes: DVec4| {
            if is_rotation {
                of_cycle(sizes).x
            } else {
                of_cycle(sizes).length()
            }
        };
        let frames = (f64::from(span.last) - f64::from(span.first)) / span.frame;
        let is_rounding = gap_size.cmple(rounding);
        Self {
            joint: track.joint(),
            closing: DVec4::select(travels, onward, first),
            without_drift: DVec4::select(travels, last, first),
            gap: of_cycle(DVec4::select(is_rounding, DVec4::ZERO, gap)),
            first_step: of_cycle(first_step),
            last_step: of_cycle(last_step),
            largest_gap: length(steps.largest) * TRAVEL_STEPS,
            mean_step: length(steps.way) / frames,
            travels: travels.any(),
            cycles: cycling.any(),
            swings: cycling.any() && (!is_rotation || steps.gain < steps.way.x * TRAVEL_SHARE),
        }
    }

    /// Whether it ends visibly away from its start, without travelling.
    pub(super) fn has_drifted(&self) -> bool {
        let beside = (self.first_step.length() + self.last_step.length()) / 2.0;
        self.gap.length() > VISIBLE_GAP.max(CLOSED_STEPS * beside)
    }
}

impl Steps {
    fn of(track: &Track, span: Span) -> Self {
        let mut largest = DVec4::ZERO;
        let mut way = DVec4::ZERO;
        let mut sum = DVec4::ZERO;
        for (key, pair) in track.times.windows(2).enumerate() {
            let step = change(track, track.key(key), track.key(key + 1));
            let frames = (f64::from(pair[1] - pair[0]) / span.frame).max(1.0);
            largest = largest.max(sizes(track, step) / frames);
            way += sizes(track, step);
            sum += step;
        }
        Self {
            largest,
            way,
            gain: sum.length(),
        }
    }
}

/// Whether a track's keys differ by more than rounding.
pub(super) fn moves(track: &Track) -> bool {
    let first = track.key(0);
    let rounding = rounding(track);
    (1..track.times.len()).any(|key| {
        sizes(track, change(track, first, track.key(key)))
            .cmpgt(rounding)
            .any()
    })
}

fn rounding(track: &Track) -> DVec4 {
    DVec4::splat(ROUNDING * track.key(0).abs().max_element().max(1.0))
}

/// The step from one value of a track to another. For a rotation it is the axis times the angle.
fn change(track: &Track, from: DVec4, to: DVec4) -> DVec4 {
    if track.property() == Property::Rotation {
        let turn = DQuat::from_vec4(from).conjugate() * DQuat::from_vec4(to);
        posepack_rotation::to_expmap(turn).extend(0.0)
    } else {
        to - from
    }
}

/// A value of a track after one more step.
fn advanced(track: &Track, value: DVec4, step: DVec4) -> DVec4 {
    if track.property() == Property::Rotation {
        (DQuat::from_vec4(value) * DQuat::from_scaled_axis(step.truncate())).into()
    } else {
        value + step
    }
}

/// The size of a step in each component. A rotation travels as a whole, so it has its angle in all of them.
fn sizes(track: &Track, step: DVec4) -> DVec4 {
    if track.property() == Property::Rotation {
        DVec4::splat(step.length())
    } else {
        step.abs()
    }
}
