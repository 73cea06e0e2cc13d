//! Finding the keys that a track can do without.

use glam::DVec4;
use posepack_source::{Mode, Property, Track};

use crate::data::source_track::SourceTrack;

/// The furthest that neighbouring keys may be apart, in radians. Near a half turn, rounding could
/// reverse the way round.
const WIDEST_TURN: f64 = 2.8;
/// Where a spline is compared in each of its intervals. Straight lines differ most at their keys.
const SPLINE_FRACTIONS: [f32; 4] = [0.0, 0.2, 0.5, 0.8];

/// Finds the keys that keep a track within a tolerance.
pub(crate) struct KeyReduction<'a> {
    /// Says how values are compared.
    pub(crate) track: &'a SourceTrack<'a>,
    /// The track's keys, perhaps with some more.
    pub(crate) keys: &'a Track,
    /// In units or radians.
    pub(crate) tolerance: f64,
}

impl KeyReduction<'_> {
    /// The indices of the keys to keep, or `None` as soon as they are known to be more than `most`.
    pub(crate) fn needed_keys(&self, most: usize) -> Option<Vec<usize>> {
        if self.is_constant() {
            return Some(vec![0]);
        }
        let last = self.keys.times().len() - 1;
        let mut needed = vec![0];
        let mut key = 0;
        while key < last {
            if needed.len() >= most {
                return None;
            }
            key = self.furthest_next_key(key);
            needed.push(key);
        }
        Some(needed)
    }

    fn is_constant(&self) -> bool {
        let first = self.keys.key(0);
        let mut others = 1..self.keys.times().len();
        // A spline may move between equal keys.
        self.keys.mode() != Mode::Cubic && others.all(|key| self.is_near(first, self.keys.key(key)))
    }

    /// Doubles the stride, and then halves it. Trying each key in turn would make a long straight
    /// stretch cost the square of its keys.
    fn furthest_next_key(&self, from: usize) -> usize {
        let count = self.keys.times().len();
        let can_skip_to = |to: usize| to < count && self.can_skip(from, to);
        let mut furthest = from + 1;
        let mut stride = 1;
        while can_skip_to(furthest + stride) {
            furthest += stride;
            stride *= 2;
        }
        while stride > 1 {
            stride /= 2;
            if can_skip_to(furthest + stride) {
                furthest += stride;
            }
        }
        furthest
    }

    /// Whether the keys between `from` and `to` can go.
    fn can_skip(&self, from: usize, to: usize) -> bool {
        if is_slerped(self.keys) && is_wide_turn(self.keys.key(from), self.keys.key(to)) {
            return false;
        }
        let times = self.keys.times();
        let fractions: &[f32] = if self.keys.mode() == Mode::Cubic {
            &SPLINE_FRACTIONS
        } else {
            &[0.0]
        };
        for key in from..to {
            let is_jump = times[key] == times[key + 1];
            if is_jump {
                return false;
            }
            for u in fractions {
                let time = times[key] + (times[key + 1] - times[key]) * u;
                let with_keys = self.keys.between(key, key + 1, time);
                let without_keys = self.keys.between(from, to, time);
                if !self.is_near(with_keys, without_keys) {
                    return false;
                }
            }
        }
        true
    }

    fn is_near(&self, a: DVec4, b: DVec4) -> bool {
        self.track.distance(a, b) <= self.tolerance
    }
}

/// Whether two neighbouring keys of a rotation are nearly a half turn apart.
pub(crate) fn has_wide_turn(keys: &Track) -> bool {
    let mut later_keys = 1..keys.times().len();
    is_slerped(keys) && later_keys.any(|key| is_wide_turn(keys.key(key - 1), keys.key(key)))
}

/// Whether two quaternions are nearly a half turn apart.
pub(crate) fn is_wide_turn(a: DVec4, b: DVec4) -> bool {
    a.dot(b).abs() < libm::cos(WIDEST_TURN / 2.0)
}

fn is_slerped(keys: &Track) -> bool {
    keys.property() == Property::Rotation && keys.mode() == Mode::Linear
}
