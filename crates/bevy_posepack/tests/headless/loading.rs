//! Labels, names, bad files and reloading.

use std::fs;

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::asset::LoadContext;
use bevy::gltf::extensions::{
    ErasedGltfExtensionHandler, GltfExtensionHandler, GltfExtensionHandlers,
};
use bevy::prelude::*;
use bevy_posepack::{AnimationPack, PosepackPlugin};
use serde_json::json;

use crate::files::{self, WALK, humanoid, slide, write_edited};
use crate::game::{self, Game};
use crate::twins::{BOUND, Character, Twins, node, wait_until_at};

/// The label, the name and the duration of each clip.
fn listed<'a>(
    game: &Game,
    clips: &[Handle<AnimationClip>],
    named: impl IntoIterator<Item = (&'a Box<str>, &'a Handle<AnimationClip>)> + Copy,
) -> Vec<(String, Option<String>, f32)> {
    let entry = |clip: &Handle<AnimationClip>| {
        let name = named
            .into_iter()
            .find(|(_, other)| *other == clip)
            .map(|(name, _)| name.to_string());
        (
            clip.path().unwrap().label().unwrap().to_owned(),
            name,
            game.asset(clip).duration(),
        )
    };
    clips.iter().map(entry).collect()
}

#[test]
fn clips_have_the_labels_names_and_durations_that_bevy_gives_the_sources() {
    let folder = humanoid();
    let mut bevy = Game::without_plugin(folder.path());
    let source = bevy.load::<Gltf>("source.glb").unwrap();
    let expected = listed(
        &bevy,
        &bevy.asset(&source).animations,
        &bevy.asset(&source).named_animations,
    );
    assert_eq!(expected[WALK].1.as_deref(), Some("walk"));

    let mut game = Game::with_plugin(folder.path());
    for file in ["source.glb", "model.glb"] {
        let gltf = game.load::<Gltf>(file).unwrap();
        assert_eq!(
            listed(
                &game,
                &game.asset(&gltf).animations,
                &game.asset(&gltf).named_animations
            ),
            expected
        );
    }
    let pack = game.load::<AnimationPack>("pack.ppak").unwrap();
    assert_eq!(
        listed(
            &game,
            &game.asset(&pack).animations,
            &game.asset(&pack).named_animations
        ),
        expected
    );
}

#[test]
fn a_models_scene_has_the_players_and_targets_that_bevy_gives_the_sources() {
    let twins = Twins::new(humanoid(), "source.glb");
    let outline = |character: &Character| {
        let entry = |entity| {
            let player = character
                .get::<AnimatedBy>(entity)
                .map(|player| character.name(player.0));
            (
                character.name(entity),
                character.get::<AnimationTargetId>(entity),
                player,
            )
        };
        Vec::from_iter(character.game.family(character.top).into_iter().map(entry))
    };
    assert_eq!(outline(&twins.packed), outline(&twins.bevy));
}

#[test]
fn a_clip_loads_by_its_label_alone_even_before_the_app_has_finished() {
    let folder = humanoid();
    let mut app = game::bevy(folder.path(), |_| ());
    app.add_plugins(PosepackPlugin);
    let early: Handle<AnimationClip> = app
        .world()
        .resource::<AssetServer>()
        .load("model.glb#Animation4");
    // Time for the load to choose its loader.
    std::thread::sleep(std::time::Duration::from_millis(50));
    let mut game = Game::start(app);
    for path in ["model.glb#Animation4", "pack.ppak#Animation4"] {
        let clip = game.load::<AnimationClip>(path).unwrap();
        assert_eq!(game.asset(&clip).duration(), 2.4);
    }
    drop(early);
}

