//! Collecting the values of one property at a take's instants, as the keys of a track.

use std::sync::Arc;

use posepack_source::glam::DVec4;
use posepack_source::{Mode, Property, Track, Transform};

use crate::error::Error;
use crate::instants::Instant;

/// Two values differ if they are further apart than this part of their size. It is about the
/// rounding of the 32-bit floats that both FBX keys and tracks have.
const ROUNDING: f64 = 2e-7;
/// Values near zero differ if they are further apart than this.
const LEAST_DIFFERENCE: f64 = 1e-9;

/// The keys of one property of one node.
pub(crate) struct Keys {
    pub(crate) node: usize,
    pub(crate) property: Property,
    rest: DVec4,
    /// The first value, or that after the latest step.
    held: DVec4,
    /// Whether the value ever changes other than by a step.
    glides: bool,
    /// Whether the value ever differs from that at rest.
    pub(crate) leaves_rest: bool,
    times: Vec<f32>,
    values: Vec<f32>,
}

impl Keys {
    pub(crate) fn new(node: usize, property: Property, rest: DVec4) -> Self {
        Self {
            node,
            property,
            rest,
            held: rest,
            glides: false,
            leaves_rest: false,
            times: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Records an instant. `before` is the value before its step, or else `value` once more.
    pub(crate) fn record(&mut self, instant: &Instant, before: DVec4, value: DVec4) {
        let steps = self.differ(before, value);
        if !steps && !instant.is_frame {
            return;
        }
        let is_first = self.times.is_empty();
        self.glides |= !is_first && self.differ(self.held, before);
        if is_first || steps {
            self.held = value;
        }
        // Two keys at one time make a jump.
        if steps {
            self.push(instant.seconds, before);
        }
        self.push(instant.seconds, value);
    }

    /// Ends the recording. A value that only steps, or never changes, needs no key on each frame.
    pub(crate) fn finish(&mut self) {
        if self.glides {
            return;
        }
        let times = std::mem::take(&mut self.times);
        let values = std::mem::take(&mut self.values);
        for (key, value) in values.chunks(self.property.width()).enumerate() {
            if key == 0 || times[key] == times[key - 1] {
                self.times.push(times[key]);
                self.values.extend(value);
            }
        }
    }

    /// `shared_times` are those of an earlier track. Most tracks of a take can share one list.
    pub(crate) fn into_track(
        self,
        joint: usize,
        shared_times: &mut Arc<[f32]>,
    ) -> Result<Track, Error> {
        let is_constant = self.times.len() == 1;
        let times: Arc<[f32]> = if self.times == **shared_times {
            shared_times.clone()
        } else {
            self.times.into()
        };
        if self.glides {
            *shared_times = times.clone();
        }
        let mode = if self.glides || is_constant {
            Mode::Linear
        } else {
            Mode::Step
        };
        Ok(Track::new(joint, self.property, mode, times, self.values)?)
    }

    fn push(&mut self, seconds: f32, value: DVec4) {
        self.leaves_rest |= self.differ(self.rest, value);
        self.times.push(seconds);
        let numbers = value.as_vec4().to_array();
        self.values.extend(&numbers[..self.property.width()]);
    }

    /// A value that is not finite differs from all, so that it is kept and then refused.
    fn differ(&self, a: DVec4, mut b: DVec4) -> bool {
        // A quaternion and its negative are the same rotation.
        if self.property == Property::Rotation && a.dot(b) < 0.0 {
            b = -b;
        }
        !b.is_finite() || a.distance(b) > ROUNDING * a.length() + LEAST_DIFFERENCE
    }
}

/// The translation, the rotation and the scale, as values of keys.
pub(crate) fn parts(transform: &Transform) -> [DVec4; 3] {
    [
        transform.translation.extend(0.0),
        transform.rotation.into(),
        transform.scale.extend(0.0),
    ]
}
