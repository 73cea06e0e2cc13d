//! One section's part of a block: the rows of its inner frames, and then those of its bends.

use posepack::format::{FINE_WIDTHS, LANES, Slot};

use super::bits::{put_row, signed_width};

/// A quantized block, with a field for every component of its layer.
pub(crate) struct Fields {
    pub(crate) scale: u8,
    /// Its inner frames, in stored order.
    pub(crate) frames: Vec<(Slot, Vec<i32>)>,
    pub(crate) bend_scale: u8,
    /// For a curve: the bends of each interval.
    pub(crate) bends: Vec<Vec<Vec<i32>>>,
}

/// The bytes for one section, whose channels are these components.
pub(crate) fn block(fields: &Fields, channels: &[usize]) -> Vec<u8> {
    let mut out = frames(fields.scale, channels, &fields.frames);
    if !fields.bends.is_empty() {
        out.extend(bends(fields.bend_scale, channels, &fields.bends));
    }
    out
}

/// The four-bit code of the narrowest fine width that has at least `bits`.
pub(crate) fn width_code(bits: u8) -> u8 {
    FINE_WIDTHS[..15].partition_point(|&width| width < bits) as u8
}

/// The narrowest fine width that has at least `bits`.
pub(crate) fn fine_width(bits: u8) -> u8 {
    FINE_WIDTHS[usize::from(width_code(bits))]
}

/// The width of a bundle's rows in one level. `frames` has the field of every component for each of the level's rows.
pub(crate) fn level_width<'a>(
    level: usize,
    bundle: &[usize],
    frames: impl Iterator<Item = &'a [i32]>,
) -> u8 {
    let bits = signed_width(frames.flat_map(|fields| picked(fields, bundle)));
    if level == 0 { bits } else { fine_width(bits) }
}

fn frames(scale: u8, channels: &[usize], frames: &[(Slot, Vec<i32>)]) -> Vec<u8> {
    let mut sizes = vec![scale];
    let mut codes = Vec::new();
    let mut rows = Vec::new();
    for bundle in channels.chunks(LANES) {
        let of_level = |level| {
            frames
                .iter()
                .filter(move |(slot, _)| slot.level == level)
                .map(|(_, fields)| fields.as_slice())
        };
        let widths = [0, 1, 2].map(|level| level_width(level, bundle, of_level(level)));
        let start = rows.len();
        for (slot, fields) in frames {
            put_row(&mut rows, picked(fields, bundle), widths[slot.level], LANES);
        }
        sizes.push((rows.len() - start) as u8);
        codes.push(width_code(widths[1]) | width_code(widths[2]) << 4);
    }
    [sizes, codes, rows].concat()
}

fn bends(scale: u8, channels: &[usize], intervals: &[Vec<Vec<i32>>]) -> Vec<u8> {
    // The pairs of rows in one interval: the first of the two bends, the bundle, and the two widths.
    let mut pairs = Vec::new();
    for first in (0..intervals[0].len()).step_by(2) {
        for bundle in channels.chunks(LANES) {
            let bits = |term: usize| {
                signed_width(
                    intervals
                        .iter()
                        .flat_map(|bends| picked(&bends[term], bundle)),
                )
            };
            pairs.push((first, bundle, [first, first + 1].map(bits).map(fine_width)));
        }
    }
    let mut out = vec![scale];
    out.extend(
        pairs
            .iter()
            .map(|(_, _, widths)| width_code(widths[0]) | width_code(widths[1]) << 4),
    );
    for bends in intervals {
        for &(first, bundle, widths) in &pairs {
            put_row(&mut out, picked(&bends[first], bundle), widths[0], LANES);
            put_row(
                &mut out,
                picked(&bends[first + 1], bundle),
                widths[1],
                LANES,
            );
        }
    }
    out
}

fn picked<'a>(fields: &'a [i32], bundle: &'a [usize]) -> impl Iterator<Item = i32> + 'a {
    bundle.iter().map(|&component| fields[component])
}
