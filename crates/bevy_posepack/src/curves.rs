//! Ordinary curves for the tracks of a packed clip, for code that reads or edits a clip's curves.

use std::sync::Arc;

use bevy::animation::animated_field;
use bevy::animation::animation_curves::WeightsCurve;
use bevy::asset::{AssetPath, LoadContext};
use bevy::gltf::extensions::{
    ErasedGltfExtensionHandler, GltfExtensionHandler, GltfExtensionHandlers,
};
use bevy::math::curve::iterable::IterableCurve;
use bevy::prelude::*;
use posepack::Path;

use crate::carrier::PackedClip;
use crate::pack::morphed_joints;

/// Gives a compressed clip one ordinary curve for each track, as Bevy's glTF loader would have.
///
/// `curves`, `curves_mut` and `sample_clamped` then see the tracks. The clip keeps its duration,
/// its events and the curves that the game has added. An ordinary clip is left as it is.
///
/// The curves read the compressed data, so they take little memory. But Bevy plays them, at
/// Bevy's speed and by Bevy's rules: they need a scene's own player, and give no root motion.
///
/// ```
/// # use bevy::{animation::AnimationTargetId, prelude::*};
/// fn only_for(joints: &[AnimationTargetId], whole: &AnimationClip) -> AnimationClip {
///     let mut part = whole.clone();
///     bevy_posepack::make_ordinary(&mut part);
///     part.curves_mut().retain(|target, _| joints.contains(target));
///     part
/// }
/// ```
pub fn make_ordinary(clip: &mut AnimationClip) {
    let Some(packed) = PackedClip::take_from_carrier(clip) else {
        return;
    };
    // Of two curves for one property Bevy plays the later, so only that one is kept. A curve that
    // the game has added counts as the last of all.
    for (joint, curve) in curves(&packed).into_iter().rev() {
        let target = packed.pack.joints[joint].id;
        let own = clip.curves_mut().entry(target).or_default();
        let is_for_same_property =
            |other: &VariableCurve| other.0.evaluator_id() == curve.0.evaluator_id();
        if !own.iter().any(is_for_same_property) {
            own.insert(0, curve);
        }
    }
}

/// A curve for each track of a clip, with its joint.
fn curves(packed: &PackedClip) -> Vec<(usize, VariableCurve)> {
    let Some(clip) = packed.clip() else {
        return Vec::new();
    };
    // Bevy has no interval of length zero, and gives a track of one key this domain too.
    let domain = Interval::new(0.0, clip.duration()).unwrap_or(Interval::EVERYWHERE);
    let track = |joint| Track {
        packed: packed.clone(),
        joint,
        domain,
    };

    let mut curves = Vec::new();
    clip.for_each_animated(|joint, path| {
        let curve = match path {
            Path::Translation => VariableCurve::new(AnimatableCurve::new(
                animated_field!(Transform::translation),
                Translation(track(joint)),
            )),
            Path::Rotation => VariableCurve::new(AnimatableCurve::new(
                animated_field!(Transform::rotation),
                Rotation(track(joint)),
            )),
            Path::Scale => VariableCurve::new(AnimatableCurve::new(
                animated_field!(Transform::scale),
                Scale(track(joint)),
            )),
        };
        curves.push((joint, curve));
    });
    for joint in morphed_joints(packed.pack.pack().skeleton(), &clip) {
        let weights = WeightsCurve(Weights(track(joint)));
        curves.push((joint, VariableCurve::new(weights)));
    }
    curves.sort_by_key(|&(joint, _)| joint);
    curves
}

/// One joint in one clip.
#[derive(Clone, Debug, Reflect)]
#[reflect(opaque, Clone, Debug)]
struct Track {
    packed: PackedClip,
    joint: usize,
    domain: Interval,
}

impl Track {
    fn sample(&self, time: f32) -> posepack::Transform {
        self.packed
            .clip()
            .and_then(|clip| clip.sample_joint(time, self.joint))
            .unwrap_or_default()
    }
}

#[derive(Clone, Debug, Reflect)]
struct Translation(Track);

impl Curve<Vec3> for Translation {
    fn domain(&self) -> Interval {
        self.0.domain
    }

    fn sample_unchecked(&self, time: f32) -> Vec3 {
        self.0.sample(time).translation.into()
    }
}

#[derive(Clone, Debug, Reflect)]
struct Rotation(Track);

impl Curve<Quat> for Rotation {
    fn domain(&self) -> Interval {
        self.0.domain
    }

    fn sample_unchecked(&self, time: f32) -> Quat {
        Quat::from_array(self.0.sample(time).rotation)
    }
}

#[derive(Clone, Debug, Reflect)]
struct Scale(Track);

impl Curve<Vec3> for Scale {
    fn domain(&self) -> Interval {
        self.0.domain
    }

    fn sample_unchecked(&self, time: f32) -> Vec3 {
        self.0.sample(time).scale.into()
    }
}

#[derive(Clone, Debug, Reflect)]
struct Weights(Track);

impl IterableCurve<f32> for Weights {
    fn domain(&self) -> Interval {
        self.0.domain
    }

    fn sample_iter_unchecked(&self, time: f32) -> impl Iterator<Item = f32> {
        let Track { packed, joint, .. } = &self.0;
        let clip = packed.clip();
        let weights = packed.pack.pack().skeleton().weight_range(*joint);
        weights.map(move |weight| clip.map_or(0.0, |clip| clip.sample_weight(time, weight)))
    }
}

/// Calls [`make_ordinary`] on the clips of some models as they load, before any other crate sees
/// them. Add it after [`PosepackPlugin`](crate::PosepackPlugin).
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_posepack::{OrdinaryCurvesPlugin, PosepackPlugin};
/// let curves = OrdinaryCurvesPlugin::for_models(|model| model.path().ends_with("hero.glb"));
/// App::new().add_plugins((DefaultPlugins, PosepackPlugin, curves));
/// ```
///
/// # Panics
///
/// If it is added before Bevy's `GltfPlugin`, which is among the `DefaultPlugins`.
#[derive(Clone)]
pub struct OrdinaryCurvesPlugin(Expand);

impl OrdinaryCurvesPlugin {
    /// For each model whose path `is_chosen` accepts.
    pub fn for_models(is_chosen: impl Fn(&AssetPath<'_>) -> bool + Send + Sync + 'static) -> Self {
        Self(Expand(Arc::new(is_chosen)))
    }
}

impl Plugin for OrdinaryCurvesPlugin {
    fn build(&self, app: &mut App) {
        let handlers = app
            .world()
            .get_resource::<GltfExtensionHandlers>()
            .expect("add OrdinaryCurvesPlugin after DefaultPlugins: it needs Bevy's GltfPlugin");
        // First, so that the handlers of other crates find the curves.
        bevy::tasks::block_on(handlers.0.write()).insert(0, Box::new(self.0.clone()));
    }

    /// Each part of a game may choose its own models.
    fn is_unique(&self) -> bool {
        false
    }
}

#[derive(Clone)]
struct Expand(Arc<dyn Fn(&AssetPath<'_>) -> bool + Send + Sync>);

impl GltfExtensionHandler for Expand {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(self.clone())
    }

    fn on_animation(
        &mut self,
        context: &mut LoadContext<'_>,
        _: &gltf::Animation<'_>,
        clip: &mut AnimationClip,
    ) {
        if (self.0)(context.path()) {
            make_ordinary(clip);
        }
    }
}