#[test]
fn a_meta_file_that_names_bevys_loader_still_gets_the_clips() {
    let folder = humanoid();
    let bevy = Game::without_plugin(folder.path());
    bevy::tasks::block_on(
        bevy.server()
            .write_default_loader_meta_file_for_path("model.glb"),
    )
    .unwrap();
    assert!(
        fs::read_to_string(folder.path().join("model.glb.meta"))
            .unwrap()
            .contains("bevy_gltf::loader::GltfLoader")
    );

    let mut game = Game::with_plugin(folder.path());
    let gltf = game.load::<Gltf>("model.glb").unwrap();
    assert_eq!(game.asset(&gltf).animations.len(), 5);
}

/// Lengthens a clip by the seconds that its extras give.
#[derive(Clone)]
struct Lengthen;

impl GltfExtensionHandler for Lengthen {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(Self)
    }

    fn on_animation(
        &mut self,
        _: &mut LoadContext<'_>,
        animation: &gltf::Animation<'_>,
        clip: &mut AnimationClip,
    ) {
        let more: f32 = animation.extras().as_ref().unwrap().get().parse().unwrap();
        clip.set_duration(clip.duration() + more);
    }
}

#[test]
fn the_games_own_extension_handlers_see_each_clip_and_its_extras() {
    let mut file = slide(1.0);
    file.root["animations"][0]["extras"] = json!(2);
    let folder = file.folder();
    let mut game = Game::with_plugin(folder.path());
    game.world()
        .resource::<GltfExtensionHandlers>()
        .0
        .write_blocking()
        .push(Box::new(Lengthen));
    let clip = game.load::<AnimationClip>("model.glb#Animation0").unwrap();
    assert_eq!(game.asset(&clip).duration(), 3.0);
}

#[test]
fn packs_of_every_format_version_load() {
    for version in ["v1", "v2"] {
        let folder = files::fixture(version);
        let mut game = Game::with_plugin(&folder);
        let names = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let packs = Vec::from_iter(names.filter(|name| name.ends_with(".ppak")));
        assert!(!packs.is_empty());
        for name in packs {
            let pack = game.load::<AnimationPack>(&name).unwrap();
            assert!(!game.asset(&pack).animations.is_empty(), "{name}");
        }
    }
}

#[test]
fn the_frozen_model_loads() {
    let mut game = Game::with_plugin(&files::fixture("v2"));
    let gltf = game.load::<Gltf>("party.glb").unwrap();
    // The humanoid's run.
    assert_eq!(
        game.asset(&game.asset(&gltf).named_animations["all"])
            .duration(),
        22.0 / 30.0
    );
}

#[test]
fn a_bad_file_gives_a_load_error_with_its_name_and_the_cause() {
    let folder = humanoid();
    let [model, pack] =
        ["model.glb", "pack.ppak"].map(|name| fs::read(folder.path().join(name)).unwrap());
    let with = |bytes: &[u8], at: usize, new: &[u8]| {
        [&bytes[..at], new, &bytes[at + new.len()..]].concat()
    };
    let in_model = model.windows(4).position(|four| four == b"PPAK").unwrap();
    let edited = |edit: fn(&mut serde_json::Value)| crate::edit::edited(&model, edit);
    let cases = [
        ("empty.ppak", Vec::new(), "it has 0 bytes"),
        (
            "text.ppak",
            b"version https://git-lfs".to_vec(),
            "not a .ppak file",
        ),
        ("short.ppak", pack[..999].to_vec(), "it has 999 bytes"),
        ("flipped.ppak", with(&pack, 500, b"????"), "checksum"),
        ("newer.ppak", with(&pack, 4, &[99]), "format version 99"),
        (
            "short.glb",
            model[..model.len() - 100].to_vec(),
            "header gives a length",
        ),
        (
            "no-length.glb",
            with(&model, 8, &[0; 4]),
            "a length of 0 bytes",
        ),
        (
            "flipped.glb",
            with(&model, in_model + 500, b"????"),
            "checksum",
        ),
        (
            "view.glb",
            edited(|root| root["extensions"]["POSEPACK_animation"]["bufferView"] = json!(999)),
            "buffer view",
        ),
        (
            "pruned.glb",
            edited(|root| root["nodes"] = json!([{}])),
            "is node 1, and the model has 1 nodes",
        ),
        (
            "scene.glb",
            edited(|root| root["scenes"] = json!(7)),
            "invalid glTF file",
        ),
    ];
    let mut game = Game::with_plugin(folder.path());
    for (name, bytes, cause) in cases {
        fs::write(folder.path().join(name), bytes).unwrap();
        let error = match name.ends_with(".glb") {
            true => game.load::<Gltf>(name).unwrap_err(),
            false => game.load::<AnimationPack>(name).unwrap_err(),
        };
        assert!(error.contains(name) && error.contains(cause), "{error}");
    }
}

