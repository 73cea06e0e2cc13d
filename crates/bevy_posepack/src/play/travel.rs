//! Moving characters by their root motion.

use bevy::animation::AnimatedBy;
use bevy::ecs::entity::EntityHashSet;
use bevy::gltf::GltfSceneName;
use bevy::math::Affine3A;
use bevy::prelude::*;
use posepack::Extract;

use super::motion;
use super::posed::Posed;
use super::rig::Slot;
use crate::root_motion::RootMotion;

pub(super) fn stand_still(mut characters: Query<&mut RootMotion>) {
    characters
        .iter_mut()
        .for_each(|mut root| root.delta = Transform::IDENTITY);
}

/// Tells each character's player which joint's motion to take out of its pose.
pub(super) fn request(
    mut characters: Query<(Entity, &mut RootMotion)>,
    names: Query<&Name, Without<GltfSceneName>>,
    targets: Query<(&AnimatedBy, Option<&Slot>)>,
    children: Query<&Children>,
    parents: Query<&ChildOf>,
    mut players: Query<&mut Posed>,
    mut warned: Local<EntityHashSet>,
) {
    for (character, mut root) in &mut characters {
        let is_the_joint = |&entity: &Entity| {
            names
                .get(entity)
                .is_ok_and(|name| name.as_str() == root.joint)
        };
        // A component that was cloned remembers the joint of another character.
        let is_below = |&joint: &Entity| {
            parents
                .iter_ancestors(joint)
                .any(|ancestor| ancestor == character)
        };
        // Breadth first, so that the character's own joint comes before that of a rider on it.
        let below = || children.iter_descendants(character);
        let found = root
            .found
            .filter(is_the_joint)
            .filter(is_below)
            .or_else(|| below().find(is_the_joint));
        root.found = found;

        // Until a compressed clip has played, there is nothing to take and nothing amiss.
        let is_amiss = match found.map(|joint| targets.get(joint)) {
            Some(Ok((&AnimatedBy(player), slot))) => {
                players.get_mut(player).is_ok_and(|mut posed| {
                    let extract = if root.is_along_ground {
                        Extract::Ground
                    } else {
                        Extract::Full
                    };
                    posed.root = slot.map(|slot| (slot.0, extract));
                    slot.is_none()
                })
            }
            Some(Err(_)) => false,
            None => below().any(|entity| targets.get(entity).is_ok_and(|(_, slot)| slot.is_some())),
        };
        if is_amiss && warned.insert(character) {
            warn!(
                "the RootMotion of {character} moves nothing: its clips have no joint named {:?}",
                root.joint
            );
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
        let Some(joint) = root.found else { continue };
        let Some(posed) = joints
            .get(joint)
            .ok()
            .and_then(|player| players.get(player.0).ok())
        else {
            continue;
        };

        // Through the entities as they are, since the game or Bevy's loader may have turned or scaled the scene.
        let between = parents
            .iter_ancestors(joint)
            .take_while(|&ancestor| ancestor != character);
        let locals = between.filter_map(|ancestor| transforms.get(ancestor).ok());
        let parent_space = locals.fold(Affine3A::IDENTITY, |inner, local| {
            local.compute_affine() * inner
        });
        root.delta = motion::outside(parent_space, posed.motion);

        if root.delta == Transform::IDENTITY {
            continue;
        }
        if !root.moves_entity {
            root.untaken = moved(root.untaken, root.delta);
        } else if let Ok(mut transform) = transforms.get_mut(character) {
            *transform = moved(*transform, root.delta);
        }
    }
}

fn moved(transform: Transform, motion: Transform) -> Transform {
    let moved = transform * motion;
    // Products of rotations drift from unit length.
    moved.with_rotation(moved.rotation.normalize())
}
