//! Judging a clip's seam over the whole pose, against the clip's own steps.

use std::collections::BTreeSet;

use glam::DVec4;

use super::roles::Roles;
use super::seam::{self, CLOSED_STEPS, Seam, Span};
use crate::{Clip, Track};

/// Where the clip stands still at its seam, a gap is judged against this part of its average step instead. A higher
/// limit forgives more of an exporter's noise, and overlooks more missing frames.
const CLOSED_MEAN_STEPS: f64 = 0.1;
/// A gap is a missing frame, however small, if the steps beside it predict it to within this part of its size.
const PREDICTED: f64 = 0.5;
/// Times between keys that agree to this part are the same frame, and differ by rounding.
const SAME_FRAME: f64 = 0.1;

/// One pass through a clip's keys.
pub(super) struct Lap {
    pub(super) span: Span,
    /// One for each track.
    pub(super) seams: Vec<Seam>,
}

impl Lap {
    /// `None` for a clip whose keys cover no time.
    pub(super) fn of(clip: &Clip, roles: &Roles) -> Option<Self> {
        let span = span(clip)?;
        let moving_tracks = clip.tracks().iter().filter(|track| seam::moves(track));
        let moving: BTreeSet<usize> = moving_tracks.map(Track::joint).collect();
        let mut seams = Vec::new();
        for track in clip.tracks() {
            seams.push(Seam::new(
                track,
                span,
                roles.yardstick(track),
                roles.carries(track, &moving),
            ));
        }
        Some(Self { span, seams })
    }

    pub(super) fn moves(&self) -> bool {
        self.seams.iter().any(|seam| seam.cycles || seam.travels)
    }

    pub(super) fn ends_on_first_pose(&self) -> bool {
        self.has_closing_frame() && !self.seams.iter().any(Seam::has_drifted)
    }

    /// Whether the last frame is the first again, so that one more would freeze the pose.
    pub(super) fn has_closing_frame(&self) -> bool {
        // Travel alone says nothing about where a lap ends.
        if !self.seams.iter().any(|seam| seam.cycles) {
            return false;
        }
        // A track counts for no more than a missing frame could make of it, so that a slow drift decides nothing.
        let gap_of = |seam: &Seam| seam.gap.clamp_length_max(seam.largest_gap);
        let gap = self.over_pose(|seam| gap_of(seam).length());
        let first_step = self.over_pose(|seam| seam.first_step.length());
        let last_step = self.over_pose(|seam| seam.last_step.length());
        if gap <= CLOSED_STEPS * (first_step + last_step) / 2.0 {
            return true;
        }

        let missing_step = |seam: &Seam| -> DVec4 { (seam.first_step + seam.last_step) / 2.0 };
        let unexplained = self.over_pose(|seam| gap_of(seam).distance(missing_step(seam)));
        let is_missing_frame = unexplained <= PREDICTED * gap;
        !is_missing_frame && gap <= CLOSED_MEAN_STEPS * self.over_pose(|seam| seam.mean_step)
    }

    /// Whether something travels, and nothing else goes to and fro as a walker's legs do. A shard that tumbles away
    /// comes back to its first rotation once in each turn, and to its first height on the way down.
    pub(super) fn only_flies_off(&self) -> bool {
        let travelling = self.seams.iter().filter(|seam| seam.travels);
        let travellers: BTreeSet<usize> = travelling.map(|seam| seam.joint).collect();
        let strides = |seam: &Seam| seam.swings && !travellers.contains(&seam.joint);
        !travellers.is_empty() && !self.seams.iter().any(strides)
    }

    /// One size for all tracks: the root of the sum of their squares.
    fn over_pose(&self, size: impl Fn(&Seam) -> f64) -> f64 {
        let squares = self.seams.iter().map(|seam| size(seam).powi(2));
        squares.sum::<f64>().sqrt()
    }
}

fn span(clip: &Clip) -> Option<Span> {
    let mut first = f32::INFINITY;
    let mut last = f32::MIN;
    for track in clip.tracks() {
        first = first.min(track.times[0]);
        last = last.max(track.times[track.times.len() - 1]);
    }
    let all_times = clip.tracks().iter().map(Track::times);
    let frame = frame(all_times.max_by_key(|times| times.len())?)?;
    Some(Span { first, last, frame })
}

/// The seconds of one frame, from the key times of the densest track.
fn frame(times: &[f32]) -> Option<f64> {
    let gaps = times
        .windows(2)
        .map(|pair| f64::from(pair[1]) - f64::from(pair[0]));
    let mut gaps: Vec<f64> = gaps.filter(|&gap| gap > 0.0).collect();
    gaps.sort_by(f64::total_cmp);
    // The lower quartile passes over both a stray pair of close keys and the gaps that an optimizer left.
    let typical = *gaps.get(gaps.len() / 4)?;
    // Averaging the gaps like it undoes the rounding of their times.
    gaps.retain(|gap| (gap / typical - 1.0).abs() < SAME_FRAME);
    Some(gaps.iter().sum::<f64>() / gaps.len() as f64)
}
