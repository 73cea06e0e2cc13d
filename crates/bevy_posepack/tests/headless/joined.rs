//! A model whose clips came from FBX and BVH files.

use crate::files::{self, RUN, WALK, fixture};
use crate::twins::{Character, Twins, node};

/// The precision, and the rounding of the two formats' text.
const BOUND: f32 = 3e-4;

#[test]
fn joined_fbx_and_bvh_clips_play_as_the_gltf_clips_that_they_were_made_from() {
    let sources = ["humanoid.glb", "walk.fbx", "run.bvh"].map(fixture);
    let config = Default::default();
    let mut product = posepack_build::compress(&sources, &config).unwrap();
    let model = posepack_build::model(&sources[0], &mut product, &config).unwrap();
    let folder = files::humanoid();
    std::fs::write(folder.path().join("model.glb"), model).unwrap();

    let mut twins = Twins::new(&folder, "source.glb");
    twins.bound = BOUND;
    twins.both(Character::set_flat_graph);
    let first_joined = twins.bevy.clips.len();
    for (own, joined) in [(WALK, first_joined), (RUN, first_joined + 1)] {
        twins
            .bevy
            .control(|player| _ = player.stop_all().play(node(own)));
        twins
            .packed
            .control(|player| _ = player.stop_all().play(node(joined)));
        twins.run(20);
    }
}
