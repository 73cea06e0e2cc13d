//! The scale codes that are tried. A *scale* is one factor on all steps of a block, or of the
//! anchors. Its code counts sixteenths of an octave.

use posepack::format::UNIT_SCALE;

pub(super) const OCTAVE: u8 = 16;
/// Most poses hold within an octave of the tuned steps, so the scales there are tried closely.
pub(super) const SMALL_STRIDE: u8 = 3;
const LARGE_STRIDE: u8 = 6;
/// If steps this much finer than the tuned ones do not hold the bound, rounding is not the cause.
const FINEST: u8 = UNIT_SCALE - 6 * OCTAVE;

/// The codes from `coarsest` down.
pub(super) fn scales_from(coarsest: u8) -> impl Iterator<Item = u8> {
    let next = |&code: &u8| {
        let stride = if code > UNIT_SCALE - OCTAVE {
            SMALL_STRIDE
        } else {
            LARGE_STRIDE
        };
        code.checked_sub(stride)
    };
    std::iter::successors(Some(coarsest), next).take_while(|&code| code >= FINEST)
}
