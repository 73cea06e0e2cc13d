//! The times at which a pack could hide motion from a check at the source's times.

use posepack::format::{Curve, Storage, Timeline};

/// A spline can swing out between two frames, so it is looked at there too.
const SPLINE_FRACTIONS: [f32; 3] = [0.25, 0.5, 0.75];

/// The further times to check, in order. `known` has the check times, in order.
pub(super) fn own_times(played: &posepack::Clip<'_>, known: &[f32]) -> Vec<f32> {
    let mut times = Vec::new();
    let mut previous = None;
    played.for_each_track(|track| {
        let (Storage::Frames(curve, timeline) | Storage::Keys(curve, timeline)) = track.storage
        else {
            return;
        };
        // The tracks of one section follow one another, and share their frames.
        if previous != Some(track.storage) {
            previous = Some(track.storage);
            add_times(&mut times, curve, &timeline, known);
        }
    });
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}

fn add_times(times: &mut Vec<f32>, curve: Curve, timeline: &Timeline<'_>, known: &[f32]) {
    let is_new = |time: f32| {
        known
            .binary_search_by(|known| known.total_cmp(&time))
            .is_err()
    };
    for frame in 1..timeline.frames() {
        let start = timeline.time(frame - 1);
        let end = timeline.time(frame);
        times.extend([start, end].into_iter().filter(|&time| is_new(time)));

        // What happens between two known times shows at the checks between them, unless it jumps.
        let jumps = start == end || (curve == Curve::Step && is_new(end));
        if jumps {
            let just_before = end.next_down();
            if is_new(just_before) {
                times.push(just_before);
            }
        } else if curve == Curve::Cubic && (is_new(start) || is_new(end)) {
            times.extend(SPLINE_FRACTIONS.map(|u| start + (end - start) * u));
        }
    }
}
