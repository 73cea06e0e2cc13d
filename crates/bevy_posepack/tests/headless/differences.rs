//! Files that play otherwise than in Bevy alone, as docs/bevy.md lists them.

use bevy::prelude::*;

use crate::files::Handmade;
use crate::stage::{Stage, chain, moving};

/// Where along X each node named "box" is at a time: first from Bevy's curves, then from the pack.
fn at(file: impl Fn() -> Handmade, time: f32) -> [Vec<f32>; 2] {
    ["source.gltf", "model.glb"].map(|name| {
        let mut stage = Stage::new(file());
        stage.add(name);
        stage.play_within(name);
        for player in stage.game.players(stage.top) {
            let mut player = stage
                .game
                .world()
                .get_mut::<AnimationPlayer>(player)
                .unwrap();
            player.pause_all().rewind_all().seek_all_by(time);
        }
        stage.game.step(0.0);
        let boxes = stage.named("box").into_iter();
        let x = |entity| {
            stage
                .game
                .0
                .world()
                .get::<Transform>(entity)
                .unwrap()
                .translation
                .x
        };
        boxes
            .map(|entity| (x(entity) * 100.0).round() / 100.0)
            .collect()
    })
}

fn keyed(times: &[f32], places: &[f32]) -> Handmade {
    let values = Vec::from_iter(places.iter().flat_map(|&x| [x, 0.0, 0.0]));
    let mut file = Handmade::new(chain(&["box"]), &[0]);
    file.clip("keys")
        .channel(0, "translation", "LINEAR", times, &values);
    file
}

#[test]
fn two_keys_at_one_time_are_a_jump_where_bevy_drops_the_second() {
    let file = || keyed(&[0.0, 1.0, 1.0, 2.0], &[0.0, 1.0, 5.0, 7.0]);
    assert_eq!(at(file, 0.5), [[0.5], [0.5]]);
    assert_eq!(at(file, 1.5), [[4.0], [6.0]]);
}

#[test]
fn a_clip_of_one_late_key_lasts_until_that_key_where_bevy_gives_it_no_length() {
    let mut stage = Stage::new(keyed(&[2.0], &[1.0]));
    let durations = ["source.gltf#Animation0", "model.glb#Animation0"].map(|path| {
        let clip = stage.game.load::<AnimationClip>(path).unwrap();
        stage.game.asset(&clip).duration()
    });
    assert_eq!(durations, [0.0, 2.0]);
    assert_eq!(at(|| keyed(&[2.0], &[1.0]), 0.5), [[1.0], [1.0]]);
}

#[test]
fn siblings_of_one_name_keep_their_tracks_where_bevy_gives_the_last_to_all() {
    let nodes = serde_json::json!([{ "children": [1, 2, 3] }, { "name": "box" }, { "name": "box" }, { "name": "box" }]);
    let file = || moving(nodes.clone(), &[0], &[(1, 1.0), (2, -1.0)]);
    assert_eq!(at(file, 0.5), [[-0.5, -0.5, -0.5], [0.5, -0.5, 0.0]]);
}
