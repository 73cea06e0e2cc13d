//! Plays Bevy's animation from posepack's compressed clips.
//!
//! Add the plugin after Bevy's own, and load a model that
//! `posepack compress hero.glb --shell mesh --model assets/hero.glb` wrote.
//! Its clips are `AnimationClip`s with the usual labels and names, for the usual players, graphs and transitions.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_posepack::PosepackPlugin;
//!
//! App::new().add_plugins((DefaultPlugins, PosepackPlugin)).add_systems(Startup, spawn).run();
//!
//! fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut graphs: ResMut<Assets<AnimationGraph>>) {
//!     let (graph, node) = AnimationGraph::from_clip(assets.load("hero.glb#Animation0"));
//!     let mut player = AnimationPlayer::default();
//!     player.play(node).repeat();
//!     let scene = WorldAssetRoot(assets.load("hero.glb#Scene0"));
//!     commands.spawn((scene, player, AnimationGraphHandle(graphs.add(graph))));
//! }
//! ```
//!
//! Here the player is above the scene, which compressed clips allow. The scene's own player works as always.
//!
//! A plain `.ppak` loads as an [`AnimationPack`]. [`RootMotion`] moves a character by its clips.
//! [`make_ordinary`] and [`OrdinaryCurvesPlugin`] are for code that reads or edits a clip's curves.
//! With the feature `asset_processor`, `CompressGltf` compresses glTF files as Bevy imports them.

mod carrier;
mod curves;
mod glb;
mod load;
mod namesakes;
mod pack;
mod play;
#[cfg(feature = "asset_processor")]
mod process;
mod reflection;
mod root_motion;

use bevy::app::{App, Plugin};

pub use curves::{OrdinaryCurvesPlugin, make_ordinary};
pub use load::{AnimationPack, ModelLoader};
pub use play::PosepackSystems;
#[cfg(feature = "asset_processor")]
pub use process::{CompressGltf, CompressSettings};
pub use root_motion::RootMotion;

/// Loads models and `.ppak` files, and plays their clips.
///
/// # Panics
///
/// If it is added before Bevy's `AssetPlugin` or `GltfPlugin`, which are among the `DefaultPlugins`.
#[derive(Clone, Copy, Debug, Default)]
pub struct PosepackPlugin;

impl Plugin for PosepackPlugin {
    fn build(&self, app: &mut App) {
        reflection::check();
        load::build(app);
        play::build(app);
        #[cfg(feature = "asset_processor")]
        process::build(app);
    }

    fn finish(&self, app: &mut App) {
        load::finish(app);
    }
}
