//! Cross-fades, weighted blends and additive layers. Rotations blend by nlerp, the short way.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::wide::{ROTATION, TAIL_SCALE, load, store_rotations, store_tail, tail};
use crate::format::LANES;
use crate::lanes::{Lanes, conjugate, dot, each, multiply, normalize};
use crate::{Backend, Transform};

/// A pose, and how much it counts. A negative or NaN weight counts as zero, and so do the joints past its end.
///
/// A joint of weight zero has no effect, whatever it holds.
#[derive(Clone, Copy, Debug)]
pub struct Layer<'a> {
    pose: &'a [Transform],
    weight: f32,
    mask: Option<&'a [f32]>,
}

impl<'a> Layer<'a> {
    /// A pose with one weight for all its joints.
    pub fn new(pose: &'a [Transform], weight: f32) -> Self {
        Self {
            pose,
            weight,
            mask: None,
        }
    }

    /// Multiplies each joint's weight by its entry in `mask`. Joints past the end of the mask count as zero.
    pub fn masked(self, mask: &'a [f32]) -> Self {
        Self {
            pose: &self.pose[..self.pose.len().min(mask.len())],
            mask: Some(mask),
            ..self
        }
    }

    /// The weights of the joints from `start` on, in [0, `most`].
    #[inline(always)]
    fn weights<S: Simd>(&self, simd: S, start: usize, most: f32) -> f32x8<S> {
        let (zero, most) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, most));
        let mut weights = f32x8::splat(simd, if self.weight > 0.0 { self.weight } else { 0.0 });
        if let Some(mask) = self.mask {
            weights *= match mask[start..].first_chunk() {
                Some(whole) => f32x8::load_array_ref(simd, whole),
                None => {
                    f32x8::load_array(simd, each!(i in 8 => mask[(start + i).min(mask.len() - 1)]))
                }
            };
        }
        let lanes = f32x8::load_array(simd, each!(i in 8 => i as f32));
        weights = lanes.below(
            zero.constant((self.pose.len() - start).min(LANES) as f32),
            weights,
            zero,
        );
        zero.constant(LIGHTEST)
            .below(weights, weights.below(most, weights, most), zero)
    }
}

/// The largest weight of a blend or an additive layer. Larger ones count as this.
const HEAVIEST: f32 = 1e6;
/// Smaller weights count as zero.
const LIGHTEST: f32 = 1e-20;

/// How far a fade with this weight moves a joint, as [`Layer::weights`] has it for eight.
#[inline(always)]
pub(crate) fn fade_share(weight: f32) -> f32 {
    LIGHTEST.below(weight, weight.below(1.0, weight, 1.0), 0.0)
}

/// Moves `pose` towards a layer: not at all at weight 0, and all the way at 1 or more.
pub fn cross_fade(pose: &mut [Transform], towards: Layer<'_>) {
    Backend::best().cross_fade(pose, towards);
}

