//! One section's part of a block: the rows of its inner frames, and then those of its bends.

use posepack::format::{LANES, LEVELS};

use crate::data::quantized::{QuantizedBends, QuantizedBlock};
use crate::math::fields::{fields_of, fine_width, fine_width_code, level_width, signed_width};
use crate::math::packing::put_row;

/// `channels` has the component of each of the section's channels.
pub(super) fn block(block: &QuantizedBlock, channels: &[usize]) -> Vec<u8> {
    let mut out = Vec::new();
    put_frames(&mut out, block, channels);
    if let Some(bends) = &block.bends {
        put_bends(&mut out, bends, channels);
    }
    out
}

/// The scale, each bundle's size, the widths of each bundle's two finer levels, and then the rows.
/// The width of the first level is not stored, since it follows from the size.
fn put_frames(out: &mut Vec<u8>, block: &QuantizedBlock, channels: &[usize]) {
    let mut sizes = Vec::new();
    let mut width_codes = Vec::new();
    let mut rows = Vec::new();
    for bundle in channels.chunks(LANES) {
        let widths: [u8; LEVELS] = std::array::from_fn(|level| {
            let frames = block
                .frames
                .iter()
                .filter(|frame| frame.place.level == level);
            level_width(level, bundle, frames.map(|frame| frame.fields.as_slice()))
        });
        let start = rows.len();
        for frame in &block.frames {
            put_row(
                &mut rows,
                fields_of(bundle, &frame.fields),
                widths[frame.place.level],
                LANES,
            );
        }
        sizes.push((rows.len() - start) as u8);
        width_codes.push(two_width_codes(widths[1], widths[2]));
    }
    out.push(block.scale);
    out.extend(sizes);
    out.extend(width_codes);
    out.extend(rows);
}

/// The rows of one bend of one bundle, of which each interval has one.
struct BendRows<'a> {
    bend: usize,
    bundle: &'a [usize],
    width: u8,
}

/// The scale, the widths, and then the rows of each interval.
fn put_bends(out: &mut Vec<u8>, bends: &QuantizedBends, channels: &[usize]) {
    // Within an interval, all bundles have their first pair of bends before any has its second.
    let mut order = Vec::new();
    for first_of_pair in (0..bends.intervals[0].len()).step_by(2) {
        for bundle in channels.chunks(LANES) {
            for bend in [first_of_pair, first_of_pair + 1] {
                let fields = bends
                    .intervals
                    .iter()
                    .flat_map(|interval| fields_of(bundle, &interval[bend]));
                order.push(BendRows {
                    bend,
                    bundle,
                    width: fine_width(signed_width(fields)),
                });
            }
        }
    }

    out.push(bends.scale);
    for pair in order.chunks(2) {
        out.push(two_width_codes(pair[0].width, pair[1].width));
    }
    for interval in &bends.intervals {
        for rows in &order {
            put_row(
                out,
                fields_of(rows.bundle, &interval[rows.bend]),
                rows.width,
                LANES,
            );
        }
    }
}

fn two_width_codes(first: u8, second: u8) -> u8 {
    fine_width_code(first) | fine_width_code(second) << 4
}
