//! Which entities a clip moves.

use bevy::animation::{AnimatedBy, AnimationTargetId};
use bevy::prelude::*;
use bevy_posepack::AnimationPack;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::files::{Handmade, JUMP, RUN, WALK, humanoid, write_edited};
use crate::game::{FRAME, Game};
use crate::twins::{BOUND, Character, Twins, distance, node, wait_until_at};

/// The source beside an edited copy of it that plays the `.ppak`.
fn with_pack(folder: &TempDir, edit: impl FnOnce(&mut Value)) -> Twins {
    write_edited(folder, "source.glb", "other.glb", edit);
    let mut packed = Character::new(Game::with_plugin(folder.path()), "other.glb");
    let pack = packed.game.load::<AnimationPack>("pack.ppak").unwrap();
    packed.clips = packed.game.asset(&pack).animations.clone();
    Twins::of(
        Character::new(Game::without_plugin(folder.path()), "source.glb"),
        packed,
    )
}

fn add_player_above(character: &mut Character) {
    character
        .game
        .world()
        .entity_mut(character.top)
        .insert(AnimationPlayer::default());
}

#[test]
fn a_pack_plays_on_a_scenes_own_player() {
    with_pack(&humanoid(), |_| ()).run_each_clip(10);
}

#[test]
fn a_pack_plays_on_a_scene_without_animation() {
    let mut twins = with_pack(&humanoid(), |root| root["animations"] = json!([]));
    assert!(twins.packed.game.players(twins.packed.top).is_empty());
    add_player_above(&mut twins.packed);
    twins.run_each_clip(10);
}

#[test]
fn a_pack_plays_by_names_where_the_paths_differ() {
    let mut twins = with_pack(&humanoid(), |root| {
        root["nodes"]
            .as_array_mut()
            .unwrap()
            .push(json!({ "name": "Armature", "children": [0] }));
        root["scenes"][0]["nodes"][0] = json!(root["nodes"].as_array().unwrap().len() - 1);
    });
    twins.both(Character::set_flat_graph);
    twins.control(|player| _ = player.play(node(JUMP)));
    twins.both(|character| character.game.step(0.2));
    for name in ["root", "toe.l", "finger5b.r"] {
        let [expected, found] =
            [&twins.bevy, &twins.packed].map(|twin| twin.get(twin.joint(name)).unwrap());
        assert!(distance(expected, found) <= BOUND, "{name}");
    }
}

#[test]
fn a_player_that_is_spawned_with_its_scene_plays_once_all_has_loaded() {
    let folder = humanoid();
    let mut game = Game::with_plugin(folder.path());
    let (graph, node) = AnimationGraph::from_clip(game.server().load("model.glb#Animation1"));
    let mut player = AnimationPlayer::default();
    player.play(node).seek_to(16.0 / 30.0);
    let scene = WorldAssetRoot(game.server().load("model.glb#Scene0"));
    let graph = AnimationGraphHandle(game.world().add_asset(graph));
    game.world().spawn((scene, player, graph));
    // Half of the walk's 1.4 m.
    wait_until_at(&mut game, "root", Vec3::Z, 0.7);
}

#[test]
fn a_joint_that_the_game_takes_over_is_left_alone_until_it_is_given_back() {
    let mut twins = Twins::new(humanoid(), "source.glb");
    twins.both(Character::set_flat_graph);
    twins.control(|player| _ = player.play(node(RUN)).repeat());
    twins.run(3);
    // One limb, and then all joints, as for a ragdoll.
    for top in ["arm.l", "root"] {
        let mut taken = Vec::new();
        twins.both(|character| {
            let limb = character.game.family(character.joint(top));
            let limb = Vec::from_iter(
                limb.into_iter()
                    .filter(|&entity| character.get::<AnimatedBy>(entity).is_some()),
            );
            limb.iter().for_each(|&joint| {
                _ = character
                    .game
                    .world()
                    .entity_mut(joint)
                    .remove::<AnimatedBy>()
            });
            taken.push(limb);
        });
        twins.run(5);
        twins.both(|character| {
            let player = AnimatedBy(character.joint("root"));
            taken
                .remove(0)
                .into_iter()
                .for_each(|joint| _ = character.game.world().entity_mut(joint).insert(player));
        });
        twins.run(5);
    }
}

