//! A section: constants in groups, and moving tracks in bundles.

use posepack::Path;
use posepack::format::{
    CLOSED, CONSTANT_WIDTH_BITS, Curve, DROPPED_WIDTH, INDEXED_GROUPS_SHIFT, LANES,
    LINK_COUNT_SHIFT, PACKED, PACKED_STEP_SHIFT, STYLED, WHOLE_STEPS, WIDE_OFFSETS, style,
};

use super::timeline::put_timeline;
use crate::data::encoded::{ConstantGroup, EncodedSection, EncodedSet, MovingTrack};
use crate::math::fields::signed_width;
use crate::math::packing::{Field, put_fields, put_row, put_u16, put_u32};
use crate::math::rotation_formats::DROPS_W;

/// The bytes that the flag `PACKED` adds to the header.
const PACKED_HEADER_BYTES: usize = 2;

/// A section's parts while they are filled, in the order that they are stored.
#[derive(Default)]
pub(super) struct SectionWriter<'a> {
    /// The index in the file of each joint of the body.
    file_indices: &'a [usize],
    /// That of the section's first joint.
    first_in_file: usize,
    /// By path.
    constant_counts: [u8; 3],
    moving_counts: [u8; 3],
    channel_count: u8,
    flags: u8,
    anchor_scale: u8,
    /// What the flags add to the header.
    header_extension: Vec<u8>,
    joints: Vec<u8>,
    slots: Vec<u8>,
    links: Vec<u8>,
    steps: Vec<u8>,
    anchor_widths: Vec<u8>,
    /// The headers of the groups of constants, and then of the bases.
    groups: Vec<u8>,
    /// The rows of those groups.
    rows: Vec<u8>,
    block_offsets: Vec<u8>,
    anchors: Vec<u8>,
    dropped: Vec<u8>,
    blocks: Vec<u8>,
}

impl<'a> SectionWriter<'a> {
    pub(super) fn new(file_indices: &'a [usize], first_joint: usize) -> Self {
        Self {
            file_indices,
            first_in_file: file_indices[first_joint],
            ..Self::default()
        }
    }

    /// Groups must be added in the order of their paths, and before any moving tracks.
    pub(super) fn add_constants(&mut self, group: &ConstantGroup) {
        let count = group.constants.len();
        self.constant_counts[group.path as usize] += count as u8;
        for constant in &group.constants {
            self.add_joint(constant.joint);
        }

        let rows_offset = self.rows.len();
        let mut widths = 0;
        for axis in 0..3 {
            let fields = group.constants.iter().map(|constant| constant.fields[axis]);
            let width = signed_width(fields.clone());
            put_row(&mut self.rows, fields, width, count);
            widths |= usize::from(width) << (CONSTANT_WIDTH_BITS * axis as u32);
        }
        self.groups.push(group.step_code);
        put_u16(&mut self.groups, widths);
        put_u16(&mut self.groups, rows_offset);
    }

    /// `has_own_timeline` says that the set's frames are not those of the body.
    pub(super) fn add_moving(
        &mut self,
        set: &EncodedSet,
        section: &EncodedSection,
        has_own_timeline: bool,
    ) {
        if section.tracks.is_empty() {
            return;
        }
        for track in &section.tracks {
            self.moving_counts[track.path as usize] += 1;
            self.add_joint(track.joint);
            self.slots.extend(track.slots);
        }
        let rotations = &section.tracks[..self.moving_counts[Path::Rotation as usize].into()];
        self.add_links_and_steps(section);
        self.add_style(set, has_own_timeline);
        self.add_bases(rotations);
        self.add_anchors(set, section);
        self.add_dropped(rotations, set.frames.len());
        self.add_blocks(&section.blocks);
    }

    /// The section's bytes, unless it has no tracks.
    pub(super) fn finish(self) -> Option<Vec<u8>> {
        if self.joints.is_empty() {
            return None;
        }
        // A row of eight fields has as many bytes as each field has bits.
        let bytes_per_anchor = self
            .anchor_widths
            .iter()
            .map(|&width| usize::from(width))
            .sum();

        let mut out = Vec::new();
        put_u16(&mut out, self.first_in_file);
        out.extend(self.constant_counts);
        out.extend(self.moving_counts);
        out.extend([self.channel_count, self.flags, self.anchor_scale]);
        put_u16(&mut out, bytes_per_anchor);
        put_u16(&mut out, self.rows.len());
        let parts = [
            self.header_extension,
            self.joints,
            self.slots,
            self.links,
            self.steps,
            self.anchor_widths,
            self.groups,
            self.rows,
            self.block_offsets,
            self.anchors,
            self.dropped,
            self.blocks,
        ];
        for part in parts {
            out.extend(part);
        }
        Some(out)
    }

    fn add_joint(&mut self, joint: usize) {
        self.joints
            .push((self.file_indices[joint] - self.first_in_file) as u8);
    }

