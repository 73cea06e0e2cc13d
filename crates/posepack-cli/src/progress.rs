//! Showing how much of a long job is done.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::system::Bar;

/// The bar counts in whole numbers. This many for each part are finer than any terminal can show.
const TICKS_PER_PART: u64 = 1000;

/// A bar over some equal parts of work. It shows only on a terminal, and vanishes when dropped.
pub(crate) struct Progress(Bar);

impl Progress {
    pub(crate) fn new(verb: &'static str, parts: usize) -> Self {
        Self(Bar::new(verb, parts as u64 * TICKS_PER_PART))
    }

    /// A function to tell what fraction of one part is done.
    pub(crate) fn part(&self) -> impl Fn(f64) + Sync {
        let shown = AtomicU64::new(0);
        move |fraction| {
            // Threads may report out of order, and the bar never moves back.
            let ticks = (fraction * TICKS_PER_PART as f64) as u64;
            let before = shown.fetch_max(ticks, Relaxed);
            if ticks > before {
                self.0.advance(ticks - before);
            }
        }
    }
}