/// Writes the weighted mean of the layers. A joint to which no layer gives any weight is left as it is.
pub fn blend(pose: &mut [Transform], layers: &[Layer<'_>]) {
    Backend::best().blend(pose, layers);
}

/// Adds to `pose` how a layer differs from `reference`, scaled by the layer's weight.
///
/// The turn from the reference follows the joint's own rotation, translations add, and scales multiply. A weight
/// above 1 exaggerates the difference, and a large turn by less than that factor.
pub fn add_layer(pose: &mut [Transform], layer: Layer<'_>, reference: &[Transform]) {
    Backend::best().add_layer(pose, layer, reference);
}

impl Backend {
    /// [`cross_fade`] on this back end.
    pub fn cross_fade(self, pose: &mut [Transform], towards: Layer<'_>) {
        let count = pose.len().min(towards.pose.len());
        dispatch!(self.0, simd => fade_kernel(simd, &mut pose[..count], towards));
    }

    /// [`blend`] on this back end.
    pub fn blend(self, pose: &mut [Transform], layers: &[Layer<'_>]) {
        dispatch!(self.0, simd => blend_kernel(simd, pose, layers));
    }

    /// [`add_layer`] on this back end.
    pub fn add_layer(self, pose: &mut [Transform], layer: Layer<'_>, reference: &[Transform]) {
        let count = pose.len().min(layer.pose.len()).min(reference.len());
        dispatch!(self.0, simd => add_kernel(simd, &mut pose[..count], layer, reference));
    }
}

type Rotations<S> = [f32x8<S>; 4];

/// `old` exactly in the lanes that have no weight, where a product with zero would let a layer's NaN through.
#[inline(always)]
fn where_weighted<S: Simd>(weight: f32x8<S>, new: Rotations<S>, old: Rotations<S>) -> Rotations<S> {
    each!(i in 4 => weight.simd_gt(0.0).select(new[i], old[i]))
}

#[inline(always)]
fn nlerp<S: Simd>(a: Rotations<S>, b: Rotations<S>, weight: f32x8<S>) -> Rotations<S> {
    normalize(mix_rotations(a, b, weight))
}

/// Nlerp, but for the last step to unit length.
#[inline(always)]
pub(crate) fn mix_rotations<S: Simd>(
    a: Rotations<S>,
    b: Rotations<S>,
    weight: f32x8<S>,
) -> Rotations<S> {
    let (rest, weight) = (weight.constant(1.0) - weight, weight.flip_by(dot(a, b)));
    each!(i in 4 => a[i] * rest + b[i] * weight)
}

#[inline(always)]
fn fade_kernel<S: Simd>(simd: S, pose: &mut [Transform], towards: Layer<'_>) {
    for start in (0..pose.len()).step_by(LANES) {
        let (a, b) = (
            load(simd, pose, start, ROTATION),
            load(simd, towards.pose, start, ROTATION),
        );
        let weights = towards.weights(simd, start, 1.0);
        let rotations = where_weighted(weights, nlerp(a, b, weights), a);
        for ((joint, other), &weight) in pose[start..]
            .iter_mut()
            .zip(&towards.pose[start..])
            .zip(weights.as_array())
        {
            if weight > 0.0 {
                store_tail(
                    tail(simd, joint) * (1.0 - weight) + tail(simd, other) * weight,
                    joint,
                );
            }
        }
        store_rotations(rotations, pose, start);
    }
}

#[inline(always)]
fn blend_kernel<S: Simd>(simd: S, pose: &mut [Transform], layers: &[Layer<'_>]) {
    let zero = f32x8::splat(simd, 0.0);
    for start in (0..pose.len()).step_by(LANES) {
        let (mut sum, mut tails, mut total) = ([zero; 4], [zero; LANES], zero);
        for layer in layers.iter().filter(|layer| start < layer.pose.len()) {
            let (next, weights) = (
                load(simd, layer.pose, start, ROTATION),
                layer.weights(simd, start, HEAVIEST),
            );
            let signed = dot(sum, next).below(zero, -weights, weights);
            sum = where_weighted(weights, each!(i in 4 => sum[i] + next[i] * signed), sum);
            for ((sum, joint), &weight) in tails
                .iter_mut()
                .zip(&layer.pose[start..])
                .zip(weights.as_array())
            {
                if weight > 0.0 {
                    *sum += tail(simd, joint) * weight;
                }
            }
            total += weights;
        }
        let (old, shares) = (
            load(simd, pose, start, ROTATION),
            zero.constant(1.0) / total,
        );
        for (lane, joint) in pose[start..].iter_mut().enumerate().take(LANES) {
            if total[lane] > 0.0 {
                store_tail(tails[lane] * shares[lane], joint);
            }
        }
        store_rotations(
            where_weighted(total, normalize(each!(i in 4 => sum[i] * shares)), old),
            pose,
            start,
        );
    }
}

#[inline(always)]
fn add_kernel<S: Simd>(simd: S, pose: &mut [Transform], layer: Layer<'_>, reference: &[Transform]) {
    let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
    let is_scale = f32x8::load_array(simd, each!(i in 8 => i as f32)).simd_ge(TAIL_SCALE as f32);
    for start in (0..pose.len()).step_by(LANES) {
        let (base, from) = (
            load(simd, pose, start, ROTATION),
            load(simd, reference, start, ROTATION),
        );
        let (to, weights) = (
            load(simd, layer.pose, start, ROTATION),
            layer.weights(simd, start, HEAVIEST),
        );
        let turn = nlerp(
            [zero, zero, zero, one],
            multiply(conjugate(from), to),
            weights,
        );
        for (index, &weight) in (start..pose.len()).zip(weights.as_array()) {
            if weight > 0.0 {
                let (base, from) = (tail(simd, &pose[index]), tail(simd, &reference[index]));
                let change = (tail(simd, &layer.pose[index]) - from) * weight;
                // A reference scale of zero has no ratio to anything, and changes nothing.
                let relative = from.abs().below(zero.constant(1e-20), zero, change / from);
                store_tail(
                    base + is_scale.select(base * relative, change),
                    &mut pose[index],
                );
            }
        }
        store_rotations(
            where_weighted(weights, multiply(base, turn), base),
            pose,
            start,
        );
    }
}
