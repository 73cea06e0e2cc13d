//! The fraction of the work that is done, with each clip weighted by its keys.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use posepack_source::Clip;

/// Work is counted in whole units. With so many for each key, small fractions of a clip count too.
const UNITS_PER_KEY: u64 = 1000;

/// The progress of a whole pack.
pub(crate) struct Progress<'a> {
    report: &'a (dyn Fn(f64) + Sync),
    done: AtomicU64,
    total: u64,
}

/// One clip's part of the work.
pub(crate) struct ClipProgress<'a> {
    pack: &'a Progress<'a>,
    left: AtomicU64,
    total: u64,
}

impl<'a> Progress<'a> {
    pub(crate) fn new<'c>(
        clips: impl Iterator<Item = &'c Clip>,
        report: &'a (dyn Fn(f64) + Sync),
    ) -> Self {
        Self {
            report,
            done: AtomicU64::new(0),
            total: clips.map(work).sum(),
        }
    }

    pub(crate) fn of_clip(&self, clip: &Clip) -> ClipProgress<'_> {
        let total = work(clip);
        ClipProgress {
            pack: self,
            left: AtomicU64::new(total),
            total,
        }
    }

    fn add(&self, units: u64) {
        let done = self.done.fetch_add(units, Relaxed) + units;
        (self.report)(done as f64 / self.total as f64);
    }
}

impl ClipProgress<'_> {
    /// Counts a further fraction of the clip as done. A clip that is tried again does its work
    /// twice, and so the sum stops at one.
    pub(crate) fn advance(&self, fraction: f64) {
        let units = (self.total as f64 * fraction).ceil() as u64;
        let subtract = |left: u64| Some(left.saturating_sub(units));
        let left_before = self
            .left
            .fetch_update(Relaxed, Relaxed, subtract)
            .unwrap_or(0);
        self.pack.add(units.min(left_before));
    }
}

fn work(clip: &Clip) -> u64 {
    let keys: usize = clip.tracks().iter().map(|track| track.times().len()).sum();
    // A clip without keys still counts for something.
    UNITS_PER_KEY * (1 + keys as u64)
}
