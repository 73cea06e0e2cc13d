//! Names that repeat, are empty or differ: each joint still finds its own entity.

use bevy::prelude::*;
use serde_json::{Value, json};

use crate::files::Handmade;
use crate::log::Log;
use crate::stage::{Stage, chain, moving};
use crate::twins::Twins;

const CLIPS: [&str; 2] = ["model.glb", "pack.ppak"];

/// Checks the speeds of the entities of one name, with each kind of clip and each kind of player.
#[track_caller]
fn assert_speeds(file: impl Fn() -> Handmade, name: &str, expected: &[f32]) {
    for clips in CLIPS {
        for scene in ["model.glb", "source.gltf", "still.gltf"] {
            let mut stage = Stage::new(file());
            stage.add(scene);
            stage.play_above(clips);
            assert_eq!(stage.speeds(name), expected, "{clips} above {scene}");
        }
        let mut stage = Stage::new(file());
        stage.add("model.glb");
        stage.play_within(clips);
        assert_eq!(stage.speeds(name), expected, "{clips} within its scene");
    }
}

/// The same for a player above another scene, which has these nodes.
#[track_caller]
fn assert_speeds_on(file: impl Fn() -> Handmade, nodes: Value, name: &str, expected: &[f32]) {
    for clips in CLIPS {
        let mut stage = Stage::new(file());
        stage.write("other.gltf", nodes.clone(), &[0]);
        stage.add("other.gltf");
        stage.play_above(clips);
        assert_eq!(stage.speeds(name), expected, "{clips}");
    }
}

fn cart(top: &str) -> Value {
    json!([
        { "name": top, "children": [1, 3] },
        { "name": "left", "children": [2] }, { "name": "wheel", "mesh": 0 },
        { "name": "right", "children": [4] }, { "name": "wheel", "mesh": 0 },
    ])
}

#[test]
fn one_name_in_two_branches_goes_by_its_parents() {
    let file = || moving(cart("cart"), &[0], &[(4, 1.0)]);
    assert_speeds(file, "wheel", &[0.0, 1.0]);
    assert_speeds_on(file, cart("wagon"), "wheel", &[0.0, 1.0]);
    Twins::new(file().folder(), "source.gltf").run_each_clip(5);
}

#[test]
fn a_node_of_the_same_name_in_another_branch_does_not_stand_in_for_a_missing_one() {
    let file = || moving(cart("cart"), &[0], &[(4, 1.0)]);
    let mut nodes = cart("cart");
    nodes[4]["name"] = json!("stump");
    assert_speeds_on(file, nodes, "wheel", &[0.0]);
}

fn doors() -> Value {
    json!([
        { "name": "door", "children": [2] }, { "name": "door", "children": [3] },
        { "name": "knob" }, { "name": "knob" },
    ])
}

#[test]
fn top_nodes_of_one_name_and_their_children_each_get_their_own_track() {
    let speeds = [(0, 1.0), (1, -1.0), (2, 2.0), (3, 3.0)];
    assert_speeds(|| moving(doors(), &[0, 1], &speeds), "door", &[1.0, -1.0]);
    assert_speeds(|| moving(doors(), &[1, 0], &speeds), "knob", &[3.0, 2.0]);
}

#[test]
fn a_namesake_that_no_clip_moves_stays_still() {
    let speeds = [(1, 1.0), (3, 2.0)];
    assert_speeds(|| moving(doors(), &[0, 1], &speeds), "door", &[0.0, 1.0]);
    assert_speeds(|| moving(doors(), &[0, 1], &speeds), "knob", &[0.0, 2.0]);
}

#[test]
fn a_model_knows_which_namesake_it_moves_in_another_file_too() {
    let mut nodes = doors();
    nodes[0]["extras"] = json!({ "locked": true });
    let mut stage = Stage::new(moving(nodes, &[0, 1], &[(1, 1.0)]));
    let other = json!([{ "name": "wall" }, { "name": "door" }, { "name": "door" }]);
    stage.write("other.gltf", other, &[0, 1, 2]);
    stage.add("other.gltf");
    stage.play_above("model.glb");
    assert_eq!(stage.speeds("door"), [0.0, 1.0]);
}

#[test]
fn a_node_keeps_its_track_when_its_namesake_is_despawned() {
    for clips in CLIPS {
        let mut stage = Stage::new(moving(doors(), &[0, 1], &[(0, 1.0), (1, -1.0)]));
        stage.add("model.glb");
        let first = stage.named("door")[0];
        stage.game.world().despawn(first);
        stage.play_within(clips);
        assert_eq!(stage.speeds("door"), [-1.0]);
    }
}

