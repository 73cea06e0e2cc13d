//! The order in which attempts at a body are made, from the smallest result to the safest.
//!
//! Nearly every body needs only the first. After the last, it keeps the source's own floats.
//!
//! A body that is [near the limit of `f32`](SourceBody::is_near_float_limit) fails for another
//! reason than the others do, and has attempts of its own. The runtime's arithmetic is off by about
//! 10⁻⁷ radians. At the end of a limb of 100 cm, that is a tenth of a precision of 0.0001 cm for
//! each joint. This *noise* differs at each time between two frames, so no stored number undoes it.

use std::f64::consts::SQRT_2;

use crate::data::attempt::Attempt;
use crate::data::source_body::SourceBody;

/// The tolerance scales of the attempts that follow the first, far from the limit of `f32`.
const CAREFUL_SCALES: [f64; 3] = [0.5, 0.2, 0.04];
/// Those near that limit. They start at one, since a smaller scale counts more of the rounding of
/// the source's keys as motion, and that takes bytes.
const SCALES_NEAR_LIMIT: [f64; 3] = [1.0, 0.5, 0.25];
/// The search makes all steps finer together, until the channel with the widest range no longer
/// fits its field. Near the limit that channel has hardly a bit to spare. So the others start
/// finer, and it stays as it is.
const STEP_FACTOR_NEAR_LIMIT: f64 = 0.3;
/// Each try at a pose draws new noise, so more tries find a pose that holds.
const PATIENCE_NEAR_LIMIT: usize = 8;
/// A track of less [fineness](crate::data::source_track::SourceTrack::fineness) has
/// too little noise to be the cause of a failure.
const LEAST_NOISY_FINENESS: f64 = 500_000.0;

/// The last attempts, which key every track.
const ALL_KEYED: [Attempt; 2] = [
    Attempt {
        tolerance_scale: 0.9,
        finest_on_frames: 0.0,
        ..Attempt::FIRST
    },
    Attempt {
        tolerance_scale: 0.1,
        precision_share: 0.1,
        finest_on_frames: 0.0,
        ..Attempt::FIRST
    },
];

/// A correction aims this much lower than the miss alone asks for. A smaller margin saves bytes,
/// and more often needs another correction.
const CORRECTION_MARGIN: f64 = 0.98;
/// An attempt that would have to aim at less of the precision than this is given up: its error
/// comes from something that finer steps do not mend.
const LEAST_PRECISION_SHARE: f64 = 0.4;

/// How far the attempts at one body have got.
#[derive(Clone)]
pub(crate) struct Attempts {
    current: Option<Attempt>,
    untried: std::vec::IntoIter<Attempt>,
}

impl Attempts {
    pub(crate) fn new(body: &SourceBody<'_>) -> Self {
        let mut all = if body.is_near_float_limit() {
            near_float_limit(body)
        } else {
            ever_more_careful()
        };
        all.extend(ALL_KEYED);
        let mut untried = all.into_iter();
        Self {
            current: untried.next(),
            untried,
        }
    }

    /// The attempt to make. `None` once all have failed.
    pub(crate) fn current(&self) -> Option<Attempt> {
        self.current
    }

    /// Goes on to the next, more careful attempt.
    pub(crate) fn give_up(&mut self) {
        self.current = self.untried.next();
    }

    /// Lowers the aim of the current attempt, whose bytes had an error of `ratio` precisions.
    pub(crate) fn missed_by(&mut self, ratio: f64) {
        let Some(attempt) = self.current else {
            return;
        };
        // The share is squared, so that corrections grow as they mount, and a few are enough.
        let squared = attempt.precision_share * attempt.precision_share;
        let precision_share = squared * CORRECTION_MARGIN / ratio;
        if precision_share > LEAST_PRECISION_SHARE {
            self.current = Some(Attempt {
                precision_share,
                ..attempt
            });
        } else {
            self.give_up();
        }
    }
}

fn ever_more_careful() -> Vec<Attempt> {
    let mut attempts = vec![Attempt::FIRST];
    for tolerance_scale in CAREFUL_SCALES {
        attempts.push(Attempt {
            tolerance_scale,
            ..Attempt::FIRST
        });
    }
    attempts
}

/// A keyed track in plain floats has about half the noise of one on frames. So these attempts key
/// the finest tracks, a few more each time, and leave the others on frames.
fn near_float_limit(body: &SourceBody<'_>) -> Vec<Attempt> {
    let mut attempts = vec![Attempt::FIRST];
    let mut careful = Attempt {
        step_factor: STEP_FACTOR_NEAR_LIMIT,
        patience: PATIENCE_NEAR_LIMIT,
        ..Attempt::FIRST
    };
    for tolerance_scale in SCALES_NEAR_LIMIT {
        careful.tolerance_scale = tolerance_scale;
        attempts.push(careful);
    }

    let mut finest_on_frames = careful.finest_on_frames;
    let mut count = body.moving_tracks_below(finest_on_frames);
    while finest_on_frames > LEAST_NOISY_FINENESS {
        finest_on_frames /= SQRT_2;
        let fewer = body.moving_tracks_below(finest_on_frames);
        if 0 < fewer && fewer < count {
            attempts.push(Attempt {
                finest_on_frames,
                ..careful
            });
        }
        count = fewer;
    }
    attempts
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::testing::{ELBOW, SHOULDER, WRIST, frames, slide, wave, with_task};

    /// The attempts at the arm, if each joint slides to about so many metres.
    fn attempts_for(metres: [f64; 3]) -> Vec<Attempt> {
        let mut tracks = Vec::new();
        for (joint, metres) in [SHOULDER, ELBOW, WRIST].into_iter().zip(metres) {
            tracks.push(slide(joint, &frames(), |time| {
                DVec3::X * metres * wave(time)
            }));
        }
        let mut all = Vec::new();
        with_task(tracks, |task| {
            let mut attempts = Attempts::new(&task.body);
            while let Some(attempt) = attempts.current() {
                all.push(attempt);
                attempts.missed_by(10.0);
            }
        });
        all
    }

    #[test]
    fn a_near_miss_repeats_the_attempt_with_a_lower_aim() {
        let mut attempts = Attempts {
            current: Some(Attempt::FIRST),
            untried: Vec::new().into_iter(),
        };
        attempts.missed_by(1.4);
        let attempt = attempts.current().unwrap();
        assert_eq!(attempt.tolerance_scale, 1.0);
        assert!((attempt.precision_share - 0.7).abs() < 1e-12);
    }

    #[test]
    fn wide_misses_go_through_ever_more_careful_attempts_and_end() {
        let attempts = attempts_for([1.0; 3]);
        let scales: Vec<f64> = attempts.iter().map(|one| one.tolerance_scale).collect();
        assert_eq!(scales, [1.0, 0.5, 0.2, 0.04, 0.9, 0.1]);
    }

    #[test]
    fn near_the_limit_of_floats_the_finest_tracks_are_keyed_first() {
        // At 0.1 mm, these have a fineness of 5,000,000, of 1,200,000 and of 10,000.
        let attempts = attempts_for([500.0, 120.0, 1.0]);
        let on_frames = |attempt: &Attempt| {
            let fineness = [5e6, 1.2e6, 1e4].into_iter();
            fineness
                .filter(|&fineness| fineness < attempt.finest_on_frames)
                .count()
        };
        let counts: Vec<usize> = attempts.iter().map(on_frames).collect();
        assert_eq!(counts, [3, 3, 3, 3, 2, 1, 0, 0]);
    }
}
