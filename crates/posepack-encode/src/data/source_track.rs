//! A source track, with what the encoder asks about it most.

use glam::{DQuat, DVec4};
use posepack::Path;
use posepack::format::Curve;
use posepack_source::{Mode, Property, Track, Transform};

/// A rotation's mean is taken from about this many keys. It only has to be somewhere in the middle.
const MEAN_KEYS: usize = 200;

/// One track of a problem.
#[derive(Clone)]
pub(crate) struct Input<'a> {
    pub(crate) track: &'a Track,
    /// Its joint in the problem.
    pub(crate) joint: usize,
    /// A weight counts as the x of a translation.
    pub(crate) path: Path,
    /// At most how many precisions any point moves when the value changes by one unit or radian.
    pub(crate) lever: f64,
    /// The middle of its range.
    pub(crate) center: DVec4,
    /// How far each component strays from that.
    pub(crate) spread: DVec4,
}

impl<'a> Input<'a> {
    /// Its lever is left for the problem to find.
    pub(crate) fn new(joint: usize, track: &'a Track) -> Self {
        let path = match track.property() {
            Property::Rotation => Path::Rotation,
            Property::Scale => Path::Scale,
            _ => Path::Translation,
        };
        let first = track.key(0);
        let mut low = first;
        let mut high = first;
        for value in track.extremes() {
            let value = if path == Path::Rotation && value.dot(first) < 0.0 {
                -value
            } else {
                value
            };
            low = low.min(value);
            high = high.max(value);
        }
        Self {
            track,
            joint,
            path,
            lever: 0.0,
            center: (low + high) / 2.0,
            spread: (high - low) / 2.0,
        }
    }

    pub(crate) fn curve(&self) -> Curve {
        match self.track.mode() {
            Mode::Step => Curve::Step,
            Mode::Cubic => Curve::Cubic,
            _ => Curve::Linear,
        }
    }

    /// The numbers that one value is stored in.
    pub(crate) fn components(&self) -> usize {
        self.track.property().width().min(3)
    }

    /// The largest size of each component.
    pub(crate) fn magnitude(&self) -> DVec4 {
        self.center.abs() + self.spread
    }

    /// How many precisions it moves any point away from where its middle would put it.
    pub(crate) fn motion(&self) -> f64 {
        self.length(self.spread) * self.lever
    }

    /// The mean of a rotation's keys.
    pub(crate) fn mean(&self) -> DQuat {
        let count = self.track.times().len();
        let keys: Vec<DVec4> = (0..count)
            .step_by(count.div_ceil(MEAN_KEYS))
            .map(|key| self.track.key(key))
            .collect();
        // Each key counts on the side of the guess, and a few rounds settle which side that is.
        let improve = |guess: DVec4, _| {
            keys.iter()
                .map(|&key| key * guess.dot(key).signum())
                .sum::<DVec4>()
                .normalize_or(DVec4::W)
        };
        DQuat::from_vec4((0..3).fold(keys[0], improve))
    }

    /// Its value a fraction `u` of the way between two times. The end is approached from before, in case it jumps there.
    pub(crate) fn within(&self, start: f32, end: f32, u: f64) -> DVec4 {
        self.track.sample_within(start, end, u.min(1.0 - 1e-9))
    }

    /// Its part of a transform.
    pub(crate) fn get(&self, transform: &Transform) -> DVec4 {
        match self.path {
            Path::Rotation => transform.rotation.into(),
            Path::Translation => transform.translation.extend(0.0),
            Path::Scale => transform.scale.extend(0.0),
        }
    }

    /// Writes a value over its part of a transform.
    pub(crate) fn set(&self, transform: &mut Transform, value: DVec4) {
        match self.path {
            Path::Rotation => transform.rotation = DQuat::from_vec4(value),
            Path::Translation => transform.translation = value.truncate(),
            Path::Scale => transform.scale = value.truncate(),
        }
    }

    /// The size of a difference of two values, in units or radians.
    pub(crate) fn length(&self, difference: DVec4) -> f64 {
        difference.length()
            * if self.path == Path::Rotation {
                2.0
            } else {
                1.0
            }
    }

    /// How far apart two values are, in units or radians.
    pub(crate) fn distance(&self, a: DVec4, b: DVec4) -> f64 {
        self.length(if self.path == Path::Rotation && a.dot(b) < 0.0 {
            a + b
        } else {
            a - b
        })
    }
}