#[test]
fn a_limb_that_is_given_to_another_player_follows_that_one() {
    let mut twins = Twins::new(humanoid(), "source.glb");
    twins.both(Character::set_flat_graph);
    twins.control(|player| _ = player.play(node(WALK)).repeat());
    twins.run(3);
    twins.both(|character| {
        let mut player = AnimationPlayer::default();
        player.play(node(JUMP));
        let other = character
            .game
            .world()
            .spawn((player, AnimationGraphHandle(character.graph.clone())))
            .id();
        for joint in character.game.family(character.joint("thigh.l")) {
            character
                .game
                .world()
                .get_mut::<AnimatedBy>(joint)
                .unwrap()
                .0 = other;
        }
    });
    twins.run(20);
}

#[test]
fn joints_of_one_name_are_told_apart_by_their_order() {
    let nodes =
        json!([{ "name": "hand", "children": [1, 2] }, { "name": "finger" }, { "name": "finger" }]);
    let mut file = Handmade::new(nodes, &[0]);
    file.clip("spread")
        .travel(1, |time| [time, 0.0, 0.0])
        .travel(2, |time| [-time, 0.0, 0.0]);
    let folder = file.folder();
    let mut character = Character::new(Game::with_plugin(folder.path()), "model.glb");
    character.set_flat_graph();
    character.control(|player| _ = player.play(node(0)));
    character.game.step(0.25);
    let fingers = character.game.family(character.joint("hand"));
    for (finger, x) in fingers[1..].iter().zip([0.25, -0.25]) {
        assert!((character.get::<Transform>(*finger).unwrap().translation.x - x).abs() < BOUND);
    }
}

#[test]
fn characters_that_share_a_graph_play_their_own_clips_and_may_be_despawned() {
    let folder = humanoid();
    let mut game = Game::with_plugin(folder.path());
    let [model, source] = ["model.glb", "source.glb"].map(|file| game.load::<Gltf>(file).unwrap());
    let clips = [&model, &source].map(|gltf| game.asset(gltf).animations[WALK].clone());
    let (graph, nodes) = AnimationGraph::from_clips(clips);
    let graph = AnimationGraphHandle(game.world().add_asset(graph));
    let characters = game.spawn(&model, 3);
    let players = Vec::from_iter(
        characters
            .iter()
            .map(|&character| game.players(character)[0]),
    );
    for (&player, node) in players.iter().zip([nodes[0], nodes[1], nodes[0]]) {
        game.world()
            .entity_mut(player)
            .insert(graph.clone())
            .get_mut::<AnimationPlayer>()
            .unwrap()
            .play(node);
    }
    (0..4).for_each(|_| game.step(FRAME));
    game.world().despawn(characters[2]);
    (0..4).for_each(|_| game.step(FRAME));
    // An eighth of the walk's 1.4 m, from the pack and from Bevy's curves.
    for &player in &players[..2] {
        assert!(
            (game.world().get::<Transform>(player).unwrap().translation.z - 0.175).abs() < BOUND
        );
    }
}

#[test]
fn clothes_that_share_the_bodys_player_move_with_it() {
    let mut twins = Twins::new(humanoid(), "source.glb");
    twins.both(|character| {
        character.set_flat_graph();
        let player = AnimatedBy(character.joint("root"));
        let clothes = character.game.spawn(&character.gltf, 1)[0];
        character
            .game
            .world()
            .entity_mut(character.top)
            .add_child(clothes);
        for entity in character.game.family(clothes) {
            character
                .game
                .world()
                .get_mut(entity)
                .into_iter()
                .for_each(|mut own| *own = player);
        }
    });
    twins.control(|player| _ = player.play(node(JUMP)));
    twins.run(20);
}

