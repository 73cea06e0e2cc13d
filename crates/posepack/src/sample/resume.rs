//! Playing a prepared clip, section by section. Frames are decoded only when they have changed.

use super::frames::Moving;
use super::memory::{Prepared, Progress, Row, frame_rows};
use super::player::Player;
use super::tracks::Tracks;
use crate::Transform;
use crate::format::Curve;
use crate::format::section::Section;
use crate::format::timeline::Position;

/// One section's part of a prepared clip.
pub(super) struct Part<'m> {
    pub(super) moving: Moving<'m>,
    /// Says what `frames` holds, as in [`Progress`].
    decoded: &'m mut [u32; 2],
    frames: &'m mut [Row],
}

impl Prepared<'_> {
    /// Writes the selected joints as the sections of the clip that it was prepared for leave them.
    #[inline(always)]
    pub(crate) fn sample(
        &mut self,
        tracks: &Tracks<'_>,
        player: Player,
        time: f32,
        pose: &mut [Transform],
    ) {
        for &[start, end] in &*self.runs {
            let run = usize::from(start).min(pose.len())..usize::from(end).min(pose.len());
            if let Some(still) = self.still.get(run.clone()) {
                pose[run].copy_from_slice(still);
            }
        }
        self.for_each_part(tracks, player, |mut part| {
            let at = part.locate(time);
            part.play(at, pose);
        });
    }

    /// Visits each section that has selected moving tracks, in order.
    #[inline(always)]
    pub(super) fn for_each_part(
        &mut self,
        tracks: &Tracks<'_>,
        player: Player,
        mut visit: impl FnMut(Part<'_>),
    ) {
        let mut groups = &*self.groups;
        let mut vectors = &*self.vectors;
        let mut frames = &mut *self.frames;
        let mut spans = tracks.body.section_spans().skip(1);
        for (index, progress) in self.sections.iter_mut().enumerate() {
            // The first section is read already, and is most often the only one.
            let later;
            let section: &Option<Section<'_>> = if index == 0 {
                &tracks.first
            } else {
                later = spans.next().and_then(|span| tracks.body.section(span));
                &later
            };
            let Progress {
                decoded, bundles, ..
            } = progress;
            let group_count = usize::from(progress.groups);
            let vector_count = usize::from(progress.vectors);
            let (Some(section), Some(groups), Some(vectors), Some(frames)) = (
                section,
                groups.split_off(..group_count),
                vectors.split_off(..vector_count),
                frames.split_off_mut(..2 * frame_rows(group_count, vector_count)),
            ) else {
                return;
            };
            if frames.is_empty() {
                continue;
            }
            let moving = Moving {
                player,
                section,
                groups,
                vectors,
                bundles: *bundles,
            };
            visit(Part {
                moving,
                decoded,
                frames,
            });
        }
    }
}

impl Part<'_> {
    #[inline(always)]
    pub(super) fn locate(&self, time: f32) -> Position {
        let section = self.moving.section;
        section.timeline.locate(time, section.curve)
    }

    /// Plays from its own frames, which it decodes unless they are those of the last call.
    #[inline(always)]
    pub(super) fn play(&mut self, at: Position, pose: &mut [Transform]) {
        // Only a straight line is the same two frames all through an interval.
        let is_linear = self.moving.section.curve == Curve::Linear;
        let wanted = [at.frame as u32, if is_linear { 0 } else { at.u.to_bits() }];
        let frames = &mut self.frames[..self.moving.needed_rows()];
        if *self.decoded != wanted {
            *self.decoded = wanted;
            self.moving.decode(at, frames);
        }
        self.moving.play(frames, at.u, pose);
    }
}
