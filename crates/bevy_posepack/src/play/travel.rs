//! Moving characters by their root motion.

use bevy::animation::AnimatedBy;
use bevy::ecs::entity::EntityHashSet;
use bevy::math::Affine3A;
use bevy::prelude::*;
use posepack::Extract;

use super::motion;
use super::posed::Posed;
use super::rig::Slot;
use crate::root_motion::RootMotion;

/// Tells each character's player which joint's motion to take out of its pose.
pub(super) fn request(
    mut characters: Query<(Entity, &mut RootMotion)>,
    joints: Query<(&Name, &AnimatedBy, &Slot)>,
    children: Query<&Children>,
    parents: Query<&ChildOf>,
    mut players: Query<&mut Posed>,
    mut warned: Local<EntityHashSet>,
) {
    for (character, mut root) in &mut characters {
        let is_the_joint = |&entity: &Entity| joints.get(entity).is_ok_and(|(name, ..)| name.as_str() == root.joint);
        // Breadth first, so that the character's own joint comes before that of a rider on it.
        let below = || children.iter_descendants(character);
        // A component that was cloned remembers the joint of another character.
        let is_below = |&joint: &Entity| parents.iter_ancestors(joint).any(|ancestor| ancestor == character);
        let found = root.found.filter(is_the_joint).filter(is_below).or_else(|| below().find(is_the_joint));
        root.found = found;

        if let Some((_, &AnimatedBy(player), &Slot(slot))) = found.and_then(|joint| joints.get(joint).ok()) {
            if let Ok(mut posed) = players.get_mut(player) {
                posed.root = Some((slot, if root.is_along_ground { Extract::Ground } else { Extract::Full }));
            }
        } else if below().any(|entity| joints.contains(entity)) && warned.insert(character) {
            warn!("the RootMotion of {character} moves nothing: no joint below it is named {:?}", root.joint);
        }
    }
}

pub(super) fn apply(
    mut characters: Query<(Entity, &mut RootMotion)>,
    joints: Query<&AnimatedBy>,
    players: Query<&Posed>,
    parents: Query<&ChildOf>,
    mut transforms: Query<&mut Transform>,
) {
    for (character, mut root) in &mut characters {
        root.delta = Transform::IDENTITY;
        let Some(joint) = root.found else { continue };
        let Some(posed) = joints.get(joint).ok().and_then(|player| players.get(player.0).ok()) else { continue };

        // Through the entities as they are, since the game or Bevy's loader may have turned or scaled the scene.
        let between = parents.iter_ancestors(joint).take_while(|&ancestor| ancestor != character);
        let locals = between.filter_map(|ancestor| transforms.get(ancestor).ok());
        let parent_space = locals.fold(Affine3A::IDENTITY, |inner, local| local.compute_affine() * inner);
        root.delta = motion::outside(parent_space, posed.motion);

        if root.moves_entity
            && root.delta != Transform::IDENTITY
            && let Ok(mut transform) = transforms.get_mut(character)
        {
            *transform = *transform * root.delta;
            // Products of rotations drift from unit length.
            transform.rotation = transform.rotation.normalize();
        }
    }
}