#[test]
fn a_second_scene_with_the_same_paths_plays_its_own_clip() {
    let nodes = json!([{ "name": "rig", "children": [1] }, { "name": "hip" }, { "name": "rig", "children": [3] }, { "name": "hip" }]);
    let mut file = Handmade::new(nodes, &[2]);
    file.root["scenes"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "nodes": [0] }));
    file.clip("one").travel(1, |time| [time, 0.0, 0.0]);
    file.clip("other").travel(3, |time| [0.0, time, 0.0]);
    Twins::new(file.folder(), "source.gltf").run_each_clip(5);
}

/// A player above `still.gltf`, which has a hand and then a foot. The pack moves the foot, a metre a second.
fn above_a_still_scene() -> (Character, TempDir) {
    let nodes =
        json!([{ "name": "hips", "children": [1, 2] }, { "name": "hand" }, { "name": "foot" }]);
    let mut file = Handmade::new(nodes, &[0]);
    let folder = file
        .clip("kick")
        .travel(2, |time| [time, 0.0, 0.0])
        .folder();
    file.root["animations"] = json!([]);
    file.root["nodes"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "name": "Armature", "children": [0] }));
    file.root["scenes"][0]["nodes"] = json!([3]);
    std::fs::write(folder.path().join("still.gltf"), file.root.to_string()).unwrap();

    let mut character = Character::new(Game::with_plugin(folder.path()), "still.gltf");
    character.clips = vec![character.game.load("pack.ppak#Animation0").unwrap()];
    add_player_above(&mut character);
    character.set_flat_graph();
    character.control(|player| _ = player.play(node(0)));
    character.game.step(0.125);
    (character, folder)
}

/// Where along X each entity named "foot" is, in its parent's space.
fn feet(character: &Character) -> Vec<f32> {
    let feet = character
        .game
        .family(character.top)
        .into_iter()
        .filter(|&entity| character.name(entity) == "foot");
    feet.map(|foot| {
        (character.get::<Transform>(foot).unwrap().translation.x * 1000.0).round() / 1000.0
    })
    .collect()
}

#[test]
fn a_joint_gets_the_target_id_of_its_path_in_its_scene() {
    let (character, _folder) = above_a_still_scene();
    assert_eq!(
        character.limb("foot"),
        [AnimationTargetId::from_iter(["Armature", "hips", "foot"])]
    );
}

#[test]
fn a_part_that_spawns_late_joins_in_and_props_with_a_joints_name_do_not() {
    let (mut character, _folder) = above_a_still_scene();
    let scene = WorldAssetRoot(character.game.load("still.gltf#Scene0").unwrap());
    let (top, hand) = (character.top, character.joint("hand"));
    character
        .game
        .world()
        .spawn((Name::new("foot"), Transform::IDENTITY, ChildOf(hand)));
    let hips = character.joint("hips");
    character.game.world().spawn((scene.clone(), ChildOf(hips)));
    character.game.world().spawn((scene, ChildOf(top)));
    character
        .game
        .wait_until(|game| game.family(top).len() == 19);
    character.game.step(0.125);
    assert_eq!(feet(&character), [0.0, 0.25, 0.0, 0.25]);
}

#[test]
fn a_scenes_own_player_gets_its_joints_back_when_the_one_above_is_removed() {
    let mut twins = Twins::new(humanoid(), "source.glb");
    let character = &mut twins.packed;
    let (graph, clip) = AnimationGraph::from_clip(character.clips[RUN].clone());
    let graph = AnimationGraphHandle(character.game.world().add_asset(graph));
    let mut player = AnimationPlayer::default();
    player.play(clip);
    character
        .game
        .world()
        .entity_mut(character.top)
        .insert((player, graph));
    (0..3).for_each(|_| character.game.step(FRAME));
    assert!(character.position("root").z > 0.1);
    character
        .game
        .world()
        .entity_mut(character.top)
        .remove::<AnimationPlayer>();

    twins.both(Character::set_flat_graph);
    twins.control(|player| _ = player.play(node(WALK)));
    twins.run(5);
}
