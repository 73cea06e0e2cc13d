//! A section: constants in groups, and moving tracks in bundles.

use posepack::Path;
use posepack::format::{
    CLOSED, Curve, LANES, PACKED, PACKED_STEP_SHIFT, STYLED, WHOLE_STEPS, WIDE_OFFSETS, style,
};

use super::bits::{put_fields, put_row, signed_width};
use super::timeline::put_timeline;
use crate::data::encoded::{ConstantGroup, Layer, MovingTrack, Section};
use crate::math::rotation_formats::Numbers;

/// A section's parts, in the order that they are stored.
#[derive(Default)]
pub(super) struct Parts<'a> {
    /// The index in the file of each joint.
    targets: &'a [usize],
    first: usize,
    /// Constant tracks by path, then moving ones.
    counts: [u8; 6],
    channels: u8,
    flags: u8,
    anchor_scale: u8,
    /// What the flags add to the header.
    extension: Vec<u8>,
    joints: Vec<u8>,
    /// Slots, links and steps.
    channel_lists: Vec<u8>,
    anchor_widths: Vec<u8>,
    groups: Vec<u8>,
    rows: Vec<u8>,
    /// Block offsets, anchors, dropped components and blocks.
    frames: Vec<u8>,
}

impl<'a> Parts<'a> {
    pub(super) fn new(targets: &'a [usize], first_joint: usize) -> Self {
        Self {
            targets,
            first: targets[first_joint],
            ..Self::default()
        }
    }

