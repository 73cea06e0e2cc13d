//! Bevy's own curves, where they blend with packed clips.

use std::sync::LazyLock;

use bevy::animation::animated_field;
use bevy::animation::animation_curves::{EvaluatorId, WeightsCurveSample};
use bevy::prelude::*;

use super::blend::{Blended, BlendedTransform};

type Property<A> = LazyLock<Box<dyn AnimatableProperty<Property = A>>>;

static TRANSLATION: Property<Vec3> =
    LazyLock::new(|| Box::new(animated_field!(Transform::translation)));
static ROTATION: Property<Quat> = LazyLock::new(|| Box::new(animated_field!(Transform::rotation)));
static SCALE: Property<Vec3> = LazyLock::new(|| Box::new(animated_field!(Transform::scale)));

/// Whether one of a target's curves is for its translation or its rotation.
pub(super) fn moves(curves: &[VariableCurve]) -> bool {
    curves.iter().any(|curve| {
        let property = curve.0.evaluator_id();
        property == TRANSLATION.evaluator_id() || property == ROTATION.evaluator_id()
    })
}

/// Samples one target's curves for its transform and its morph weights. Bevy plays any others.
///
/// As in Bevy, a curve replaces what its clip has given the property so far.
pub(super) fn sample_over(
    curves: &[VariableCurve],
    time: f32,
    transform: &mut BlendedTransform,
    weights: &mut [Blended<f32>],
) {
    for curve in curves {
        sample_property(curve, &TRANSLATION, time, &mut transform.translation);
        sample_property(curve, &ROTATION, time, &mut transform.rotation);
        sample_property(curve, &SCALE, time, &mut transform.scale);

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
                .for_each(|(weight, &value)| weight.replace(value));
        }
    }
}

fn sample_property<A: Animatable + Copy + PartialEq>(
    curve: &VariableCurve,
    property: &Property<A>,
    time: f32,
    blended: &mut Blended<A>,
) {
    if curve.0.evaluator_id() == property.evaluator_id()
        && let Some(&value) = curve.0.sample_clamped(time).downcast_ref()
    {
        blended.replace(value);
    }
}
