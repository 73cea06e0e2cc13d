//! A section: constants in groups, and moving tracks in bundles.

use std::ops::Range;

use posepack::Path;
use posepack::format::{CLOSED, LANES, MAX_WIDTH, NO_CHANNEL, WIDE_OFFSETS, step};

use super::bits::{put_row, signed_width, step_code};
use crate::fixed::{Constant, Fixed};
use crate::grid::rows::field_range;
use crate::grid::{Frames, Grid};
use crate::represent::Numbers;

/// A section's parts, in the order that they are stored.
#[derive(Default)]
struct Parts {
    /// Constant tracks by path, then moving ones.
    counts: [u8; 6],
    flags: u8,
    anchor_scale: u8,
    joints: Vec<u8>,
    slots: Vec<u8>,
    steps: Vec<u8>,
    anchor_widths: Vec<u8>,
    groups: Vec<u8>,
    rows: Vec<u8>,
    /// Block offsets, anchors, dropped components and blocks.
    frames: Vec<u8>,
}

/// The section at `index` of the plan, unless it has no tracks.
pub(super) fn section(
    index: usize,
    joints: &Range<usize>,
    targets: &[usize],
    fixed: &Fixed,
    grid: Option<(&Grid<'_>, &Frames)>,
    frame_count: usize,
) -> Option<Vec<u8>> {
    let mut parts = Parts::default();
    let first = *targets.get(joints.start)?;
    for path in Path::ALL {
        let mut constants: Vec<_> =
            fixed.constants.iter().filter(|c| c.path == path && joints.contains(&c.joint)).collect();
        constants.sort_by(|a, b| b.step.total_cmp(&a.step));
        parts.counts[path as usize] = constants.len() as u8;
        parts.joints.extend(constants.iter().map(|constant| (targets[constant.joint] - first) as u8));
        constants.chunks(LANES).for_each(|group| parts.add_constants(group));
    }
    if let Some((grid, frames)) = grid.filter(|(grid, _)| !grid.sections[index].movers.is_empty()) {
        parts.add_movers(grid, index, targets, first);
        parts.add_frames(grid, index, frames, frame_count);
    }
    let Parts { counts, flags, anchor_scale, joints: list, slots, steps, anchor_widths, groups, rows, frames } = parts;
    let header = [
        &(first as u16).to_le_bytes()[..],
        &counts,
        &[steps.len() as u8, flags, anchor_scale],
        &anchor_widths.iter().map(|&width| u16::from(width)).sum::<u16>().to_le_bytes(),
        &(rows.len() as u16).to_le_bytes(),
    ];
    (!list.is_empty()).then(|| [header.concat(), list, slots, steps, anchor_widths, groups, rows, frames].concat())
}

impl Parts {
    fn add_constants(&mut self, group: &[&Constant]) {
        let largest = group.iter().map(|constant| constant.values.abs().max_element()).fold(0.0, f64::max);
        let wanted = group.iter().map(|constant| constant.step).fold(f64::INFINITY, f64::min);
        let code = step_code(wanted.max(largest / f64::from(1 << (MAX_WIDTH - 2))));
        let (least, greatest) = field_range(MAX_WIDTH);
        let row = |axis: usize| {
            group.iter().map(move |c| ((c.values[axis] / f64::from(step(code))).round() as i32).clamp(least, greatest))
        };
        let widths = [0, 1, 2].map(|axis| signed_width(row(axis)));
        let packed = widths.iter().rev().fold(0, |packed, &width| packed << 5 | u16::from(width));
        self.groups.push(code);
        self.groups.extend([packed, self.rows.len() as u16].map(u16::to_le_bytes).as_flattened());
        (0..3).for_each(|axis| put_row(&mut self.rows, row(axis), widths[axis], group.len()));
    }

    fn add_movers(&mut self, grid: &Grid<'_>, index: usize, targets: &[usize], first_joint: usize) {
        let section = &grid.sections[index];
        for &mover in &section.movers {
            let input = grid.movers[mover].input;
            self.counts[3 + input.path as usize] += 1;
            self.joints.push((targets[input.joint] - first_joint) as u8);
            let slot =
                |component| section.channels.iter().position(|&c| c == component).map_or(NO_CHANNEL, |slot| slot as u8);
            self.slots.extend((3 * mover..3 * mover + 3).map(slot));
        }
        self.steps.extend(section.channels.iter().filter_map(|&component| grid.steps[component]));
        for group in section.movers[..self.counts[3].into()].chunks(LANES) {
            let widths = grid.movers[group[0]].basis.widths;
            self.groups.extend([widths, (self.rows.len() as u16).to_le_bytes()].as_flattened());
            for (half, axis) in (0..6).map(|row| (row / 3, row % 3)) {
                let fields = group.iter().map(|&mover| grid.movers[mover].basis.fields[half][axis]);
                put_row(&mut self.rows, fields, widths[half], group.len());
            }
        }
    }

    fn add_frames(&mut self, grid: &Grid<'_>, index: usize, frames: &Frames, frame_count: usize) {
        let (section, anchors) = (&grid.sections[index], &frames.anchors);
        let blocks = frames.blocks.iter().map(|block| &block[index]);
        let offsets: Vec<usize> =
            blocks.clone().scan(0, |end, block| Some(std::mem::replace(end, *end + block.len()))).collect();
        let wide = offsets.iter().any(|&offset| offset > u16::MAX.into());
        self.frames.extend(
            offsets.iter().flat_map(|&offset| (offset as u32).to_le_bytes().into_iter().take(if wide { 4 } else { 2 })),
        );

        let bundles = section.channels.chunks(LANES);
        let width =
            |bundle: &[usize]| signed_width(anchors.stored().flat_map(|fields| bundle.iter().map(|&c| fields[c])));
        self.anchor_widths = bundles.clone().map(width).collect();
        for fields in anchors.stored() {
            for (bundle, &width) in bundles.clone().zip(&self.anchor_widths) {
                put_row(&mut self.frames, bundle.iter().map(|&component| fields[component]), width, LANES);
            }
        }

        let rotations = &section.movers[..self.counts[3].into()];
        let indexed = rotations
            .iter()
            .rposition(|&mover| !grid.movers[mover].dropped.is_empty())
            .map_or(0, |last| last / LANES + 1);
        for frame in 0..frame_count {
            for group in rotations.chunks(LANES).take(indexed) {
                let dropped = |&mover: &usize| {
                    grid.movers[mover].dropped.get(frame).copied().unwrap_or(Numbers::IDENTITY.dropped).into()
                };
                put_row(&mut self.frames, group.iter().map(dropped), 2, LANES);
            }
        }
        blocks.for_each(|block| self.frames.extend(block));
        self.flags =
            if anchors.closed { CLOSED } else { 0 } | if wide { WIDE_OFFSETS } else { 0 } | (indexed as u8) << 4;
        self.anchor_scale = anchors.scale;
    }
}
