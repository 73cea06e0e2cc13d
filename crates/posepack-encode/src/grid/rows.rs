//! The sizes of residuals, before and after they are quantized.

use std::sync::LazyLock;

use posepack::format::{BLOCK, FINE_WIDTHS, Slot, interval, level_counts, slots};

/// The frames inside a block of `length` intervals, in the order that they are quantized and stored.
pub(crate) fn inner_frames(length: usize) -> &'static [Slot] {
    static ALL: LazyLock<Vec<Vec<Slot>>> =
        LazyLock::new(|| (1..=BLOCK).map(|length| slots(length).collect()).collect());
    &ALL[length - 1]
}

pub(crate) fn row_counts(length: usize) -> [f32; 3] {
    level_counts(length).map(f32::from)
}

/// The largest residual of each level, for one channel's exact values over a block.
pub(crate) fn magnitudes(values: &[f32]) -> [f32; 3] {
    let (length, mut residuals) = (values.len() - 1, [[0.0f32; 4]; 3]);
    for slot in inner_frames(length) {
        let interval = interval(length, slot.frame);
        let weights = interval.weights[0];
        let above =
            (0..slot.level).map(|level| weights[2 + level] * residuals[level][usize::from(interval.rows[level])]);
        let predicted = weights[0] * values[0] + weights[1] * values[length] + above.sum::<f32>();
        residuals[slot.level][slot.row] = values[slot.frame] - predicted;
    }
    residuals.map(|level| level.into_iter().fold(0.0, |largest, residual| residual.abs().max(largest)))
}

/// The narrowest width that a level may have, and that has at least `bits`.
pub(crate) fn level_width(level: usize, bits: u8) -> u8 {
    if level == 0 { bits } else { FINE_WIDTHS[usize::from(width_code(bits))] }
}

/// The four-bit code of the narrowest fine width that has at least `bits`.
pub(crate) fn width_code(bits: u8) -> u8 {
    FINE_WIDTHS[..15].partition_point(|&width| width < bits) as u8
}

/// The next width below `width` that a level may have.
pub(crate) fn narrower(level: usize, width: u8) -> Option<u8> {
    if level == 0 {
        width.checked_sub(1)
    } else {
        width_code(width).checked_sub(1).map(|code| FINE_WIDTHS[usize::from(code)])
    }
}

/// The least and greatest field of a width.
#[inline]
pub(crate) fn field_range(width: u8) -> (i32, i32) {
    let half = (1 << width) >> 1;
    (-half, (half - 1).max(0))
}
