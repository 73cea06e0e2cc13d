//! Compressing in Bevy's asset processor.

use std::fs;
use std::path::Path;

use bevy::asset::processor::{AssetProcessor, FileTransactionLogFactory};
use bevy::prelude::*;
use bevy_posepack::PosepackPlugin;
use posepack::Pack;
use serde_json::json;
use tempfile::TempDir;

use crate::files::{self, fixture, slide};
use crate::game::{self, Game};
use crate::twins::{Character, Twins, node, wait_until_at};

/// A game that reads the assets in `imported`. With `sources`, it first processes those into there.
fn app(sources: Option<&Path>, imported: &Path) -> App {
    let mut app = game::bevy(sources.unwrap_or(imported), |assets| {
        assets.mode = AssetMode::Processed;
        assets.processed_file_path = imported.join("assets").to_str().unwrap().into();
        assets.use_asset_processor_override = Some(sources.is_some());
        assets.watch_for_changes_override = Some(sources.is_some());
    });
    app.add_plugins(PosepackPlugin);
    if let Some(processor) = app.world().get_resource::<AssetProcessor>() {
        processor
            .data()
            .set_log_factory(Box::new(FileTransactionLogFactory {
                file_path: imported.join("log"),
            }))
            .unwrap();
    }
    app
}

fn processed(sources: Option<&Path>, imported: &Path) -> Game {
    Game::start(app(sources, imported))
}

fn write_meta(file: &Path, settings: &str) {
    let asset =
        format!(r#"Process(processor: "bevy_posepack::CompressGltf", settings: ({settings}))"#);
    fs::write(
        file.with_added_extension("meta"),
        format!(r#"(meta_format_version: "1.0", asset: {asset})"#),
    )
    .unwrap();
}

#[test]
fn a_source_is_imported_as_the_command_would_compress_it_and_plays_without_the_processor() {
    let [sources, imported] = [(); 2].map(|()| TempDir::new().unwrap());
    fs::copy(fixture("humanoid.glb"), sources.path().join("hero.glb")).unwrap();
    processed(Some(sources.path()), imported.path())
        .load::<Gltf>("hero.glb")
        .unwrap();
    let model = fs::read(imported.path().join("assets/hero.glb")).unwrap();
    assert!(
        Pack::find(&model).unwrap().bytes() == files::compress(&fixture("humanoid.glb"), "")[1]
    );

    let bevy = Character::new(Game::without_plugin(sources.path()), "hero.glb");
    // Many games start their loads while their plugins are still being added.
    let shipped = app(None, imported.path());
    let _early: Handle<Gltf> = shipped.world().resource::<AssetServer>().load("hero.glb");
    std::thread::sleep(std::time::Duration::from_millis(50));
    let packed = Character::new(Game::start(shipped), "hero.glb");
    assert_eq!(packed.clips.len(), 5);
    Twins::of(bevy, packed).run_each_clip(5);
}

#[test]
fn the_frozen_meta_file_gives_the_settings() {
    let [sources, imported] = [(); 2].map(|()| TempDir::new().unwrap());
    fs::copy(fixture("humanoid.glb"), sources.path().join("source.glb")).unwrap();
    fs::copy(
        fixture("v2/source.glb.meta"),
        sources.path().join("source.glb.meta"),
    )
    .unwrap();

    let mut game = processed(Some(sources.path()), imported.path());
    let gltf = game.load::<Gltf>("source.glb").unwrap();
    assert!(
        game.asset(&gltf).source.is_some(),
        "the loader was told to include it"
    );
    let model = fs::read(imported.path().join("assets/source.glb")).unwrap();
    let pack = Pack::find(&model).unwrap();
    assert!(pack.is_blend_safe());
    assert_eq!(
        Vec::from_iter(pack.clips().map(|clip| clip.name())),
        ["walk", "run"]
    );
}

#[test]
fn a_buffer_that_changes_is_compressed_again_while_the_game_runs() {
    let [sources, imported, other] = [(); 3].map(|()| TempDir::new().unwrap());
    slide(2.0).write(sources.path());
    let mut character = Character::new(
        processed(Some(sources.path()), imported.path()),
        "source.gltf",
    );
    character
        .game
        .world()
        .entity_mut(character.top)
        .insert(AnimationPlayer::default());
    let graph = AnimationGraphHandle(
        character
            .game
            .world()
            .add_asset(AnimationGraph::from_clips(character.clips.clone()).0),
    );
    character
        .game
        .world()
        .entity_mut(character.top)
        .insert(graph);
    character.control(|player| _ = player.play(node(0)).seek_to(0.5));

    slide(8.0).write(other.path());
    wait_until_at(&mut character.game, "box", Vec3::X, 1.0);
    fs::copy(
        other.path().join("the keys.bin"),
        sources.path().join("the keys.bin"),
    )
    .unwrap();
    wait_until_at(&mut character.game, "box", Vec3::X, 4.0);
}

#[test]
fn files_with_nothing_to_compress_pass_through() {
    let (sources, imported) = (slide(1.0).folder(), TempDir::new().unwrap());
    let still =
        json!({ "asset": { "version": "2.0" }, "nodes": [{}], "scenes": [{ "nodes": [0] }] });
    fs::write(sources.path().join("still.gltf"), still.to_string()).unwrap();
    let mut game = processed(Some(sources.path()), imported.path());
    for (name, clips) in [("still.gltf", 0), ("model.glb", 1)] {
        let gltf = game.load::<Gltf>(name).unwrap();
        assert_eq!(game.asset(&gltf).animations.len(), clips);
        assert!(
            fs::read(imported.path().join("assets").join(name)).unwrap()
                == fs::read(sources.path().join(name)).unwrap()
        );
    }
    game.load::<AnimationClip>("pack.ppak#Animation0").unwrap();
}

#[test]
fn a_bad_source_or_bad_settings_fail_that_file_alone() {
    let (sources, imported) = (slide(1.0).folder(), TempDir::new().unwrap());
    fs::write(sources.path().join("cut.gltf"), "{ \"animations\": [").unwrap();
    fs::copy(
        sources.path().join("source.gltf"),
        sources.path().join("typo.gltf"),
    )
    .unwrap();
    write_meta(
        &sources.path().join("typo.gltf"),
        r#"config: "defaults = { precison = 1 }""#,
    );
    let mut game = processed(Some(sources.path()), imported.path());
    for name in ["cut.gltf", "typo.gltf"] {
        assert!(game.load::<Gltf>(name).unwrap_err().contains(name));
    }
    game.load::<Gltf>("source.gltf").unwrap();
}
