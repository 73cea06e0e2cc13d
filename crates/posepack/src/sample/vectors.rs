//! A moving translation or scale, from its channels.

use super::sink::Sink;
use crate::Path;
use crate::format::section::Section;
use crate::format::{along_line, snapped, style};
use crate::lanes::each;

/// Adds a track to the constant or rest value in `out`. `pairs` has each of its slots at the two frames.
#[inline(always)]
pub(super) fn add<T: Sink>(
    section: &Section<'_>,
    path: Path,
    slots: &[u8; 3],
    pairs: [[f32; 2]; 3],
    u: f32,
    out: &mut T,
) {
    let base = out.vector(path);
    let [x, y, z] = if path == Path::Scale && section.style & style::SNAPS != 0 {
        snapped_scale(section, slots, base, pairs, u)
    } else {
        each!(c in 3 => base[c] + along_line(pairs[c][0], pairs[c][1], u))
    };
    out.set(path, [x, y, z, 0.0]);
}

/// Each frame is snapped before they are interpolated, so that the motion stays continuous.
#[cold]
fn snapped_scale(
    section: &Section<'_>,
    slots: &[u8; 3],
    base: [f32; 3],
    pairs: [[f32; 2]; 3],
    u: f32,
) -> [f32; 3] {
    core::array::from_fn(|c| {
        let step = if slots[c] < section.channels {
            section.step(slots[c].into())
        } else {
            0.0
        };
        let [a, b] = pairs[c].map(|offset| snapped(base[c] + offset, step));
        along_line(a, b, u)
    })
}
