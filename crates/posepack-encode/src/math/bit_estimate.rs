//! A quick estimate of the bits that a track will take, for choices that come before its steps.

use glam::{Mat3, Vec3};
use posepack::format::{BLOCK, LEVELS};

use super::blocks::ExactBlock;

/// A typical step moves the furthest point by this many precisions. It can be above one because the
/// joints below make up for most of the error.
pub(crate) const TYPICAL_STEP: f64 = 2.5;
/// The bits in which a channel's step is stored.
const STEP_BITS: f32 = 4.0;
/// A number that gets this many steps from zero is sure to get a channel. Below that, the chance
/// falls in proportion.
const SURE_OF_CHANNEL: f32 = 0.6;
/// Rounding and the noise from parents make a field take about this many values, however quiet its
/// number is.
const VALUES_FROM_NOISE: f32 = 3.0;

/// How large one track's three numbers and their residuals are in some blocks, in steps.
pub(crate) struct Magnitudes {
    block_count: f32,
    /// The largest size of each number.
    amplitudes: Vec3,
    /// For each level of each block.
    levels: Vec<Level>,
}

#[derive(Clone, Copy)]
struct Level {
    rows: f32,
    largest_residuals: Vec3,
}

impl Magnitudes {
    /// Each block gives the track's numbers at its frames, in steps.
    pub(crate) fn new(blocks: impl Iterator<Item = impl Iterator<Item = [f32; 3]>>) -> Self {
        let mut magnitudes = Self {
            block_count: 0.0,
            amplitudes: Vec3::ZERO,
            levels: Vec::new(),
        };
        for block in blocks {
            magnitudes.add_block(block);
        }
        magnitudes
    }

    fn add_block(&mut self, frames: impl Iterator<Item = [f32; 3]>) {
        let mut by_axis = [[0.0; BLOCK + 1]; 3];
        let mut frame_count = 0;
        for numbers in frames {
            for (values, number) in by_axis.iter_mut().zip(numbers) {
                values[frame_count] = number;
            }
            self.amplitudes = self.amplitudes.max(Vec3::from(numbers).abs());
            frame_count += 1;
        }
        let exact = by_axis.map(|values| ExactBlock::new(&values[..frame_count]));
        for level in 0..LEVELS {
            let largest = exact.map(|axis| largest_size(axis.level(level).iter().copied()));
            let rows = exact[0].level(level).len() as f32;
            self.levels.push(Level {
                rows,
                largest_residuals: Vec3::from(largest),
            });
        }
        self.block_count += 1.0;
    }

    /// The magnitudes in axes that are turned by `rotation`.
    pub(crate) fn turned(&self, rotation: Mat3) -> Self {
        // The three numbers are taken to be unrelated, so their squares add.
        let squares = Mat3::from_cols_array(&rotation.to_cols_array().map(|part| part * part));
        let mix = |sizes: Vec3| (squares * (sizes * sizes)).map(f32::sqrt);
        let levels = self
            .levels
            .iter()
            .map(|level| Level {
                largest_residuals: mix(level.largest_residuals),
                ..*level
            })
            .collect();
        Self {
            block_count: self.block_count,
            amplitudes: mix(self.amplitudes),
            levels,
        }
    }

    /// The likely bits of each number's residuals.
    pub(crate) fn residual_bits(&self) -> Vec3 {
        self.levels
            .iter()
            .map(|level| level.rows * likely_widths(level.largest_residuals))
            .sum()
    }

    /// The likely bits of the track in these blocks, if each number's zero is off by `offsets`.
    ///
    /// Offsets do not change the residuals, so the caller works out `residual_bits` once.
    pub(crate) fn total_bits(&self, residual_bits: Vec3, offsets: Vec3) -> f32 {
        let amplitudes = self.amplitudes + offsets;
        let chances_of_channel = (amplitudes / SURE_OF_CHANNEL).min(Vec3::ONE);
        let anchor_bits = self.block_count * likely_widths(amplitudes);
        chances_of_channel.dot(residual_bits + anchor_bits + STEP_BITS)
    }
}

/// The bits of fields that reach so many steps to either side of zero.
fn likely_widths(sizes: Vec3) -> Vec3 {
    (VALUES_FROM_NOISE + 2.0 * sizes).map(quick_log2)
}

/// The largest absolute value among some values.
#[inline]
pub(crate) fn largest_size(values: impl IntoIterator<Item = f32>) -> f32 {
    let larger = |largest: f32, value: f32| {
        if value.abs() > largest {
            value.abs()
        } else {
            largest
        }
    };
    values.into_iter().fold(0.0, larger)
}

/// A logarithm to within 0.005, which is all that an estimate of bits needs, at a tenth of the cost.
#[inline(always)]
pub(crate) fn quick_log2(value: f32) -> f32 {
    const ONE_OCTAVE: u32 = 1 << 23;
    const EXPONENT_BIAS: f32 = 127.0;
    /// A fit to how far the logarithm lies above a straight line, between two powers of two.
    const BULGE: [f32; 2] = [0.4230, 0.1564];

    // Read as an integer, a float's bits are a straight line through its logarithm at each power
    // of two.
    let bits = value.to_bits();
    let line = bits.cast_signed() as f32 / ONE_OCTAVE as f32 - EXPONENT_BIAS;
    let within_octave = (bits % ONE_OCTAVE).cast_signed() as f32 / ONE_OCTAVE as f32;
    line + within_octave * (1.0 - within_octave) * (BULGE[0] - BULGE[1] * within_octave)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithm_is_near_the_true_one() {
        for value in (1..2000).map(|step| step as f32 * 0.37) {
            assert!((quick_log2(value) - value.log2()).abs() < 0.005, "{value}");
        }
    }

    #[test]
    fn numbers_that_stay_at_zero_cost_nothing() {
        let zeros = Magnitudes::new([[[0.0; 3]; 9].into_iter()].into_iter());
        assert_eq!(zeros.total_bits(zeros.residual_bits(), Vec3::ZERO), 0.0);
        assert!(zeros.total_bits(zeros.residual_bits(), Vec3::X) > STEP_BITS);
    }
}
