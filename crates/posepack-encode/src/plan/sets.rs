//! Sorting the moving tracks of one curve into sets, by what each would cost there.

use std::collections::BTreeMap;

use posepack::format::Curve;
use rayon::prelude::*;

use super::corners::{corners, has_all, nearly_fits};
use super::costs::{FrameCosts, keyed_cost};
use super::{drift, timelines};
use crate::data::frame_times::FrameTimes;
use crate::data::source_body::SourceBody;

/// The most sets of one curve. Each takes as long to sample as four keyed tracks, whatever it holds.
const MOST_SETS: usize = 4;
/// Fewer tracks than this are not worth a parallel task.
const TRACKS_PER_TASK: usize = 64;

/// Some tracks, and the frames that they could share.
pub(super) struct DraftSet {
    pub(super) frames: FrameTimes,
    /// In rising order.
    pub(super) tracks: Vec<usize>,
}

/// One set, and the cost that it saves over keying its tracks.
struct Candidate {
    set: DraftSet,
    saving: f64,
}

/// Several sets, and the cost that they save together.
#[derive(Default)]
struct Split {
    sets: Vec<DraftSet>,
    saving: f64,
}

/// Tracks that need frames at the same times.
#[derive(Clone)]
struct SameCorners<'a> {
    corners: &'a [f32],
    tracks: Vec<Unplaced>,
}

/// A track that is in no set yet.
#[derive(Clone, Copy)]
struct Unplaced {
    index: usize,
    keyed_cost: f64,
}

/// Chooses the sets for the tracks of one curve.
pub(super) struct SetChooser<'a> {
    pub(super) body: &'a SourceBody<'a>,
    pub(super) curve: Curve,
    pub(super) tolerance_scale: f64,
    /// Whether no moving track of the body has another curve.
    pub(super) is_only_curve: bool,
}

impl SetChooser<'_> {
    /// The tracks that are in none of the sets stay keyed.
    pub(super) fn choose(&self, tracks: &[usize]) -> Vec<DraftSet> {
        // A float is no key for a map, so the times stand there as their bits.
        let mut by_corners: BTreeMap<Vec<u32>, Vec<usize>> = BTreeMap::new();
        for &index in tracks {
            let bits = corners(&self.body.tracks[index])
                .into_iter()
                .map(f32::to_bits)
                .collect();
            by_corners.entry(bits).or_default().push(index);
        }
        let groups: Vec<SameCorners<'_>> = by_corners
            .iter()
            .map(|(bits, tracks)| SameCorners {
                corners: bytemuck::cast_slice(bits),
                tracks: self.unplaced(tracks),
            })
            .collect();

        // One timeline for all tracks has the fewest headers, and one for each group has the fewest
        // frames. So none, one or more of the largest groups get their own, and the rest may share.
        let mut best = Split::default();
        for with_own_timeline in 0..groups.len().min(MOST_SETS) {
            let split = self.split(groups.clone(), with_own_timeline);
            if split.saving > best.saving {
                best = split;
            }
        }
        best.sets
    }

    fn unplaced(&self, tracks: &[usize]) -> Vec<Unplaced> {
        tracks
            .par_iter()
            .with_min_len(TRACKS_PER_TASK)
            .map(|&index| Unplaced {
                index,
                keyed_cost: keyed_cost(&self.body.tracks[index]),
            })
            .collect()
    }

    /// Takes the set that saves most, again and again, while any saves something.
    fn split(&self, mut groups: Vec<SameCorners<'_>>, with_own_timeline: usize) -> Split {
        let mut split = Split::default();
        while split.sets.len() < MOST_SETS {
            let may_share = split.sets.len() >= with_own_timeline;
            let is_only_set = split.sets.is_empty() && self.is_only_curve;
            let Some(best) = self.best_set(&groups, may_share, is_only_set) else {
                break;
            };
            for group in &mut groups {
                group
                    .tracks
                    .retain(|track| best.set.tracks.binary_search(&track.index).is_err());
            }
            groups.retain(|group| !group.tracks.is_empty());
            split.sets.push(best.set);
            split.saving += best.saving;
        }
        split
    }

    /// `None` if no set saves anything.
    fn best_set(
        &self,
        groups: &[SameCorners<'_>],
        may_share: bool,
        is_only_set: bool,
    ) -> Option<Candidate> {
        let mut best = None;
        let mut best_saving = 0.0;
        for frames in self.timelines_to_try(groups, may_share) {
            let candidate = self.candidate(frames, groups, is_only_set);
            if candidate.saving > best_saving {
                best_saving = candidate.saving;
                best = Some(candidate);
            }
        }
        best
    }

    /// The set of all tracks that fit some frames, and are cheaper there than keyed.
    fn candidate(
        &self,
        frames: FrameTimes,
        groups: &[SameCorners<'_>],
        is_only_set: bool,
    ) -> Candidate {
        let costs = FrameCosts::new(&frames, self.curve, is_only_set);
        let mut tracks = Vec::new();
        let mut saving = 0.0;
        let mut channel_count = 0;
        for group in groups {
            let fits_exactly = has_all(&frames.times, group.corners);
            for unplaced in &group.tracks {
                let track = &self.body.tracks[unplaced.index];
                let cost = costs.of_track(track, group.corners.len());
                if cost >= unplaced.keyed_cost {
                    continue;
                }
                if fits_exactly
                    || nearly_fits(track, group.corners, &frames.times, self.tolerance_scale)
                {
                    tracks.push(unplaced.index);
                    saving += unplaced.keyed_cost - cost;
                    channel_count += track.component_count();
                }
            }
        }
        tracks.sort_unstable();

        let unplaced_count: usize = groups.iter().map(|group| group.tracks.len()).sum();
        let is_main_set = is_only_set && 2 * tracks.len() >= unplaced_count;
        saving -= costs.of_set(channel_count, is_main_set);
        Candidate {
            set: DraftSet { frames, tracks },
            saving,
        }
    }

    /// Timelines for the group with the most values, and with `may_share`, for all groups together.
    fn timelines_to_try(&self, groups: &[SameCorners<'_>], may_share: bool) -> Vec<FrameTimes> {
        // Reversed, so that the first of several equally large groups wins.
        let largest = groups
            .iter()
            .rev()
            .max_by_key(|group| group.corners.len() * group.tracks.len());
        let Some(largest) = largest else {
            return Vec::new();
        };
        let mut timelines = timelines::candidates(largest.corners);

        // Nothing beats the cheapest form of a timeline that has just the corners, and suits all groups.
        if let Some(cheapest) = timelines.first()
            && cheapest.times == largest.corners
            && groups
                .iter()
                .all(|group| has_all(&cheapest.times, group.corners))
        {
            timelines.truncate(1);
            return timelines;
        }

        if may_share && groups.len() > 1 {
            let all_corners = timelines::union(groups.iter().map(|group| group.corners));
            if all_corners != largest.corners {
                timelines.extend(timelines::candidates(&all_corners));
            }
            if self.curve == Curve::Linear && drift::has_drift(&all_corners) {
                let unplaced = groups.iter().flat_map(|group| &group.tracks);
                let tracks = unplaced.map(|track| &self.body.tracks[track.index]);
                timelines.extend(drift::timeline(tracks, &all_corners, self.tolerance_scale));
            }
        }
        timelines
    }
}
