//! **Plan**: decides which tracks are still, which share frames, and which keep keys of their own.

mod corners;
mod costs;
mod drift;
mod refine;
mod sections;
mod sets;
#[cfg(test)]
mod tests;
mod timelines;

use std::collections::BTreeMap;

use posepack::format::Curve;

use crate::data::attempt::Attempt;
use crate::data::plan::{Plan, SetPlan, tracks_of};
use crate::data::source_body::SourceBody;
use sets::SetChooser;

/// Sets are ordered by their share of the tracks, in so many classes, and then by their depth.
const SIZE_CLASSES: usize = 16;

pub(crate) fn plan(body: &SourceBody<'_>, attempt: Attempt) -> Plan {
    let mut still = Vec::new();
    let mut by_curve: BTreeMap<Curve, Vec<usize>> = BTreeMap::new();
    for (index, track) in body.tracks.iter().enumerate() {
        if body.is_still(track, attempt.tolerance_scale) {
            still.push(index);
        } else if track.fineness() < attempt.finest_on_frames {
            by_curve.entry(track.curve()).or_default().push(index);
        }
    }

    let mut sets = Vec::new();
    for (&curve, tracks) in &by_curve {
        let chooser = SetChooser {
            body,
            curve,
            tolerance_scale: attempt.tolerance_scale,
            is_only_curve: by_curve.len() == 1,
        };
        for draft in chooser.choose(tracks) {
            let set = refine::refined(body, curve, draft, attempt.tolerance_scale);
            if !set.tracks.is_empty() {
                let sections = sections::split(body, &set.tracks);
                sets.push(SetPlan {
                    curve,
                    frames: set.frames,
                    tracks: set.tracks,
                    sections,
                });
            }
        }
    }
    sort_for_quantizing(body, &mut sets);

    let constant_sections = match sets.first() {
        Some(first) => first.sections.clone(),
        None => sections::split(body, &[]),
    };
    Plan {
        keyed: other_tracks(body, &still, &sets),
        still,
        sets,
        constant_sections,
    }
}

/// A set can make up for the errors of the sets before it, but only at joints above its own. So
/// small sets come first, and among sets of like size those that are nearer to the root.
fn sort_for_quantizing(body: &SourceBody<'_>, sets: &mut [SetPlan]) {
    let mut depths = vec![0; body.joint_count()];
    for (joint, &parent) in body.parents.iter().enumerate() {
        if let Some(parent) = parent {
            depths[joint] = depths[parent] + 1;
        }
    }
    sets.sort_by_key(|set| {
        let size_class = set.tracks.len() * SIZE_CLASSES / body.tracks.len();
        let total_depth: usize = body
            .tracks_at(&set.tracks)
            .map(|track| depths[track.joint])
            .sum();
        (size_class, total_depth / set.tracks.len())
    });
}

/// The tracks that are neither still nor in a set.
fn other_tracks(body: &SourceBody<'_>, still: &[usize], sets: &[SetPlan]) -> Vec<usize> {
    let mut is_placed = vec![false; body.tracks.len()];
    for index in still.iter().copied().chain(tracks_of(sets)) {
        is_placed[index] = true;
    }
    (0..body.tracks.len())
        .filter(|&index| !is_placed[index])
        .collect()
}
