//! Root motion on characters of several scenes, or with repeated names.

use bevy::prelude::*;
use bevy_posepack::RootMotion;
use serde_json::json;

use crate::log::Log;
use crate::stage::{Stage, chain, moving};

/// Its hips go a metre a second.
fn walker(joint: &str) -> Stage {
    let mut stage = Stage::new(moving(chain(&["rig", "hips"]), &[0], &[(1, 1.0)]));
    let mut top = stage.game.0.world_mut().entity_mut(stage.top);
    top.insert(RootMotion::full(joint));
    stage
}

#[test]
fn scenes_with_their_own_players_stay_together() {
    let mut stage = walker("hips");
    stage.add("model.glb");
    stage.add("model.glb");
    stage.play_within("model.glb");
    assert_eq!(stage.speed(stage.top), 1.0);
    assert_eq!(stage.speeds("hips"), [0.0, 0.0]);

    // And so does one that comes later, while the others rest.
    for player in stage.game.players(stage.top) {
        let player = stage.game.world().get_mut::<AnimationPlayer>(player);
        player.unwrap().pause_all();
    }
    let late = stage.add("model.glb");
    stage.play("model.glb", &stage.game.players(late));
    assert_eq!(stage.speed(stage.top), 2.0);
    assert_eq!(stage.speeds("hips"), [0.0, 0.0, 0.0]);
}

#[test]
fn clothes_whose_top_node_has_another_name_stay_with_the_body() {
    for files in [["coat.gltf", "still.gltf"], ["still.gltf", "coat.gltf"]] {
        let mut stage = walker("hips");
        stage.write("coat.gltf", chain(&["rig.001", "hips"]), &[0]);
        for file in files {
            stage.add(file);
        }
        stage.play_above("model.glb");
        assert_eq!(stage.speed(stage.top), 1.0);
        assert_eq!(stage.speeds("hips"), [0.0, 0.0]);
    }
}

#[test]
fn the_joint_is_the_one_that_the_clips_move_whatever_else_has_its_name() {
    let nodes = json!([
        { "name": "rig", "children": [1, 2] }, { "name": "hips", "mesh": 0 },
        { "name": "hips" }, { "name": "hips", "mesh": 0 },
    ]);
    for is_player_above in [false, true] {
        let mut stage = Stage::new(moving(nodes.clone(), &[3, 0], &[(2, 1.0)]));
        let (top, scene) = (stage.top, stage.add("model.glb"));
        let world = stage.game.world();
        let holder = (Name::new("hips"), Transform::IDENTITY, ChildOf(top));
        world.spawn(holder).add_child(scene);
        world.entity_mut(top).insert(RootMotion::full("hips"));
        if is_player_above {
            stage.play_above("model.glb");
        } else {
            stage.play_within("model.glb");
        }
        assert_eq!(stage.speed(top), 1.0);
        assert_eq!(stage.speeds("hips"), [0.0; 4]);
    }
}

#[test]
fn a_name_that_no_joint_has_is_said_once() {
    let log = Log::start();
    let mut stage = walker("sacrum");
    stage.add("model.glb");
    stage.play_within("model.glb");
    log.assert_once("sacrum", &["WARN", "name the joint that travels"]);
}
