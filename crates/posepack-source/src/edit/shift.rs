//! Moving a clip in time.

use std::collections::HashMap;
use std::sync::Arc;

use crate::{Clip, limits};

/// The same clip with its first key at time zero.
pub fn start_at_first_key(clip: &Clip) -> Clip {
    let first = clip.first_key();
    let shift = |time: f32| (time - first).min(limits::TIME);
    let mut shifted = clip.clone();
    // Tracks that share their times go on sharing them.
    let mut known: HashMap<*const f32, Arc<[f32]>> = HashMap::new();
    for (track, original) in shifted.tracks.iter_mut().zip(&clip.tracks) {
        let times = known.entry(original.times.as_ptr());
        track.times = times
            .or_insert_with(|| original.times.iter().copied().map(shift).collect())
            .clone();
    }
    // A clip whose keys all lie before zero has a duration of zero, which says nothing about its end.
    let last_key = shifted
        .tracks
        .iter()
        .map(|track| track.times[track.times.len() - 1])
        .fold(0.0, f32::max);
    shifted.duration = if clip.duration > 0.0 {
        shift(clip.duration)
    } else {
        last_key
    };
    shifted.start = 0.0;
    shifted
}
