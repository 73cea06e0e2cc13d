//! Fields, which are the integers that a file stores: their steps, ranges and widths.

use posepack::format::{FINE_WIDTHS, step};

/// The least and the greatest field of a width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FieldRange {
    pub(crate) least: i32,
    pub(crate) greatest: i32,
}

impl FieldRange {
    /// Fields are in two's complement. A width of zero holds only zero.
    #[inline(always)]
    pub(crate) fn of_width(width: u8) -> Self {
        let half = (1 << width) >> 1;
        Self {
            least: -half,
            greatest: (half - 1).max(0),
        }
    }

    /// How many steps a field lies outside the range, or zero.
    #[inline(always)]
    pub(crate) fn excess(self, field: i32) -> i32 {
        (self.least - field).max(field - self.greatest).max(0)
    }
}

/// The field of a width that is nearest to a value.
#[inline(always)]
pub(crate) fn nearest_field(value: f64, width: u8) -> i32 {
    let range = FieldRange::of_width(width);
    // This is `round`, which would be a library call on plain x86-64.
    let rounded = (value + 0.5f64.copysign(value)) as i32;
    rounded.clamp(range.least, range.greatest)
}

/// The code of the coarsest step that is at most `wanted`, or of the finest that there is.
pub(crate) fn step_code(wanted: f64) -> u8 {
    // Steps rise with their codes, so the code is found bit by bit, from the highest.
    let mut code = 0;
    for bit in (0..u8::BITS).rev() {
        let coarser = code | 1 << bit;
        if f64::from(step(coarser)) <= wanted {
            code = coarser;
        }
    }
    code
}

/// The fewest bits that hold all these fields in two's complement. Zeros need none.
pub(crate) fn signed_width(fields: impl Iterator<Item = i32>) -> u8 {
    // Zigzag coding numbers the fields 0, -1, 1, -2, 2 and so on. Those numbers take as many bits.
    let zigzag = |field: i32| (field << 1) ^ (field >> 31);
    let all_bits = fields.fold(0, |all, field| all | zigzag(field));
    (i32::BITS - all_bits.leading_zeros()) as u8
}

/// The four-bit code of the narrowest of the format's [`FINE_WIDTHS`] that has at least `bits`.
pub(crate) fn fine_width_code(bits: u8) -> u8 {
    let all_but_widest = &FINE_WIDTHS[..FINE_WIDTHS.len() - 1];
    all_but_widest.partition_point(|&width| width < bits) as u8
}

/// The narrowest of the format's [`FINE_WIDTHS`] that has at least `bits`.
pub(crate) fn fine_width(bits: u8) -> u8 {
    FINE_WIDTHS[usize::from(fine_width_code(bits))]
}

/// The width of a bundle's rows in one level of a block.
///
/// `rows` has the field of every component, for each frame of that level.
pub(crate) fn level_width<'a>(
    level: usize,
    bundle: &[usize],
    rows: impl Iterator<Item = &'a [i32]>,
) -> u8 {
    let bits = signed_width(rows.flat_map(|fields| fields_of(bundle, fields)));
    // The first level may have any width. The others have four bits to say theirs.
    if level == 0 { bits } else { fine_width(bits) }
}

/// The next width below `width` that a level of a block may have.
pub(crate) fn narrower_level_width(level: usize, width: u8) -> Option<u8> {
    if level == 0 {
        return width.checked_sub(1);
    }
    let code = fine_width_code(width).checked_sub(1)?;
    Some(FINE_WIDTHS[usize::from(code)])
}

/// Picks the fields of some components out of those of all.
pub(crate) fn fields_of<'a>(
    components: &'a [usize],
    fields: &'a [i32],
) -> impl Iterator<Item = i32> + 'a {
    components.iter().map(|&component| fields[component])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_bits_hold_minus_four_to_three() {
        assert_eq!(
            FieldRange::of_width(3),
            FieldRange {
                least: -4,
                greatest: 3
            }
        );
        assert_eq!(signed_width([-4, 3].into_iter()), 3);
        assert_eq!(signed_width([4].into_iter()), 4);
        assert_eq!(nearest_field(9.0, 3), 3);
        assert_eq!(nearest_field(-1.6, 3), -2);
    }

    #[test]
    fn zeros_take_no_bits() {
        assert_eq!(signed_width([0, 0].into_iter()), 0);
        assert_eq!(nearest_field(5.0, 0), 0);
    }

    #[test]
    fn a_step_rounds_down_to_an_eighth_of_an_octave() {
        assert_eq!(step(step_code(0.25)), 0.25);
        assert_eq!(step(step_code(0.3)), 0.25 * 1.125);
        assert_eq!(step_code(0.0), 0);
    }

    #[test]
    fn finer_levels_skip_the_widths_that_have_no_code() {
        assert_eq!(narrower_level_width(0, 2), Some(1));
        assert_eq!(narrower_level_width(1, 2), Some(0));
        assert_eq!(narrower_level_width(2, 0), None);
        assert_eq!(fine_width(14), 15);
    }
}