    /// The groups must be in the order of their paths.
    pub(super) fn add_constants<'g>(&mut self, groups: impl Iterator<Item = &'g ConstantGroup>) {
        for ConstantGroup { path, step, tracks } in groups {
            self.counts[*path as usize] += tracks.len() as u8;
            tracks.iter().for_each(|&(joint, _)| self.add_joint(joint));
            let row = |axis: usize| tracks.iter().map(move |(_, fields)| fields[axis]);
            let widths = [0, 1, 2].map(|axis| signed_width(row(axis)));
            let packed = widths
                .iter()
                .rev()
                .fold(0, |packed, &width| packed << 5 | u16::from(width));
            self.groups.push(*step);
            self.groups.extend(
                [packed, self.rows.len() as u16]
                    .map(u16::to_le_bytes)
                    .as_flattened(),
            );
            (0..3).for_each(|axis| put_row(&mut self.rows, row(axis), widths[axis], tracks.len()));
        }
    }

    pub(super) fn add_moving(&mut self, layer: &Layer, section: &Section, has_own_timeline: bool) {
        if section.tracks.is_empty() {
            return;
        }
        for track in &section.tracks {
            self.counts[3 + track.path as usize] += 1;
            self.add_joint(track.joint);
            self.channel_lists.extend(track.slots);
        }
        let rotations = &section.tracks[..self.counts[3 + Path::Rotation as usize].into()];
        self.add_channels(section);
        self.add_style(layer, has_own_timeline);
        self.add_bases(rotations);
        self.add_block_offsets(section);
        self.add_anchors(layer, section);
        self.add_dropped(rotations, layer.frames.len());
        section
            .blocks
            .iter()
            .for_each(|block| self.frames.extend(block));
    }

    /// Its bytes, unless it has no tracks.
    pub(super) fn finish(self) -> Option<Vec<u8>> {
        let anchor_bytes: u16 = self
            .anchor_widths
            .iter()
            .map(|&width| u16::from(width))
            .sum();
        let parts = [
            &(self.first as u16).to_le_bytes()[..],
            &self.counts,
            &[self.channels, self.flags, self.anchor_scale],
            &anchor_bytes.to_le_bytes(),
            &(self.rows.len() as u16).to_le_bytes(),
            &self.extension,
            &self.joints,
            &self.channel_lists,
            &self.anchor_widths,
            &self.groups,
            &self.rows,
            &self.frames,
        ];
        (!self.joints.is_empty()).then(|| parts.concat())
    }

    fn add_joint(&mut self, joint: usize) {
        self.joints.push((self.targets[joint] - self.first) as u8);
    }

    fn add_channels(&mut self, Section { steps, links, .. }: &Section) {
        self.channels = steps.len() as u8;
        for &(own, other, factor) in links {
            self.channel_lists.extend([own, other]);
            self.channel_lists.extend(factor.to_le_bytes());
        }
        let least = steps.iter().copied().min().unwrap_or(0);
        let above = steps.iter().map(|&code| code - least);
        let all = above.clone().fold(0, |all, above| all | above);
        let width = (u8::BITS - (all >> PACKED_STEP_SHIFT).leading_zeros()) as u8;
        let bits = steps.len() * usize::from(width);
        let packs = all.trailing_zeros() >= PACKED_STEP_SHIFT
            && (bits.div_ceil(8) + 2 < steps.len() || !links.is_empty());
        if packs {
            put_fields(
                &mut self.channel_lists,
                above.map(|above| (u32::from(above >> PACKED_STEP_SHIFT), width)),
                bits,
            );
        } else {
            self.channel_lists.extend(steps);
        }
        if packs || !links.is_empty() {
            self.flags |= PACKED;
            let (least, width) = if packs {
                (least, width)
            } else {
                (0, WHOLE_STEPS)
            };
            self.extension
                .extend([least, width | (links.len() as u8) << 3]);
        }
    }

    fn add_style(&mut self, layer: &Layer, has_own_timeline: bool) {
        let mut bits = match layer.style.curve {
            Curve::Linear => 0,
            Curve::Step => style::STEP,
            Curve::Cubic => (layer.style.pairs as u8) << 1 | (layer.style.guide as u8) << 3,
        };
        bits |= if has_own_timeline {
            style::OWN_TIMELINE
        } else {
            0
        };
        bits |= if layer.style.snaps { style::SNAPS } else { 0 };
        if bits != 0 {
            self.flags |= STYLED;
            self.extension.push(bits);
        }
        if has_own_timeline {
            put_timeline(&mut self.extension, Some(&layer.frames));
        }
    }

    fn add_bases(&mut self, rotations: &[MovingTrack]) {
        for group in rotations.chunks(LANES) {
            let widths = group[0].basis_widths;
            self.groups
                .extend([widths, (self.rows.len() as u16).to_le_bytes()].as_flattened());
            for (half, axis) in (0..6).map(|row| (row / 3, row % 3)) {
                put_row(
                    &mut self.rows,
                    group.iter().map(|track| track.basis_fields[half][axis]),
                    widths[half],
                    group.len(),
                );
            }
        }
    }

    fn add_block_offsets(&mut self, section: &Section) {
        let offsets: Vec<usize> = section
            .blocks
            .iter()
            .scan(0, |end, block| {
                Some(std::mem::replace(end, *end + block.len()))
            })
            .collect();
        let is_wide = offsets.iter().any(|&offset| offset > u16::MAX.into());
        self.flags |= if is_wide { WIDE_OFFSETS } else { 0 };
        for offset in offsets {
            self.frames
                .extend(&(offset as u32).to_le_bytes()[..if is_wide { 4 } else { 2 }]);
        }
    }

    fn add_anchors(&mut self, layer: &Layer, section: &Section) {
        self.anchor_scale = layer.anchor_scale;
        self.flags |= if layer.is_closed { CLOSED } else { 0 };
        let width = |bundle: usize| {
            signed_width(
                section
                    .anchors
                    .iter()
                    .flat_map(|fields| fields.iter().skip(LANES * bundle).take(LANES).copied()),
            )
        };
        self.anchor_widths = (0..section.steps.len().div_ceil(LANES))
            .map(width)
            .collect();
        for fields in &section.anchors {
            for (bundle, &width) in fields.chunks(LANES).zip(&self.anchor_widths) {
                put_row(&mut self.frames, bundle.iter().copied(), width, LANES);
            }
        }
    }

    /// Only the groups up to the last that ever drops another component than w say which they drop.
    fn add_dropped(&mut self, rotations: &[MovingTrack], frames: usize) {
        let indexed = rotations
            .iter()
            .rposition(|track| !track.dropped.is_empty())
            .map_or(0, |last| last / LANES + 1);
        self.flags |= (indexed as u8) << 4;
        for frame in 0..frames {
            for group in rotations.chunks(LANES).take(indexed) {
                let dropped = |track: &MovingTrack| {
                    track
                        .dropped
                        .get(frame)
                        .copied()
                        .unwrap_or(Numbers::IDENTITY.dropped)
                        .into()
                };
                put_row(&mut self.frames, group.iter().map(dropped), 2, LANES);
            }
        }
    }
}
