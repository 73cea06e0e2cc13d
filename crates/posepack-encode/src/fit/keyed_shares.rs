//! The part of the precision that each keyed track may take.
//!
//! Keyed tracks have times of their own, so nothing can make up for their errors. Along a chain of
//! joints their worst cases simply add.

use crate::data::attempt::Attempt;
use crate::data::plan::{Plan, tracks_of, value_count};
use crate::data::source_body::SourceBody;

/// The least and the greatest part of a joint's precision for keyed tracks, if tracks on frames
/// need some of it too. The limits keep either side from getting so little that it fails.
const LEAST_SHARE_BESIDE_FRAMES: f64 = 0.03;
const GREATEST_SHARE_BESIDE_FRAMES: f64 = 0.8;
/// Their part where there are no tracks on frames. The rest is for constants.
const SHARE_ALONE: f64 = 0.9;

/// For each joint, in parts of its precision.
pub(super) struct KeyedShares {
    /// What each keyed track of the joint may take.
    pub(super) of_each_track: Vec<f64>,
    /// What the keyed tracks at and above the joint take together.
    pub(super) spent: Vec<f64>,
}

impl KeyedShares {
    pub(super) fn new(body: &SourceBody<'_>, plan: &Plan, attempt: Attempt) -> Self {
        let limits = limits(body, plan, attempt);
        let mut tracks_at = vec![0.0; body.joint_count()];
        for track in body.tracks_at(&plan.keyed) {
            tracks_at[track.joint] += 1.0;
        }
        let tracks_at_and_below = body.fold_up(tracks_at.clone(), |sum, child| sum + child);

        // The bits of all are fewest if each track takes an equal part of what is left for the
        // tracks at and below its joint.
        let mut of_each_track = vec![0.0; body.joint_count()];
        let mut spent = vec![0.0; body.joint_count()];
        for (joint, &parent) in body.parents.iter().enumerate() {
            let spent_above = parent.map_or(0.0, |parent| spent[parent]);
            let left = f64::max(limits[joint] - spent_above, 0.0);
            of_each_track[joint] = left / f64::max(tracks_at_and_below[joint], 1.0);
            spent[joint] = spent_above + of_each_track[joint] * tracks_at[joint];
        }
        Self {
            of_each_track,
            spent,
        }
    }
}

/// The most that the keyed tracks at and above each joint may take together.
fn limits(body: &SourceBody<'_>, plan: &Plan, attempt: Attempt) -> Vec<f64> {
    // Bits go by the logarithm of a share, so they are fewest when the share of each side follows
    // its count of values.
    let keyed_values: usize = body
        .tracks_at(&plan.keyed)
        .map(|track| track.key_count())
        .sum();
    let all_values = keyed_values + value_count(&plan.sets);
    let keyed_part = keyed_values as f64 / all_values.max(1) as f64;
    let share_beside_frames =
        keyed_part.clamp(LEAST_SHARE_BESIDE_FRAMES, GREATEST_SHARE_BESIDE_FRAMES);

    let scale = attempt.precision_share * attempt.tolerance_scale.sqrt();
    let meets_frames = body.with_ancestors(body.moved_by(tracks_of(&plan.sets)));
    let share = |meets_frames: bool| {
        if meets_frames {
            share_beside_frames
        } else {
            SHARE_ALONE
        }
    };
    meets_frames
        .into_iter()
        .map(|meets_frames| scale * share(meets_frames))
        .collect()
}
