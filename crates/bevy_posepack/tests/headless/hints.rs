//! What a game is told as its files load, and what it is spared.

use std::fs;

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext};
use bevy::prelude::*;
use bevy_posepack::PosepackPlugin;
use posepack::format::PLACEHOLDER_PREFIX;
use serde_json::json;

use crate::files::{humanoid, slide, write_edited};
use crate::game::{self, Game};
use crate::log::Log;
use crate::stage::moving;
use crate::twins::{Character, Twins};

#[test]
fn without_the_plugin_a_model_loads_and_its_only_clip_is_a_hint() {
    let folder = humanoid();
    let mut game = Game::without_plugin(folder.path());
    let gltf = game.load::<Gltf>("model.glb").unwrap();
    let names = Vec::from_iter(game.asset(&gltf).named_animations.keys());
    assert_eq!(names.len(), 1);
    assert!(names[0].starts_with(PLACEHOLDER_PREFIX), "{names:?}");
}

#[test]
fn with_the_plugin_the_hint_leaves_no_clip_label_or_player() {
    // The first node is still, so a placeholder on it would give it a player.
    let nodes = json!([{ "name": "rock" }, { "name": "bird" }]);
    let folder = moving(nodes, &[0, 1], &[(1, 1.0)]).folder();
    let mut twins = Twins::new(&folder, "source.gltf");
    let outline = |character: &Character| {
        let gltf = character.game.asset(&character.gltf);
        let label = |clip: &Handle<AnimationClip>| clip.path().unwrap().label().map(String::from);
        let players = character.game.players(character.top).into_iter();
        (
            Vec::from_iter(gltf.animations.iter().map(label)),
            Vec::from_iter(gltf.named_animations.keys().cloned()),
            Vec::from_iter(players.map(|player| character.name(player))),
        )
    };
    assert_eq!(outline(&twins.packed), outline(&twins.bevy));
    let beyond = twins
        .packed
        .game
        .load::<AnimationClip>("model.glb#Animation1");
    assert!(beyond.is_err());
}

#[test]
fn a_model_whose_pack_a_tool_has_deleted_logs_one_error() {
    let log = Log::start();
    let folder = slide(1.0).folder();
    write_edited(&folder, "model.glb", "whole.glb", |_| ());
    write_edited(&folder, "model.glb", "optimized.glb", |root| {
        let root = root.as_object_mut().unwrap();
        root.retain(|key, _| !key.starts_with("extensions"));
    });
    let mut game = Game::with_plugin(folder.path());
    for file in ["whole.glb", "optimized.glb"] {
        game.load::<AnimationClip>(&format!("{file}#Animation0"))
            .unwrap();
        game.load::<Gltf>(file).unwrap();
    }
    log.assert_silent("whole.glb");
    log.assert_once("optimized.glb", &["ERROR", "posepack must run last"]);
}

#[test]
fn an_avatar_loads_without_a_warning_about_loaders() {
    let log = Log::start();
    let folder = humanoid();
    let mut game = Game::with_plugin(folder.path());
    for (from, to) in [
        ("source.glb", "avatar.vrm"),
        ("model.glb", "avatar.small.vrm"),
        ("model.glb", "avatar.GLB"),
    ] {
        fs::copy(folder.path().join(from), folder.path().join(to)).unwrap();
        let gltf = game.load::<Gltf>(to).unwrap();
        assert_eq!(game.asset(&gltf).animations.len(), 5);
    }
    log.assert_silent("avatar.");
    log.assert_silent("Duplicate AssetLoader");
}

#[derive(Asset, TypePath)]
struct Avatar;

#[derive(TypePath)]
struct AvatarLoader;

impl AssetLoader for AvatarLoader {
    type Asset = Avatar;
    type Settings = ();
    type Error = std::io::Error;

    async fn load(
        &self,
        _: &mut dyn Reader,
        _: &(),
        _: &mut LoadContext<'_>,
    ) -> std::io::Result<Avatar> {
        Ok(Avatar)
    }

    fn extensions(&self) -> &[&str] {
        &["vrm"]
    }
}

#[test]
fn another_plugins_loader_keeps_its_avatars() {
    let folder = tempfile::tempdir().unwrap();
    let mut app = game::bevy(folder.path(), |_| ());
    app.init_asset::<Avatar>()
        .register_asset_loader(AvatarLoader)
        .add_plugins(PosepackPlugin);
    let game = Game::start(app);
    let loader = bevy::tasks::block_on(game.server().get_asset_loader_with_extension("vrm"));
    assert_eq!(loader.unwrap().type_path(), AvatarLoader::type_path());
}
