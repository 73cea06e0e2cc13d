//! Once all fields are known, a few channels turn out to fit better in another bundle.

use crate::data::quantized::QuantizedBlock;
use crate::math::blocks::SAMPLED_BLOCKS;
use crate::math::bundling::ChannelWidths;
use crate::math::fields::{fine_width, signed_width};
use crate::rounding::tuned_set::TunedSet;

/// Rows that share their widths.
struct RowSet<'a> {
    /// Each row has the field of every component.
    rows: Vec<&'a [i32]>,
    /// Whether the width is stored in four bits, which cannot hold every width.
    has_four_bit_width: bool,
}

/// The channels of each section, in the order that takes the fewest bytes for these very fields.
pub(super) fn rebundle(
    set: &TunedSet<'_>,
    anchors: &[Vec<i32>],
    blocks: &[QuantizedBlock],
) -> Vec<Vec<usize>> {
    let mut sections = set.channels.clone();
    // A long set has too many rows for luck to favour another order.
    if blocks.len() > SAMPLED_BLOCKS {
        return sections;
    }
    let row_sets = row_sets(anchors, blocks);
    let widths_of = |component: usize| {
        row_sets
            .iter()
            .map(|row_set| f32::from(row_set.width(component)))
            .collect()
    };
    let by_component: Vec<Vec<f32>> = (0..set.component_count()).map(widths_of).collect();
    let row_counts: Vec<f32> = row_sets
        .iter()
        .map(|row_set| row_set.rows.len() as f32)
        .collect();

    let widths = ChannelWidths {
        by_component: &by_component,
        row_counts: &row_counts,
    };
    for channels in &mut sections {
        widths.improve_order(channels);
    }
    sections
}

fn row_sets<'a>(anchors: &'a [Vec<i32>], blocks: &'a [QuantizedBlock]) -> Vec<RowSet<'a>> {
    let mut row_sets = vec![RowSet {
        rows: anchors.iter().map(Vec::as_slice).collect(),
        has_four_bit_width: false,
    }];
    for block in blocks {
        for level in block.frames.chunk_by(|a, b| a.place.level == b.place.level) {
            let rows = level.iter().map(|frame| frame.fields.as_slice()).collect();
            row_sets.push(RowSet {
                rows,
                has_four_bit_width: level[0].place.level > 0,
            });
        }
        let Some(bends) = &block.bends else {
            continue;
        };
        for bend in 0..bends.intervals[0].len() {
            let rows = bends
                .intervals
                .iter()
                .map(|interval| interval[bend].as_slice())
                .collect();
            row_sets.push(RowSet {
                rows,
                has_four_bit_width: true,
            });
        }
    }
    row_sets
}

impl RowSet<'_> {
    /// The width that one component would need by itself.
    fn width(&self, component: usize) -> u8 {
        let bits = signed_width(self.rows.iter().map(|fields| fields[component]));
        if self.has_four_bit_width {
            fine_width(bits)
        } else {
            bits
        }
    }
}