    fn add_links_and_steps(&mut self, section: &EncodedSection) {
        for link in &section.links {
            self.links.extend([link.own, link.other]);
            self.links.extend(link.factor.to_le_bytes());
        }

        let codes = &section.step_codes;
        self.channel_count = codes.len() as u8;
        let has_links = !section.links.is_empty();
        // Links need the two bytes of the header in any case, so packing then costs nothing.
        let is_worth_packing = |packed: &PackedSteps| {
            has_links || packed.bytes.len() + PACKED_HEADER_BYTES < codes.len()
        };
        let steps = match PackedSteps::new(codes).filter(is_worth_packing) {
            Some(packed) => packed,
            None => PackedSteps {
                least_code: 0,
                width: WHOLE_STEPS,
                bytes: codes.clone(),
            },
        };
        if has_links || steps.width != WHOLE_STEPS {
            self.flags |= PACKED;
            self.header_extension.push(steps.least_code);
            self.header_extension
                .push(steps.width | (section.links.len() as u8) << LINK_COUNT_SHIFT);
        }
        self.steps = steps.bytes;
    }

    fn add_style(&mut self, set: &EncodedSet, has_own_timeline: bool) {
        let mut bits = match set.style.curve {
            Curve::Linear => 0,
            Curve::Step => style::STEP,
            Curve::Cubic => {
                let pairs = (set.style.bend_pairs as u8) << style::PAIRS_SHIFT;
                let guide = (set.style.guide as u8) << style::GUIDE_SHIFT;
                pairs | guide
            }
        };
        if has_own_timeline {
            bits |= style::OWN_TIMELINE;
        }
        if set.style.snaps {
            bits |= style::SNAPS;
        }
        if bits != 0 {
            self.flags |= STYLED;
            self.header_extension.push(bits);
        }
        if has_own_timeline {
            put_timeline(&mut self.header_extension, Some(&set.frames));
        }
    }

    fn add_bases(&mut self, rotations: &[MovingTrack]) {
        for group in rotations.chunks(LANES) {
            let widths = group[0].basis.widths;
            self.groups.extend([widths.pre, widths.post]);
            put_u16(&mut self.groups, self.rows.len());
            for axis in 0..3 {
                let fields = group.iter().map(|track| track.basis.pre_fields[axis]);
                put_row(&mut self.rows, fields, widths.pre, group.len());
            }
            for axis in 0..3 {
                let fields = group.iter().map(|track| track.basis.post_fields[axis]);
                put_row(&mut self.rows, fields, widths.post, group.len());
            }
        }
    }

    fn add_anchors(&mut self, set: &EncodedSet, section: &EncodedSection) {
        self.anchor_scale = set.anchor_scale;
        if set.is_closed {
            self.flags |= CLOSED;
        }
        self.anchor_widths = vec![0; section.step_codes.len().div_ceil(LANES)];
        for fields in &section.anchors {
            for (bundle, width) in fields.chunks(LANES).zip(&mut self.anchor_widths) {
                *width = signed_width(bundle.iter().copied()).max(*width);
            }
        }
        for fields in &section.anchors {
            for (bundle, &width) in fields.chunks(LANES).zip(&self.anchor_widths) {
                put_row(&mut self.anchors, bundle.iter().copied(), width, LANES);
            }
        }
    }

    /// Only the groups up to the last that ever drops another component than w say which they drop.
    fn add_dropped(&mut self, rotations: &[MovingTrack], frame_count: usize) {
        let Some(last) = rotations
            .iter()
            .rposition(|track| !track.dropped.is_empty())
        else {
            return;
        };
        let group_count = last / LANES + 1;
        self.flags |= (group_count as u8) << INDEXED_GROUPS_SHIFT;
        for frame in 0..frame_count {
            let dropped = |track: &MovingTrack| {
                i32::from(track.dropped.get(frame).copied().unwrap_or(DROPS_W))
            };
            for group in rotations.chunks(LANES).take(group_count) {
                put_row(
                    &mut self.dropped,
                    group.iter().map(dropped),
                    DROPPED_WIDTH,
                    LANES,
                );
            }
        }
    }

    fn add_blocks(&mut self, blocks: &[Vec<u8>]) {
        let mut offsets = Vec::new();
        for block in blocks {
            offsets.push(self.blocks.len());
            self.blocks.extend(block);
        }
        let is_wide = offsets.iter().any(|&offset| offset > u16::MAX.into());
        if is_wide {
            self.flags |= WIDE_OFFSETS;
        }
        for offset in offsets {
            if is_wide {
                put_u32(&mut self.block_offsets, offset);
            } else {
                put_u16(&mut self.block_offsets, offset);
            }
        }
    }
}

/// Step codes, each as its count of half octaves above the least.
struct PackedSteps {
    least_code: u8,
    width: u8,
    bytes: Vec<u8>,
}

impl PackedSteps {
    /// `None` if the codes do not differ by whole half octaves.
    fn new(codes: &[u8]) -> Option<Self> {
        let least_code = codes.iter().copied().min().unwrap_or(0);
        let all_bits = codes.iter().fold(0, |all, code| all | (code - least_code));
        if all_bits.trailing_zeros() < PACKED_STEP_SHIFT {
            return None;
        }
        let width = (u8::BITS - (all_bits >> PACKED_STEP_SHIFT).leading_zeros()) as u8;
        let field = |code: &u8| Field {
            value: u32::from((code - least_code) >> PACKED_STEP_SHIFT),
            width,
        };
        let mut bytes = Vec::new();
        put_fields(
            &mut bytes,
            codes.iter().map(field),
            codes.len() * usize::from(width),
        );
        Some(Self {
            least_code,
            width,
            bytes,
        })
    }
}