#[test]
fn a_mesh_that_is_named_like_its_bone_does_not_take_the_bones_track() {
    let beside = json!([
        { "name": "rig", "children": [1, 2] }, { "name": "arm", "mesh": 0 },
        { "name": "arm", "children": [3] }, { "name": "hand" },
    ]);
    let below = json!([
        { "name": "rig", "children": [1] }, { "name": "arm", "children": [2, 3] },
        { "name": "arm", "mesh": 0 }, { "name": "hand" },
    ]);
    let first = || moving(beside.clone(), &[0], &[(2, 1.0), (3, 2.0)]);
    assert_speeds(first, "arm", &[0.0, 1.0]);
    assert_speeds(
        || moving(below.clone(), &[0], &[(1, 1.0)]),
        "arm",
        &[1.0, 0.0],
    );

    // Clips from a file that has no meshes, in which the bone has the mesh's index.
    for top in ["rig", "Armature"] {
        let bones = || moving(chain(&[top, "arm", "hand"]), &[0], &[(1, 1.0), (2, 2.0)]);
        assert_speeds_on(bones, beside.clone(), "arm", &[0.0, 1.0]);
        assert_speeds_on(bones, below.clone(), "arm", &[1.0, 0.0]);
    }
    // A bone that has no children to know it by.
    let bones = json!([{ "name": "arm" }, { "name": "rig", "children": [0] }]);
    let last_bone = || moving(bones.clone(), &[1], &[(0, 1.0)]);
    assert_speeds_on(last_bone, beside, "arm", &[0.0, 1.0]);
}

#[test]
fn joints_without_names_play() {
    for nameless in [json!({ "name": "" }), json!({})] {
        let mut nodes = chain(&["rig", "", "hand"]);
        nodes[1] = nameless;
        nodes[1]["children"] = json!([2]);
        let name = nodes[1]["name"].as_str().unwrap_or("GltfNode1");
        let file = || moving(nodes.clone(), &[0], &[(1, 1.0), (2, 2.0)]);
        assert_speeds(file, name, &[1.0]);
        assert_speeds(file, "hand", &[2.0]);
        assert_speeds_on(file, chain(&["Armature", "rig", "", "hand"]), "", &[1.0]);
    }
    assert_speeds(|| moving(chain(&[""]), &[0], &[(0, 1.0)]), "", &[1.0]);
}

#[test]
fn a_chain_of_nameless_joints_plays_below_another_top_or_at_other_indices() {
    let nodes = json!([{ "children": [1] }, { "children": [2] }, {}]);
    let file = || moving(nodes.clone(), &[0], &[(1, 1.0), (2, 2.0)]);
    let named_top = json!([{ "name": "top", "children": [1] }, { "children": [2] }, {}]);
    assert_speeds_on(file, named_top.clone(), "GltfNode1", &[1.0]);
    assert_speeds_on(file, named_top, "GltfNode2", &[2.0]);
    // Another top node that has no name is not taken for the clip's.
    let mut stage = Stage::new(moving(nodes.clone(), &[0], &[(0, 1.0)]));
    stage.write(
        "rock.gltf",
        json!([{ "name": "top" }, {}, { "mesh": 0 }]),
        &[0, 2],
    );
    stage.add("rock.gltf");
    stage.play_above("model.glb");
    assert_eq!(stage.speeds("GltfNode2"), [0.0]);

    let swapped = json!([{ "children": [2] }, {}, { "children": [1] }]);
    assert_speeds_on(file, swapped, "GltfNode1", &[2.0]);
}

fn walk() -> Handmade {
    moving(
        chain(&["rig", "hips", "hand"]),
        &[0],
        &[(0, 3.0), (1, 1.0), (2, 2.0)],
    )
}

#[test]
fn a_player_that_is_named_like_a_joint_is_not_taken_for_it() {
    for name in ["rig", "hips"] {
        for is_scene_late in [false, true] {
            let mut stage = Stage::new(walk());
            let top = stage.top;
            stage.game.world().entity_mut(top).insert(Name::new(name));
            if is_scene_late {
                let scene = WorldAssetRoot(stage.game.server().load("still.gltf#Scene0"));
                stage.game.world().spawn((scene, ChildOf(top)));
            } else {
                stage.add("still.gltf");
            }
            stage.play_above("pack.ppak");
            stage.game.wait_until(|game| game.family(top).len() == 6);
            stage.game.step(0.0);
            assert_eq!(stage.speed(top), 0.0);
            assert_eq!(stage.speeds("rig"), [3.0]);
            assert_eq!(stage.speeds("hips"), [1.0]);
        }
    }
}

