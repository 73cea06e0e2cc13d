//! The order in which attempts at a body are made, from the smallest result to the safest.

use crate::data::attempt::Attempt;

/// Nearly every clip needs only the first. After the last, a body keeps the source's own floats.
const ATTEMPTS: [Attempt; 6] = [
    Attempt::FIRST,
    Attempt {
        tolerance_scale: 0.5,
        precision_share: 1.0,
        uses_frames: true,
    },
    Attempt {
        tolerance_scale: 0.2,
        precision_share: 1.0,
        uses_frames: true,
    },
    Attempt {
        tolerance_scale: 0.04,
        precision_share: 1.0,
        uses_frames: true,
    },
    Attempt {
        tolerance_scale: 0.9,
        precision_share: 1.0,
        uses_frames: false,
    },
    Attempt {
        tolerance_scale: 0.1,
        precision_share: 0.1,
        uses_frames: false,
    },
];
/// A correction aims this much lower than the miss alone asks for. A smaller margin saves bytes,
/// and more often needs another correction.
const CORRECTION_MARGIN: f64 = 0.98;
/// An attempt that would have to aim at less of the precision than this is given up: its error
/// comes from something that finer steps do not mend.
const LEAST_PRECISION_SHARE: f64 = 0.4;

/// How far the attempts at one body have got.
pub(crate) struct Attempts {
    current: Option<Attempt>,
    untried: std::slice::Iter<'static, Attempt>,
}

impl Attempts {
    pub(crate) fn new() -> Self {
        let mut untried = ATTEMPTS.iter();
        Self {
            current: untried.next().copied(),
            untried,
        }
    }

    /// The attempt to make. `None` once all have failed.
    pub(crate) fn current(&self) -> Option<Attempt> {
        self.current
    }

    /// Goes on to the next, more careful attempt.
    pub(crate) fn give_up(&mut self) {
        self.current = self.untried.next().copied();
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_miss_repeats_the_attempt_with_a_lower_aim() {
        let mut attempts = Attempts::new();
        attempts.missed_by(1.4);
        let attempt = attempts.current().unwrap();
        assert_eq!(attempt.tolerance_scale, 1.0);
        assert!((attempt.precision_share - 0.7).abs() < 1e-12);
    }

    #[test]
    fn wide_misses_go_through_all_attempts_and_end() {
        let mut attempts = Attempts::new();
        let mut count = 0;
        while attempts.current().is_some() {
            attempts.missed_by(10.0);
            count += 1;
        }
        assert_eq!(count, ATTEMPTS.len());
    }
}
