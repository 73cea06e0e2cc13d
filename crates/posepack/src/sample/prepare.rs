//! Preparing a clip for a cursor or a crowd: all that stays the same from frame to frame.

use super::memory::{Group, Prepared, Progress, Shape, Vector};
use super::player::Player;
use super::tracks::Tracks;
use super::{joint, whole};
use crate::format::reader::window;
use crate::format::section::Section;
use crate::format::{LANES, NO_CHANNEL, pre_rotation};
use crate::rest::Rest;

impl Prepared<'_> {
    /// Returns its shape, now that the runs are counted. No `selected` joints means all.
    #[inline(never)]
    pub(crate) fn prepare(
        &mut self,
        tracks: &Tracks<'_>,
        player: Player,
        rest: Rest<'_>,
        selected: Option<&[bool]>,
    ) -> Shape {
        rest.write_joints(self.still);
        for section in tracks.shared_sections().chain(tracks.body.sections()) {
            whole::sample_section(player, &section, None, self.still);
        }

        let is_selected =
            |joint: usize| selected.is_none_or(|selected| selected.get(joint) == Some(&true));
        let mut runs = 0;
        for joint in (0..self.still.len()).filter(|&joint| is_selected(joint)) {
            if joint == 0 || !is_selected(joint - 1) {
                self.runs[runs][0] = joint as u16;
                runs += 1;
            }
            self.runs[runs - 1][1] = joint as u16 + 1;
        }
        self.runs = &mut core::mem::take(&mut self.runs)[..runs];

        let mut groups = 0;
        let mut vectors = 0;
        for (progress, section) in self.sections.iter_mut().zip(tracks.body.sections()) {
            *progress = prepare_section(
                &section,
                is_selected,
                &mut self.groups[groups..],
                &mut self.vectors[vectors..],
            );
            groups += usize::from(progress.groups);
            vectors += usize::from(progress.vectors);
        }
        Shape {
            groups: self.groups.len(),
            frames: self.frames.len(),
            vectors: self.vectors.len(),
            sections: self.sections.len(),
            joints: self.still.len(),
            runs,
        }
    }
}

/// Packs the selected tracks of a section densely, so that few joints take few groups.
fn prepare_section(
    section: &Section<'_>,
    is_selected: impl Fn(usize) -> bool,
    groups: &mut [Group],
    vectors: &mut [Vector],
) -> Progress {
    let mut progress = Progress {
        decoded: [u32::MAX; 2],
        bundles: 0,
        groups: 0,
        vectors: 0,
    };
    let [rotations, translations, _] = section.moving.map(usize::from);
    let mut lane = LANES;
    for (track, &joint) in section.bytes[section.first_moving.into()..section.slots.into()]
        .iter()
        .enumerate()
    {
        let joint = section.first + u16::from(joint);
        if !is_selected(joint.into()) {
            continue;
        }
        let slots = *window::<3>(section.bytes, usize::from(section.slots) + 3 * track);
        progress.bundles = slots.iter().fold(progress.bundles, |bundles, &slot| {
            bundles | bundles_of(section, slot)
        });
        if track >= rotations {
            let is_scale = u8::from(track >= rotations + translations);
            vectors[usize::from(progress.vectors)] = Vector {
                joint: joint.into(),
                slots,
                is_scale,
            };
            progress.vectors += 1;
            continue;
        }
        if lane == LANES {
            groups[usize::from(progress.groups)].posts = 0;
            progress.groups += 1;
            lane = 0;
        }
        let group = &mut groups[usize::from(progress.groups) - 1];
        let (pre, post) = joint::basis(section, track);
        // The lanes after it get the same track, so that those which are left over hold something sensible.
        group
            .pre
            .iter_mut()
            .zip(pre_rotation(pre))
            .for_each(|(lanes, value)| lanes[lane..].fill(value));
        group
            .post
            .iter_mut()
            .zip(post.unwrap_or_default())
            .for_each(|(lanes, value)| lanes[lane..].fill(value));
        group
            .slots
            .iter_mut()
            .zip(slots)
            .for_each(|(lanes, slot)| lanes[lane..].fill(slot));
        group.has_post[lane..].fill(u8::from(post.is_some()).into());
        group.tracks[lane..].fill(track as u8);
        group.joints[lane..].fill(joint);
        group.posts += u32::from(post.is_some());
        lane += 1;
        group.lanes = lane as u32;
    }
    progress
}

/// A bit for each bundle that a slot's value comes from.
fn bundles_of(section: &Section<'_>, slot: u8) -> u32 {
    let bit = |channel: u8| u32::from(channel != NO_CHANNEL) << (usize::from(channel) / LANES);
    if slot < section.channels || slot == NO_CHANNEL {
        return bit(slot);
    }
    let link = section.link(usize::from(slot) - LANES * section.bundles());
    bit(link.own) | bit(link.other)
}