#[test]
fn a_skeleton_that_the_game_has_built_plays_and_the_scene_in_its_hand_does_not() {
    let mut stage = Stage::new(walk());
    let (top, held) = (stage.top, stage.add("still.gltf"));
    let world = stage.game.world();
    world.entity_mut(top).insert(Name::new("rig"));
    let joint = |name, parent| (Name::new(name), Transform::IDENTITY, ChildOf(parent));
    let hips = world.spawn(joint("hips", top)).id();
    world.spawn(joint("hand", hips));
    world.entity_mut(hips).add_child(held);
    stage.play_above("pack.ppak");
    assert_eq!(stage.speed(top), 3.0);
    assert_eq!(stage.speeds("hand"), [2.0, 0.0]);
}

/// A body and a coat whose top node has another name, in this order.
fn dressed() -> Stage {
    let mut stage = Stage::new(walk());
    stage.write("coat.gltf", chain(&["rig.001", "hips", "hand"]), &[0]);
    stage.add("still.gltf");
    stage.add("coat.gltf");
    stage
}

#[test]
fn clothes_whose_top_node_has_another_name_move_with_the_body() {
    for clips in CLIPS {
        let mut stage = dressed();
        stage.play_above(clips);
        assert_eq!(stage.speeds("rig.001"), [3.0]);
        assert_eq!(stage.speeds("hips"), [1.0, 1.0]);
        assert_eq!(stage.speeds("hand"), [2.0, 2.0]);
    }
}

#[test]
fn a_mask_on_the_body_holds_for_its_clothes() {
    let mut stage = dressed();
    let clip = stage.game.load("model.glb#Animation0").unwrap();
    let (mut graph, node) = AnimationGraph::from_clip(clip);
    graph.add_target_to_mask_group(["rig", "hips", "hand"].into_iter().collect(), 0);
    graph[node].add_mask_group(0);
    stage.play_graph(graph, node, &[stage.top]);
    assert_eq!(stage.speeds("hips"), [1.0, 1.0]);
    assert_eq!(stage.speeds("hand"), [0.0, 0.0]);
}

/// Plays a `.ppak` on two characters that each have a scene with these nodes.
fn play_twice(file: Handmade, pack: &str, nodes: Value) {
    let mut stage = Stage::new(file);
    let folder = stage.folder.path();
    std::fs::copy(folder.join("pack.ppak"), folder.join(pack)).unwrap();
    stage.write("other.gltf", nodes, &[0]);
    let players = [stage.add("other.gltf"), stage.add("other.gltf")];
    stage.play(pack, &players);
}

#[test]
fn what_cannot_be_matched_is_said_once_with_the_remedy() {
    let log = Log::start();
    play_twice(walk(), "fits.ppak", chain(&["rig", "hips", "hand"]));
    log.assert_silent("fits.ppak");

    play_twice(walk(), "alien.ppak", chain(&["pod", "tentacle"]));
    log.assert_once(
        "alien.ppak",
        &["WARN", "none of the joints", "play them on"],
    );

    play_twice(walk(), "paw.ppak", chain(&["rig", "hips", "paw"]));
    log.assert_once("paw.ppak", &["WARN", "\"hand\"", "the same names"]);

    let one_wheel = moving(chain(&["axle", "wheel"]), &[0], &[(1, 1.0)]);
    play_twice(one_wheel, "which.ppak", cart("cart"));
    log.assert_once("which.ppak", &["WARN", "\"wheel\"", "different names"]);

    // The joint has the index of the mesh, but a bone is the likelier target.
    let arm = moving(chain(&["rig", "arm"]), &[0], &[(1, 1.0)]);
    let arms = json!([
        { "name": "rig", "children": [1, 2] }, { "name": "arm", "mesh": 0 }, { "name": "arm" },
    ]);
    play_twice(arm, "unsure.ppak", arms);
    log.assert_once("unsure.ppak", &["WARN", "\"arm\"", "different names"]);
}

#[test]
fn clothes_follow_the_character_that_they_are_moved_to() {
    let mut stage = Stage::new(moving(chain(&["rig", "hips"]), &[0], &[(1, 1.0)]));
    stage.add("still.gltf");
    let coat = stage.add("still.gltf");
    stage.play_above("pack.ppak");

    // The second character starts later, and so is behind the first.
    let first = stage.top;
    stage.top = stage.game.world().spawn(Transform::IDENTITY).id();
    stage.add("still.gltf");
    stage.play_above("pack.ppak");
    stage.game.world().entity_mut(stage.top).add_child(coat);
    stage.game.world().despawn(first);
    stage.game.step(crate::stage::PLAYED);
    assert_eq!(stage.speeds("hips"), [2.0, 2.0]);

    stage.game.world().entity_mut(coat).remove::<ChildOf>();
    stage.game.step(crate::stage::PLAYED);
    assert_eq!(stage.speeds("hips"), [3.0]);
    stage.top = coat;
    assert_eq!(stage.speeds("hips"), [2.0]);
}
