//! The times at which a take is evaluated: its frames, and the steps of its curves.

use ufbx::{AnimCurve, AnimStack, Interpolation, Scene};

use crate::curves::changes;
use crate::error::{Error, ErrorKind};

/// A time within this part of a frame lies on that frame. Files round their times to ticks.
const ON_FRAME: f64 = 0.01;
/// The rates of NTSC video are whole rates times this. Files state them rounded, as 29.97.
const NTSC: f64 = 1000.0 / 1001.0;
/// A rate this near to one of NTSC is that rate.
const NTSC_ROUNDING: f64 = 1e-4;
/// With fewer keys between frames than this, a curve was keyed by hand and has no rate of its own.
const FEW_KEYS: usize = 8;

/// One time at which a take is evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Instant {
    /// The time in the clip.
    pub(crate) seconds: f32,
    /// The time in the file.
    pub(crate) time: f64,
    /// If some curve steps here, the last time in the file before the step.
    pub(crate) before_step: Option<f64>,
    /// Whether every track gets a key here, and not only those that step.
    pub(crate) is_frame: bool,
}

/// A take's range, cut into frames.
pub(crate) struct Frames {
    start: f64,
    end: f64,
    rate: f64,
    /// Whether the take states no range, so that it was taken from the keys.
    pub(crate) is_guessed: bool,
}

impl Frames {
    pub(crate) fn new(
        scene: &Scene,
        take: &AnimStack,
        curves: &[&AnimCurve],
    ) -> Result<Self, Error> {
        let mut frames = Self {
            start: take.time_begin,
            end: take.time_end,
            rate: rate(scene)?,
            is_guessed: false,
        };
        // A take of one pose may well start and end at one time, but a missing range reads as zero.
        if frames.end < frames.start || (frames.start == 0.0 && frames.end == 0.0) {
            let keys = curves.iter().flat_map(|curve| &curve.keyframes);
            let times = Vec::from_iter(keys.map(|key| key.time));
            frames.start = times.iter().copied().fold(f64::INFINITY, f64::min);
            frames.end = times.iter().copied().fold(frames.start, f64::max);
            frames.is_guessed = frames.end > frames.start;
        }
        Ok(frames)
    }

    pub(crate) fn duration(&self) -> f32 {
        (self.end - self.start) as f32
    }

    /// The last frame is at the take's end, even if that is less than a frame after the one before.
    pub(crate) fn count(&self) -> usize {
        let intervals = (self.position(self.end) - ON_FRAME).ceil();
        (intervals as usize).saturating_add(1)
    }

    /// All instants in their order. Check [`Self::count`] against the limits first.
    pub(crate) fn instants(&self, curves: &[&AnimCurve]) -> Vec<Instant> {
        let mut instants = Vec::new();
        for frame in 0..self.count() - 1 {
            let seconds = frame as f64 / self.rate;
            instants.push(Instant::frame(seconds as f32, self.start + seconds));
        }
        instants.push(Instant::frame(self.duration(), self.end));

        for curve in curves {
            for pair in curve.keyframes.windows(2) {
                if pair[0].value == pair[1].value {
                    continue;
                }
                match pair[0].interpolation {
                    Interpolation::ConstantPrev => self.add_step_at(pair[1].time, &mut instants),
                    Interpolation::ConstantNext => self.add_step_after(pair[0].time, &mut instants),
                    Interpolation::Linear | Interpolation::Cubic => {}
                }
            }
        }
        instants.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        instants.dedup_by(|later, earlier| {
            let is_same = later.seconds == earlier.seconds;
            if is_same {
                earlier.absorb(later);
            }
            is_same
        });
        instants
    }

    /// Whether a take was baked at another rate than the file states. A few curves do not show
    /// that, since exporters add keys between the frames where Euler angles swing fast.
    pub(crate) fn miss_most_keys(&self, curves: &[&AnimCurve]) -> bool {
        let mut changing = curves.to_vec();
        changing.retain(|curve| changes(curve));
        let missed = changing.iter().filter(|curve| self.miss_keys_of(curve));
        2 * missed.count() > changing.len()
    }

