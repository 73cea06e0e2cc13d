//! What a model holds for loaders: the placeholder animation, and the source's order and key times.

use serde_json::{Value, json};
use xtask::loose::Builder;

use crate::Project;
use crate::models::{floats, parts};

/// Node 1 slides from 1 s to 1.5 s, and node 0 has a constant scale. `nodes` are their names.
fn two_channels(nodes: [&str; 2], is_reversed: bool) -> Vec<u8> {
    let mut data = Builder::default();
    let slide = json!({
        "input": data.add(&[1.0, 1.25, 1.5], 1),
        "output": data.add(&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 3.0, 0.0, 0.0], 3),
    });
    let hold = json!({
        "input": data.add(&[1.0], 1),
        "output": data.add(&[2.0; 3], 3),
        "interpolation": "STEP",
    });
    let mut channels = vec![
        json!({ "sampler": 0, "target": { "node": 1, "path": "translation" } }),
        json!({ "sampler": 1, "target": { "node": 0, "path": "scale" } }),
    ];
    if is_reversed {
        channels.reverse();
    }
    let document = json!({
        "nodes": [{ "name": nodes[0] }, { "name": nodes[1], "scale": [4, 4, 4] }],
        "animations": [{ "name": nodes[1], "channels": channels, "samplers": [slide, hold] }],
    });
    data.glb(document).unwrap()
}

fn source_keys(project: &Project) -> Value {
    parts(&project.read("out.glb")).0["extensions"]["POSEPACK_animation"]["sourceKeys"].take()
}

#[test]
fn a_model_records_the_order_and_the_times_of_its_edited_channels() {
    let project = Project::new();
    project.write("in.glb", two_channels(["frame", "door"], false));
    project.run("compress in.glb --model out.glb --start first-key", 0);
    // The times are 0, and 0, 0.25 and 0.5, whose bits are 0, 0x3e80_0000 and 0x3f00_0000.
    let expected = json!({
        "times": [[0], [0, 0x3e80_0000, 0x80_0000 - 0x3e80_0000]],
        "orders": [[4 + 1, 2]],
        "clips": [[0, 1, 3 * 2 + 1, 1, 3]],
    });
    assert_eq!(source_keys(&project), expected);

    let check = "check out.glb --source in.glb --start first-key";
    project.run(check, 0);
    project.write("in.glb", two_channels(["frame", "door"], true));
    assert!(project.run(check, 1).0.contains("order of the channels"));
}

#[test]
fn a_joined_clip_has_the_order_of_its_own_file() {
    let project = Project::new();
    project.write("in.glb", two_channels(["frame", "door"], true));
    project.write("more.glb", two_channels(["door", "frame"], true));
    project.run("compress in.glb more.glb --model out.glb", 0);
    let orders = source_keys(&project)["orders"].take();
    assert_eq!(orders[0], json!([2, 4 + 1]));
    assert_eq!(orders[1].as_array().unwrap()[..2], [4 + 2, 1]);
}

#[test]
fn the_placeholder_holds_a_node_at_rest_and_is_no_clip() {
    let project = Project::new();
    project.write("in.glb", two_channels(["frame", "door"], false));
    project.run("compress in.glb --model out.glb", 0);
    let model = project.read("out.glb");
    let (mut document, binary) = parts(&model);
    assert_eq!(
        document["extensions"]["POSEPACK_animation"]["placeholder"],
        0
    );
    let placeholder = &document["animations"][0];
    assert!(placeholder["name"].as_str().unwrap().contains("plugin"));
    assert_eq!(placeholder["channels"][0]["target"]["node"], 1);
    let scales = floats(&document, binary, &placeholder["samplers"][0]["output"], 9);
    assert_eq!((scales[0], scales[8]), (4.0, 4.0));
    project.refuses("compress out.glb -o again.ppak", "compressed already");

    // This is what other glTF tools leave of a model.
    let members = document.as_object_mut().unwrap();
    members.retain(|key, _| !key.starts_with("extensions"));
    let text = document.to_string();
    let emptied = posepack_gltf::internal::glb(text.as_bytes(), binary).unwrap();
    project.write("emptied.glb", emptied);
    project.refuses("compress emptied.glb", "posepack last");
}
