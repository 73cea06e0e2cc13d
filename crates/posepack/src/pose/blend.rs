//! Cross-fades, weighted blends and additive layers. Rotations blend by nlerp, the short way.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::wide::Wide;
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
        Self { pose, weight, mask: None }
    }

    /// Multiplies each joint's weight by its entry in `mask`. Joints past the end of the mask count as zero.
    pub fn masked(self, mask: &'a [f32]) -> Self {
        Self { pose: &self.pose[..self.pose.len().min(mask.len())], mask: Some(mask), ..self }
    }

    /// The weights of the joints from `start` on, in [0, `most`].
    #[inline(always)]
    fn weights<S: Simd>(&self, simd: S, start: usize, most: f32) -> f32x8<S> {
        let (zero, most) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, most));
        let mut weights = f32x8::splat(simd, if self.weight > 0.0 { self.weight } else { 0.0 });
        if let Some(mask) = self.mask {
            weights *= match mask[start..].first_chunk() {
                Some(whole) => f32x8::load_array_ref(simd, whole),
                None => f32x8::load_array(simd, each!(i in 8 => mask[(start + i).min(mask.len() - 1)])),
            };
        }
        let lanes = f32x8::load_array(simd, each!(i in 8 => i as f32));
        weights = lanes.below(zero.constant((self.pose.len() - start).min(LANES) as f32), weights, zero);
        zero.constant(LIGHTEST).below(weights, weights.below(most, weights, most), zero)
    }
}

/// The largest weight of a blend or an additive layer. Larger ones count as this.
const HEAVIEST: f32 = 1e6;
/// Smaller weights count as zero.
const LIGHTEST: f32 = 1e-20;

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

macro_rules! each_vector {
    ($i:ident => $body:expr) => { each!($i in [0, 1, 2, 3, 4, 5] => $body) };
}

impl<S: Simd> Wide<S> {
    /// `old` exactly, in the lanes that have no weight. A product with zero would let a layer's NaN through.
    #[inline(always)]
    fn or_unweighted(self, old: Self, weight: f32x8<S>) -> Self {
        let unweighted = weight.simd_eq(0.0);
        if !unweighted.any_true() {
            return self;
        }
        Self {
            rotation: each!(i in 4 => unweighted.select(old.rotation[i], self.rotation[i])),
            vectors: each_vector!(i => unweighted.select(old.vectors[i], self.vectors[i])),
        }
    }
}

#[inline(always)]
fn nlerp<S: Simd>(a: [f32x8<S>; 4], b: [f32x8<S>; 4], weight: f32x8<S>) -> [f32x8<S>; 4] {
    let (rest, weight) = (weight.constant(1.0) - weight, weight.flip_by(dot(a, b)));
    normalize(each!(i in 4 => a[i] * rest + b[i] * weight))
}

#[inline(always)]
fn fade_kernel<S: Simd>(simd: S, pose: &mut [Transform], towards: Layer<'_>) {
    for start in (0..pose.len()).step_by(LANES) {
        let (a, b) = (Wide::load(simd, pose, start), Wide::load(simd, towards.pose, start));
        let weight = towards.weights(simd, start, 1.0);
        let vectors = each_vector!(i => a.vectors[i] * (weight.constant(1.0) - weight) + b.vectors[i] * weight);
        Wide { rotation: nlerp(a.rotation, b.rotation, weight), vectors }.or_unweighted(a, weight).store(pose, start);
    }
}

#[inline(always)]
fn blend_kernel<S: Simd>(simd: S, pose: &mut [Transform], layers: &[Layer<'_>]) {
    let zero = f32x8::splat(simd, 0.0);
    for start in (0..pose.len()).step_by(LANES) {
        let (mut sum, mut total) = (Wide { rotation: [zero; 4], vectors: [zero; 6] }, zero);
        for layer in layers.iter().filter(|layer| start < layer.pose.len()) {
            let (next, weight) = (Wide::load(simd, layer.pose, start), layer.weights(simd, start, HEAVIEST));
            let signed = dot(sum.rotation, next.rotation).below(zero, -weight, weight);
            let rotation = each!(i in 4 => sum.rotation[i] + next.rotation[i] * signed);
            sum = Wide { rotation, vectors: each_vector!(i => sum.vectors[i] + next.vectors[i] * weight) }
                .or_unweighted(sum, weight);
            total += weight;
        }
        let share = zero.constant(1.0) / total;
        let mut mean = Wide {
            rotation: normalize(each!(i in 4 => sum.rotation[i] * share)),
            vectors: each_vector!(i => sum.vectors[i] * share),
        };
        if total.simd_eq(0.0).any_true() {
            mean = mean.or_unweighted(Wide::load(simd, pose, start), total);
        }
        mean.store(pose, start);
    }
}

#[inline(always)]
fn add_kernel<S: Simd>(simd: S, pose: &mut [Transform], layer: Layer<'_>, reference: &[Transform]) {
    let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
    for start in (0..pose.len()).step_by(LANES) {
        let (base, from) = (Wide::load(simd, pose, start), Wide::load(simd, reference, start));
        let (to, weight) = (Wide::load(simd, layer.pose, start), layer.weights(simd, start, HEAVIEST));
        let turn = nlerp([zero, zero, zero, one], multiply(conjugate(from.rotation), to.rotation), weight);
        let vectors = each_vector!(i => {
            let change = (to.vectors[i] - from.vectors[i]) * weight;
            // A reference scale of zero has no ratio to anything, and changes nothing.
            let relative = from.vectors[i].abs().below(zero.constant(1e-20), zero, change / from.vectors[i]);
            base.vectors[i] + if i < 3 { change } else { base.vectors[i] * relative }
        });
        Wide { rotation: multiply(base.rotation, turn), vectors }.or_unweighted(base, weight).store(pose, start);
    }
}
