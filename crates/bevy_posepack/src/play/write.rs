//! Writing the players' poses to their targets.

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::prelude::*;

use super::posed::Posed;
use super::rig::{Rig, Slot};

/// Goes by the targets rather than the players, so that all threads can write at once.
///
/// As in Bevy, what no clip animates is left alone, and so is an entity that is no longer a target.
pub(super) fn write<const ONLY_MIXED: bool>(
    players: Query<&Posed>,
    rigs: Query<&Rig>,
    mut transforms: Query<(&AnimatedBy, &Slot, &mut Transform), With<AnimationTargetId>>,
    mut morphs: Query<(&AnimatedBy, &Slot, &mut MorphWeights), With<AnimationTargetId>>,
) {
    let pose_of = |player: Entity| {
        players
            .get(player)
            .ok()
            .filter(|posed| posed.is_mixed || !ONLY_MIXED)
    };
    transforms
        .par_iter_mut()
        .for_each(|(&AnimatedBy(player), &Slot(slot), mut transform)| {
            let part = pose_of(player).and_then(|posed| posed.transforms.get(usize::from(slot)));
            if let Some(part) = part.filter(|part| part.is_animated()) {
                part.write(&mut transform);
            }
        });
    for (&AnimatedBy(player), &Slot(slot), mut morphs) in &mut morphs {
        let (Some(posed), Ok(rig)) = (pose_of(player), rigs.get(player)) else {
            continue;
        };
        let values = rig
            .targets
            .get(usize::from(slot))
            .and_then(|target| posed.weights.get(target.weights.clone()));
        for (index, &value) in values.into_iter().flatten().enumerate() {
            if let Some(value) = value
                && let Some(weight) = morphs.weights_mut().get_mut(index)
            {
                *weight = value;
            }
        }
    }
}
