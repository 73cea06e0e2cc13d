//! The fraction of the work that is done, with each clip weighted by its keys.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use posepack_source::Clip;

pub(crate) struct Progress<'a> {
    report: &'a (dyn Fn(f64) + Sync),
    done: AtomicU64,
    total: u64,
}

/// One clip's part of the work. What is left of it counts as done when this is dropped.
pub(crate) struct Meter<'a> {
    progress: &'a Progress<'a>,
    left: AtomicU64,
    total: u64,
}

fn work(clip: &Clip) -> u64 {
    1000 * (1 + clip
        .tracks()
        .iter()
        .map(|track| track.times().len() as u64)
        .sum::<u64>())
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

    pub(crate) fn meter(&self, clip: &Clip) -> Meter<'_> {
        Meter {
            progress: self,
            left: AtomicU64::new(work(clip)),
            total: work(clip),
        }
    }
}

impl Meter<'_> {
    pub(crate) fn advance(&self, fraction: f64) {
        let wanted = (self.total as f64 * fraction).ceil() as u64;
        let left = self
            .left
            .fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(wanted)));
        let (step, progress) = (wanted.min(left.unwrap_or(0)), self.progress);
        (progress.report)(
            (progress.done.fetch_add(step, Relaxed) + step) as f64 / progress.total as f64,
        );
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.advance(1.0);
    }
}