#[test]
fn a_model_that_is_cut_off_anywhere_fails_without_a_panic() {
    let folder = slide(1.0).folder();
    let model = fs::read(folder.path().join("model.glb")).unwrap();
    let mut game = Game::with_plugin(folder.path());
    for length in (0..40).chain((40..model.len()).step_by(23)) {
        let name = format!("{length}.glb");
        fs::write(folder.path().join(&name), &model[..length]).unwrap();
        let error = game.load::<Gltf>(&name).unwrap_err();
        assert!(!error.contains("panic"), "{error}");
    }
}

#[test]
fn a_model_whose_nodes_were_renamed_afterwards_still_plays() {
    let folder = slide(2.0).folder();
    write_edited(&folder, "model.glb", "renamed.glb", |root| {
        root["nodes"][0]["name"] = json!("crate")
    });
    let mut character = Character::new(Game::with_plugin(folder.path()), "renamed.glb");
    character.set_flat_graph();
    character.control(|player| _ = player.play(node(0)));
    character.game.step(0.25);
    assert!((character.position("crate").x - 0.5).abs() < BOUND);
}

#[test]
fn a_file_that_changes_on_disk_is_played_anew_and_a_damaged_one_leaves_the_old() {
    for (file, scene) in [("pack.ppak", "source.gltf"), ("model.glb", "model.glb")] {
        let folder = slide(2.0).folder();
        let mut app = game::bevy(folder.path(), |assets| {
            assets.watch_for_changes_override = Some(true)
        });
        app.add_plugins(PosepackPlugin);
        let mut character = Character::new(Game::start(app), scene);
        character.clips = vec![character.game.load(&format!("{file}#Animation0")).unwrap()];
        // Above the scene, the player outlives it.
        let (graph, node) = AnimationGraph::from_clip(character.clips[0].clone());
        let graph = AnimationGraphHandle(character.game.world().add_asset(graph));
        let mut player = AnimationPlayer::default();
        player.play(node).seek_to(0.5);
        character
            .game
            .world()
            .entity_mut(character.top)
            .insert((player, graph));

        wait_until_at(&mut character.game, "box", Vec3::X, 1.0);
        fs::write(folder.path().join(file), b"half written").unwrap();
        let path = file.to_owned();
        character.game.wait_until(|game| {
            let failures = game
                .world()
                .resource::<Messages<bevy::asset::UntypedAssetLoadFailedEvent>>();
            failures
                .iter_current_update_messages()
                .any(|failure| failure.path.path().ends_with(&path))
        });
        character.control(|player| _ = player.seek_all_by(0.25));
        wait_until_at(&mut character.game, "box", Vec3::X, 1.5);
        fs::copy(
            slide(8.0).folder().path().join(file),
            folder.path().join(file),
        )
        .unwrap();
        wait_until_at(&mut character.game, "box", Vec3::X, 6.0);
    }
}

#[test]
#[should_panic(expected = "add PosepackPlugin after DefaultPlugins")]
fn the_plugin_says_so_when_it_comes_too_early() {
    App::new().add_plugins(PosepackPlugin);
}
