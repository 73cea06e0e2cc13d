//! How a packed clip travels inside an `AnimationClip`.
//!
//! The `AnimationClip` has the duration, so Bevy keeps its time, transitions and events. Its one curve is for a target
//! that no entity has, and holds the pack. So cloning, reloading and unloading the clip do the same to the pack.

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;

use bevy::animation::animation_curves::{AnimationCurve, AnimationCurveEvaluator, EvaluatorId};
use bevy::animation::{AnimationEntityMut, AnimationEvaluationError, AnimationTargetId};
use bevy::asset::uuid::Uuid;
use bevy::prelude::*;

use crate::pack::LoadedPack;
use crate::reflection;

/// Any fixed UUID will do, as long as its version is not that of the ids which Bevy makes from names.
const NO_TARGET: AnimationTargetId =
    AnimationTargetId(Uuid::from_u128(0x706f7365_7061_436b_9d52_6c1e0b7fa3c4));

/// One clip of a pack.
#[derive(Clone)]
pub(crate) struct PackedClip {
    pub(crate) pack: Arc<LoadedPack>,
    pub(crate) index: usize,
}

impl PackedClip {
    /// The clip that Bevy gets to see.
    pub(crate) fn into_carrier(self) -> AnimationClip {
        let mut carrier = AnimationClip::default();
        carrier.set_duration(self.clip().map_or(0.0, |clip| clip.duration()));
        // Not `add_curve_to_target`, which leaves room for more curves.
        carrier
            .curves_mut()
            .insert(NO_TARGET, vec![VariableCurve::new(self)]);
        // A mark that outlasts any edit of the curves. No entity has the target, so it never fires.
        carrier.add_event_fn_to_target(NO_TARGET, 0.0, |_, _, _, _| ());
        carrier
    }

    /// `None` for an ordinary clip.
    pub(crate) fn in_carrier(carrier: &AnimationClip) -> Option<Self> {
        let sample = carrier
            .curves_for_target(NO_TARGET)?
            .first()?
            .0
            .sample_clamped(0.0);
        sample.downcast().ok().map(|packed| *packed)
    }

    /// The same, and leaves an ordinary clip behind.
    pub(crate) fn take_from_carrier(carrier: &mut AnimationClip) -> Option<Self> {
        let packed = Self::in_carrier(carrier)?;
        carrier.curves_mut().remove(&NO_TARGET);
        reflection::remove_events(carrier, NO_TARGET);
        Some(packed)
    }

    pub(crate) fn clip(&self) -> Option<posepack::Clip<'_>> {
        self.pack.pack().clip(self.index)
    }
}

/// Whether a clip has curves of Bevy's own. A packed clip does if the game has added some.
pub(crate) fn has_own_curves(clip: &AnimationClip) -> bool {
    clip.curves().keys().any(|&target| target != NO_TARGET)
}

/// Whether a clip has an event for a joint. Where reflection fails, it may have.
pub(crate) fn has_joint_events(clip: &AnimationClip) -> bool {
    reflection::event_targets(clip).is_none_or(|mut all| all.any(|target| target != NO_TARGET))
}

/// Whether a clip was made to carry a pack, whatever has become of its curves.
pub(crate) fn was_carrier(clip: &AnimationClip) -> bool {
    reflection::event_targets(clip).is_some_and(|mut all| all.any(|target| target == NO_TARGET))
}

impl AnimationCurve for PackedClip {
    fn clone_value(&self) -> Box<dyn AnimationCurve> {
        Box::new(self.clone())
    }

    fn domain(&self) -> Interval {
        Interval::EVERYWHERE
    }

    fn evaluator_id(&self) -> EvaluatorId<'_> {
        EvaluatorId::Type(TypeId::of::<Inert>())
    }

    fn create_evaluator(&self) -> Box<dyn AnimationCurveEvaluator> {
        Box::new(Inert)
    }

    fn apply(
        &self,
        _: &mut dyn AnimationCurveEvaluator,
        _: f32,
        _: f32,
        _: AnimationNodeIndex,
    ) -> Evaluated {
        Ok(())
    }

    /// Its value at any time is itself, which is the only way to get a concrete type back out of a clip.
    fn sample_clamped(&self, _: f32) -> Box<dyn Any> {
        Box::new(self.clone())
    }
}

impl fmt::Debug for PackedClip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PackedClip").field(&self.clip()).finish()
    }
}

type Evaluated = Result<(), AnimationEvaluationError>;

/// Every curve must name an evaluator. This one is never reached, since its curve has no entity.
struct Inert;

impl AnimationCurveEvaluator for Inert {
    fn blend(&mut self, _: AnimationNodeIndex) -> Evaluated {
        Ok(())
    }

    fn add(&mut self, _: AnimationNodeIndex) -> Evaluated {
        Ok(())
    }

    fn push_blend_register(&mut self, _: f32, _: AnimationNodeIndex) -> Evaluated {
        Ok(())
    }

    fn commit(&mut self, _: AnimationEntityMut) -> Evaluated {
        Ok(())
    }
}