    fn miss_keys_of(&self, curve: &AnimCurve) -> bool {
        let is_missed = |key: &&ufbx::Keyframe| {
            let is_step = matches!(
                key.interpolation,
                Interpolation::ConstantPrev | Interpolation::ConstantNext
            );
            self.contains(key.time) && self.frame_at(key.time).is_none() && !is_step
        };
        let missed = curve.keyframes.iter().filter(is_missed).count();
        missed >= FEW_KEYS && 2 * missed >= self.count()
    }

    /// Adds a step after which the new value holds from `time` on. The frames start the list.
    fn add_step_at(&self, time: f64, instants: &mut Vec<Instant>) {
        if let Some(frame) = self.frame_at(time) {
            let step = Instant::step(instants[frame].seconds, time);
            instants[frame].absorb(&step);
            // Nothing is played before the first frame.
            instants[0].before_step = None;
        } else if self.contains(time) {
            instants.push(Instant::step((time - self.start) as f32, time));
        }
    }

    /// Adds a step that still has the old value at `time`, as Maya's "stepped next" does.
    fn add_step_after(&self, time: f64, instants: &mut Vec<Instant>) {
        if let Some(frame) = self.frame_at(time) {
            // Rounding must not put the frame itself past the key.
            instants[frame].time = time;
        }
        // A clip's steps have the new value at their own time, so this one comes a moment later.
        let seconds = time - self.start + ON_FRAME / self.rate;
        if seconds > 0.0 && (seconds as f32) < self.duration() {
            instants.push(Instant::step(seconds as f32, time.next_up()));
        }
    }

    fn contains(&self, time: f64) -> bool {
        (self.start..=self.end).contains(&time)
    }

    /// A time in frames from the start.
    fn position(&self, time: f64) -> f64 {
        (time - self.start) * self.rate
    }

    /// The frame that a time lies on, if any.
    fn frame_at(&self, time: f64) -> Option<usize> {
        if (self.end - time).abs() * self.rate < ON_FRAME {
            return Some(self.count() - 1);
        }
        let position = self.position(time);
        let frame = position.round();
        let is_in_take = frame >= 0.0 && frame < (self.count() - 1) as f64;
        (is_in_take && (position - frame).abs() < ON_FRAME).then_some(frame as usize)
    }
}

impl Instant {
    fn frame(seconds: f32, time: f64) -> Self {
        Self {
            seconds,
            time,
            before_step: None,
            is_frame: true,
        }
    }

    fn step(seconds: f32, time: f64) -> Self {
        Self {
            seconds,
            time,
            before_step: Some(time.next_down()),
            is_frame: false,
        }
    }

    /// Makes one instant of two at the same time in the clip, so that it spans the steps of both.
    fn absorb(&mut self, other: &Self) {
        self.is_frame |= other.is_frame;
        let Some(other_before) = other.before_step else {
            return;
        };
        if let Some(own_before) = self.before_step {
            self.before_step = Some(own_before.min(other_before));
            self.time = self.time.max(other.time);
        } else {
            self.before_step = Some(other_before);
            self.time = other.time;
        }
    }
}

/// The file's frames a second.
fn rate(scene: &Scene) -> Result<f64, Error> {
    let stated = scene.settings.frames_per_second;
    if !(stated > 0.0 && stated.is_finite()) {
        let message = format!("the file's frame rate is {stated}; set one before you export");
        return Err(Error::new(ErrorKind::Invalid, message));
    }
    let ntsc = stated.round() * NTSC;
    if (stated / ntsc - 1.0).abs() < NTSC_ROUNDING {
        Ok(ntsc)
    } else {
        Ok(stated)
    }
}
