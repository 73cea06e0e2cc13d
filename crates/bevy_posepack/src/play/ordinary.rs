//! Bevy's own curves, where they blend with packed clips.

use std::sync::LazyLock;

use bevy::animation::animated_field;
use bevy::animation::animation_curves::{EvaluatorId, WeightsCurveSample};
use bevy::prelude::*;

use super::blend::{Blended, BlendedTransform, Share};

type Property<A> = LazyLock<Box<dyn AnimatableProperty<Property = A>>>;

static TRANSLATION: Property<Vec3> =
    LazyLock::new(|| Box::new(animated_field!(Transform::translation)));
static ROTATION: Property<Quat> = LazyLock::new(|| Box::new(animated_field!(Transform::rotation)));
static SCALE: Property<Vec3> = LazyLock::new(|| Box::new(animated_field!(Transform::scale)));

/// Blends in one target's curves for its transform and its morph weights. Bevy plays any others itself.
pub(super) fn take_in(
    curves: &[VariableCurve],
    time: f32,
    share: Share,
    transform: &mut BlendedTransform,
    weights: &mut [Blended<f32>],
) {
    for curve in curves {
        take_in_property(curve, &TRANSLATION, time, share, &mut transform.translation);
        take_in_property(curve, &ROTATION, time, share, &mut transform.rotation);
        take_in_property(curve, &SCALE, time, share, &mut transform.scale);

        // The evaluator of weights is private, so only its sample tells such a curve from others.
        let may_be_weights =
            !weights.is_empty() && matches!(curve.0.evaluator_id(), EvaluatorId::Type(_));
        if may_be_weights
            && let Some(sample) = curve
                .0
                .sample_clamped(time)
                .downcast_ref::<WeightsCurveSample>()
        {
            weights
                .iter_mut()
                .zip(&sample.0)
                .for_each(|(weight, &value)| weight.take_in(value, share));
        }
    }
}

fn take_in_property<A: Animatable + Copy + PartialEq>(
    curve: &VariableCurve,
    property: &Property<A>,
    time: f32,
    share: Share,
    blended: &mut Blended<A>,
) {
    if curve.0.evaluator_id() == property.evaluator_id()
        && let Some(&value) = curve.0.sample_clamped(time).downcast_ref()
    {
        blended.take_in(value, share);
    }
}
