//! A source track, with the facts about it that the stages ask for most. Made by *prepare*.

use glam::{DQuat, DVec4};
use posepack::Path;
use posepack::format::Curve;
use posepack_source::{Mode, Property, Track, Transform};

/// A rotation's mean is taken from about this many keys. It only has to be somewhere in the middle.
const KEYS_FOR_MEAN: usize = 200;
/// The rounds in which the mean settles on which side, `q` or `-q`, each key counts.
const ROUNDS_FOR_MEAN: usize = 3;
/// The fraction of an interval that stands for its end, in case the track jumps there.
const JUST_BEFORE_END: f64 = 1.0 - 1e-9;

/// One track of a body.
#[derive(Clone)]
pub(crate) struct SourceTrack<'a> {
    pub(crate) keys: &'a Track,
    /// Its joint in the body.
    pub(crate) joint: usize,
    /// A morph weight counts as the x of a translation.
    pub(crate) path: Path,
    /// At most how many precisions any point moves when the value changes by one unit or radian.
    ///
    /// A shoulder with an arm of 0.7 m below it has 7,000 at a precision of 0.1 mm.
    pub(crate) sensitivity: f64,
    /// The middle of the range of its values.
    pub(crate) center: DVec4,
    /// How far each component gets from that middle.
    pub(crate) spread: DVec4,
}

impl<'a> SourceTrack<'a> {
    /// The sensitivity depends on the other tracks of the body, and is zero until they are known.
    pub(crate) fn new(joint: usize, keys: &'a Track) -> Self {
        let path = match keys.property() {
            Property::Rotation => Path::Rotation,
            Property::Scale => Path::Scale,
            _ => Path::Translation,
        };
        let first = keys.key(0);
        let mut low = first;
        let mut high = first;
        for value in keys.extremes() {
            let value = on_side_of(path, value, first);
            low = low.min(value);
            high = high.max(value);
        }
        Self {
            keys,
            joint,
            path,
            sensitivity: 0.0,
            center: (low + high) / 2.0,
            spread: (high - low) / 2.0,
        }
    }

    pub(crate) fn curve(&self) -> Curve {
        match self.keys.mode() {
            Mode::Step => Curve::Step,
            Mode::Cubic => Curve::Cubic,
            _ => Curve::Linear,
        }
    }

    pub(crate) fn key_count(&self) -> usize {
        self.keys.times().len()
    }

    /// The numbers that one value is stored in: one for a morph weight, and otherwise three.
    pub(crate) fn component_count(&self) -> usize {
        self.keys.property().width().min(3)
    }

    /// The largest size of each component.
    pub(crate) fn magnitude(&self) -> DVec4 {
        self.center.abs() + self.spread
    }

    /// How many precisions large its values are. An `f32` has about 17 million steps.
    pub(crate) fn fineness(&self) -> f64 {
        // A rotation is off by about as much in every position.
        let size = if self.path == Path::Rotation {
            1.0
        } else {
            self.magnitude().max_element()
        };
        size * self.sensitivity
    }

    /// How many precisions the track moves any point away from where its middle would put it.
    pub(crate) fn motion(&self) -> f64 {
        self.length(self.spread) * self.sensitivity
    }

    /// The value that the track is stored as if it is still.
    pub(crate) fn still_value(&self) -> DVec4 {
        if self.path == Path::Rotation {
            self.center.normalize_or(DVec4::W)
        } else {
            self.center
        }
    }

    /// The mean of a rotation's keys.
    pub(crate) fn mean_rotation(&self) -> DQuat {
        let stride = self.key_count().div_ceil(KEYS_FOR_MEAN);
        let keys: Vec<DVec4> = (0..self.key_count())
            .step_by(stride)
            .map(|key| self.keys.key(key))
            .collect();
        let mut mean = keys[0];
        for _ in 0..ROUNDS_FOR_MEAN {
            let sum: DVec4 = keys.iter().map(|&key| key * mean.dot(key).signum()).sum();
            mean = sum.normalize_or(DVec4::W);
        }
        DQuat::from_vec4(mean)
    }

    /// The value a fraction `u` of the way between two times. The end is approached from before.
    pub(crate) fn sample_within(&self, start: f32, end: f32, u: f64) -> DVec4 {
        self.keys.sample_within(start, end, u.min(JUST_BEFORE_END))
    }

    /// The track's part of a transform.
    pub(crate) fn get(&self, transform: &Transform) -> DVec4 {
        match self.path {
            Path::Rotation => transform.rotation.into(),
            Path::Translation => transform.translation.extend(0.0),
            Path::Scale => transform.scale.extend(0.0),
        }
    }

    /// Writes a value over the track's part of a transform.
    pub(crate) fn set(&self, transform: &mut Transform, value: DVec4) {
        match self.path {
            Path::Rotation => transform.rotation = DQuat::from_vec4(value),
            Path::Translation => transform.translation = value.truncate(),
            Path::Scale => transform.scale = value.truncate(),
        }
    }

    /// The size of a difference of two values, in units or radians.
    pub(crate) fn length(&self, difference: DVec4) -> f64 {
        // A quaternion moves by half of the angle that it turns through.
        if self.path == Path::Rotation {
            2.0 * difference.length()
        } else {
            difference.length()
        }
    }

    /// How far apart two values are, in units or radians.
    pub(crate) fn distance(&self, a: DVec4, b: DVec4) -> f64 {
        self.length(a - on_side_of(self.path, b, a))
    }
}

/// `q` and `-q` are one rotation, and this is the one that is nearer to `other`. Values of other
/// paths stay as they are.
pub(crate) fn on_side_of(path: Path, value: DVec4, other: DVec4) -> DVec4 {
    if path == Path::Rotation && value.dot(other) < 0.0 {
        -value
    } else {
        value
    }
}
