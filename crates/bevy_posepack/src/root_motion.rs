//! The component that turns root motion on.

use bevy::prelude::*;

/// Moves this entity by the motion of one of its character's joints, which then plays in place.
///
/// Put it on an entity above the joints that no clip animates, such as the one with the `WorldAssetRoot`. The motion
/// follows the clips' speed, repeats and weights. A seek moves nothing. It comes from compressed clips only.
///
/// If several scenes below it have the joint, such as a body and its clothes, all play in place.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_posepack::RootMotion;
/// fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn((WorldAssetRoot(assets.load("hero.glb#Scene0")), RootMotion::ground("hips")));
/// }
/// ```
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component, Clone, Debug)]
#[require(Transform)]
pub struct RootMotion {
    /// Whether the plugin moves the entity. If not, the motion adds up until the game [takes](Self::take) it.
    pub moves_entity: bool,
    // Saved scenes hold these two by name, so they are never renamed.
    pub(crate) joint: String,
    pub(crate) is_along_ground: bool,
    #[reflect(ignore, clone)]
    pub(crate) untaken: Transform,
    #[reflect(ignore, clone)]
    pub(crate) delta: Transform,
    /// The joint's entity in each part of the character, once it has been found.
    #[reflect(ignore, clone)]
    pub(crate) found: Vec<Entity>,
}

impl RootMotion {
    /// Takes all the translation and rotation of the joint with this name: for one that exists to carry root motion.
    pub fn full(joint: impl Into<String>) -> Self {
        Self {
            joint: joint.into(),
            is_along_ground: false,
            moves_entity: true,
            untaken: Transform::IDENTITY,
            delta: Transform::IDENTITY,
            found: Vec::new(),
        }
    }

    /// Takes only the joint's travel across the ground and its turn about Y: for hips, which also bob and sway.
    pub fn ground(joint: impl Into<String>) -> Self {
        Self {
            is_along_ground: true,
            ..Self::full(joint)
        }
    }

    /// Leaves the entity where it is, so that a character controller can [take](Self::take) the motion instead.
    pub fn without_moving(self) -> Self {
        Self {
            moves_entity: false,
            ..self
        }
    }

    /// The motion of the latest frame, in the entity's own space: `transform * delta` is where it leads.
    ///
    /// It is set during Bevy's `AnimationSystems`.
    pub fn delta(&self) -> Transform {
        self.delta
    }

    /// All the motion since the last call that the plugin has not applied, in the same space as [`delta`](Self::delta).
    ///
    /// It suits `FixedUpdate`, which runs any number of times in a frame.
    pub fn take(&mut self) -> Transform {
        std::mem::take(&mut self.untaken)
    }
}
