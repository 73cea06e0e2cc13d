//! What a pack cannot hold follows its clip into a model, or gets a warning.

use serde_json::{Value, json};
use xtask::loose::Builder;

use crate::Project;
use crate::models::{floats, index, parts};

/// A file with a door and a lid, and one clip. That slides one of them, and fades one material.
pub(crate) struct Take {
    pub(crate) node: usize,
    pub(crate) materials: &'static [&'static str],
    pub(crate) faded: usize,
    pub(crate) cutoff: f32,
    pub(crate) extras: Value,
}

impl Take {
    pub(crate) fn of_door() -> Self {
        Self {
            node: 0,
            materials: &["wood", "glass"],
            faded: 0,
            cutoff: 0.25,
            extras: json!({ "sound": "creak" }),
        }
    }

    pub(crate) fn document(&self, data: &mut Builder) -> Value {
        let times = data.add(&[0.0, 1.0], 1);
        let places = data.add(&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0], 3);
        let cutoffs = data.add(&[0.0, self.cutoff], 1);
        let pointer = format!("/materials/{}/alphaCutoff", self.faded);
        let pointer = json!({ "KHR_animation_pointer": { "pointer": pointer } });
        json!({
            "nodes": [{ "name": "door" }, { "name": "lid" }],
            "materials": Value::from_iter(self.materials.iter().map(|name| json!({ "name": name }))),
            "extensionsUsed": ["KHR_animation_pointer"],
            "animations": [{
                "name": "Take 001",
                "channels": [
                    { "sampler": 0, "target": { "node": self.node, "path": "translation" } },
                    { "sampler": 1, "target": { "path": "pointer", "extensions": pointer } },
                ],
                "samplers": [{ "input": times, "output": places }, { "input": times, "output": cutoffs }],
                "extras": self.extras,
            }],
        })
    }

    pub(crate) fn write(&self, project: &Project, name: &str) {
        self.write_edited(project, name, |_, _| ());
    }

    pub(crate) fn write_edited(
        &self,
        project: &Project,
        name: &str,
        edit: impl Fn(&mut Value, &mut Builder),
    ) {
        let mut data = Builder::default();
        let mut document = self.document(&mut data);
        edit(&mut document, &mut data);
        project.write(name, data.glb(document).unwrap());
    }
}

/// Its materials are in another order, and it fades the glass.
fn of_lid() -> Take {
    Take {
        node: 1,
        materials: &["glass"],
        faded: 0,
        cutoff: 0.75,
        extras: json!({ "speed": 2 }),
    }
}

/// For one clip of `out.glb`: its extras, its animation's name, and each channel's pointer and last value.
fn leftover(project: &Project, clip: usize) -> Value {
    let model = project.read("out.glb");
    let (document, binary) = parts(&model);
    let entry = &document["extensions"]["POSEPACK_animation"]["clips"][clip];
    if entry["animation"].is_null() {
        return json!([entry["extras"]]);
    }
    let animation = &document["animations"][index(&entry["animation"])];
    let mut found = vec![entry["extras"].clone(), animation["name"].clone()];
    for channel in animation["channels"].as_array().unwrap() {
        let output = &animation["samplers"][index(&channel["sampler"])]["output"];
        found.push(channel["target"]["extensions"]["KHR_animation_pointer"]["pointer"].clone());
        found.push(floats(&document, binary, output, 2)[1].into());
    }
    found.into()
}

#[test]
fn leftovers_follow_their_clips_through_joining_and_renaming() {
    let project = Project::new();
    Take::of_door().write(&project, "door.glb");
    of_lid().write(&project, "lid.glb");
    project.run("compress door.glb lid.glb --model out.glb", 0);
    assert_eq!(
        leftover(&project, 0),
        json!([{ "sound": "creak" }, "door", "/materials/0/alphaCutoff", 0.25])
    );
    let of_lid = json!([{ "speed": 2 }, "lid", "/materials/1/alphaCutoff", 0.75]);
    assert_eq!(leftover(&project, 1), of_lid);

    project.run("compress door.glb lid.glb --model out.glb --clip lid", 0);
    assert_eq!(leftover(&project, 0), of_lid);
}

#[test]
fn a_merged_clip_gets_the_leftovers_of_all_and_a_conflict_is_reported() {
    let project = Project::new();
    Take::of_door().write(&project, "door.glb");
    of_lid().write(&project, "lid.glb");
    let merge = "compress door.glb lid.glb --model out.glb --merge-clips all";
    assert!(!project.run(merge, 0).1.contains("keeps only the first"));
    let extras = json!({ "sound": "creak", "speed": 2 });
    assert_eq!(
        leftover(&project, 0),
        json!([
            extras,
            "all",
            "/materials/0/alphaCutoff",
            0.25,
            "/materials/1/alphaCutoff",
            0.75
        ])
    );

    let same_material = Take {
        materials: &["wood"],
        ..of_lid()
    };
    same_material.write(&project, "lid.glb");
    let warnings = project.run(merge, 0).1;
    assert!(
        warnings.contains("a channel for \"/materials/0/alphaCutoff\""),
        "{warnings}"
    );
    assert_eq!(
        leftover(&project, 0),
        json!([extras, "all", "/materials/0/alphaCutoff", 0.25])
    );
}

#[test]
fn a_channel_for_a_material_that_the_first_file_lacks_is_reported() {
    let project = Project::new();
    Take::of_door().write(&project, "door.glb");
    Take {
        materials: &["steel"],
        ..of_lid()
    }
    .write(&project, "lid.glb");
    let warnings = project
        .run("compress door.glb lid.glb --model out.glb", 0)
        .1;
    assert!(
        warnings.contains("lid.glb: the model lacks one of its channels"),
        "{warnings}"
    );
    assert!(warnings.contains("\"steel\""), "{warnings}");
    assert_eq!(leftover(&project, 1), json!([{ "speed": 2 }]));
}

#[test]
fn a_model_is_refused_as_the_first_source_and_reported_as_a_later_one() {
    let project = Project::new();
    Take::of_door().write(&project, "door.glb");
    of_lid().write(&project, "lid.glb");
    project.run("compress door.glb --model out.glb", 0);
    project.refuses(
        "compress out.glb lid.glb --model both.glb",
        "would lose them",
    );
    let warnings = project.run("compress lid.glb out.glb", 0).1;
    assert!(warnings.contains("out.glb: it is a model"), "{warnings}");
}

/// The warnings from making `out.glb` of the door, once its JSON text has been edited.
fn warnings_with(project: &Project, members: &str, more_bytes: &[u8]) -> String {
    let mut data = Builder::default();
    let document = Take::of_door().document(&mut data);
    let text = data.complete(document).to_string();
    let text = format!("{{{members},{}", &text[1..]);
    let mut glb = posepack_gltf::internal::glb(text.as_bytes(), &data.bytes).unwrap();
    glb.extend(more_bytes);
    let length = glb.len() as u32;
    glb[8..12].copy_from_slice(&length.to_le_bytes());
    project.write("in.glb", glb);
    let warnings = project.run("compress in.glb --model out.glb", 0).1;
    let others = warnings
        .lines()
        .filter(|line| !line.contains("ignored 1 channel"));
    others.collect()
}

#[test]
fn what_a_model_cannot_hold_gets_a_warning() {
    let project = Project::new();
    for (members, words) in [
        (
            r#""extensions":{"ACME_sound":{"clips":[{"uri":"a.ogg"}]}}"#,
            "\"a.ogg\"",
        ),
        (r#""extensions":{"VRMC_vrm_animation":{}}"#, "no VRM player"),
        (
            r#""extras":{"id":18446744073709551616}"#,
            "18446744073709551616",
        ),
        (r#""extras":{"far":Infinity}"#, "Infinity"),
    ] {
        let warnings = warnings_with(&project, members, b"");
        assert!(warnings.contains(words), "{members}: {warnings}");
    }
    let warnings = warnings_with(&project, r#""extras":0"#, b"\x04\0\0\0ACMEdata");
    assert!(warnings.contains("chunks besides"), "{warnings}");

    let warnings = project.run("compress in.glb --model out.gltf", 0).1;
    assert!(warnings.contains("name it .glb"), "{warnings}");
}

#[test]
fn what_a_model_can_hold_stays_as_it_is_and_in_its_order() {
    let project = Project::new();
    let members = concat!(
        r#""extras":{"z":18446744073709551615,"a":"\"123456789012345678901234","uri":"a.txt"},"#,
        r#""extensions":{"ACME_link":{"uri":"https://example.invalid/a"}"#
    );
    assert_eq!(warnings_with(&project, &format!("{members}}}"), b""), "");
    assert!(project.read("out.glb")[21..].starts_with(members.as_bytes()));
}

#[test]
fn images_move_into_views_and_equal_ones_are_stored_once() {
    let project = Project::new();
    project.write("a.png", b"\x89PNG one");
    project.write("b.png", b"\x89PNG two");
    Take::of_door().write_edited(&project, "in.glb", |document, _| {
        let uris = [
            "a.png",
            "./a.png",
            "data:image/png;base64,iVBORyBvbmU=",
            "b.png",
        ];
        document["images"] = uris.map(|uri| json!({ "uri": uri })).into();
    });
    project.run("compress in.glb --model out.glb", 0);
    let (document, _) = parts(&project.read("out.glb"));
    let images = document["images"].as_array().unwrap();
    assert_eq!(images[0]["mimeType"], "image/png");
    assert_eq!([&images[1], &images[2]], [&images[0]; 2]);
    assert_ne!(images[3], images[0]);
}

#[test]
fn an_extension_that_only_the_removed_keys_needed_is_no_longer_listed() {
    let project = Project::new();
    Take::of_door().write_edited(&project, "in.glb", |document, _| {
        let channels = document["animations"][0]["channels"]
            .as_array_mut()
            .unwrap();
        channels.remove(0);
        channels[0]["sampler"] = 0.into();
        channels[0]["target"]["extensions"]["KHR_animation_pointer"]["pointer"] =
            "/nodes/0/translation".into();
        document["extensionsUsed"] = json!(["KHR_animation_pointer", "KHR_mesh_quantization"]);
        document["extensionsRequired"] = json!(["KHR_animation_pointer"]);
    });
    project.run("compress in.glb --model out.glb", 0);
    let (document, _) = parts(&project.read("out.glb"));
    assert_eq!(
        document["extensionsUsed"],
        json!(["KHR_mesh_quantization", "POSEPACK_animation"])
    );
    assert_eq!(document.get("extensionsRequired"), None);
}

#[test]
fn a_view_with_a_stride_keeps_whole_strides() {
    let project = Project::new();
    Take::of_door().write_edited(&project, "in.glb", |document, data| {
        // Three vertices and then two keys, each padded to 16 bytes.
        let vertices = data.add(&[0.5; 20], 4);
        data.views[vertices]["byteStride"] = 16.into();
        let part = |offset: usize, count: usize| {
            json!({ "bufferView": vertices, "byteOffset": offset, "componentType": 5126, "count": count, "type": "VEC3" })
        };
        data.accessors[vertices] = part(0, 3);
        data.accessors[1] = part(48, 2);
        document["meshes"] = json!([{ "primitives": [{ "attributes": { "POSITION": vertices } }] }]);
    });
    project.run("compress in.glb --model out.glb", 0);
    let (document, _) = parts(&project.read("out.glb"));
    let accessor = &document["accessors"]
        [index(&document["meshes"][0]["primitives"][0]["attributes"]["POSITION"])];
    let view = &document["bufferViews"][index(&accessor["bufferView"])];
    assert!(index(&view["byteLength"]) >= index(&accessor["byteOffset"]) + 3 * 16);
}

#[test]
fn what_is_lost_from_a_further_file_gets_a_warning_too() {
    let project = Project::new();
    Take::of_door().write(&project, "door.glb");
    of_lid().write_edited(&project, "lid.glb", |document, _| {
        document["materials"][0]["pbrMetallicRoughness"] = json!({});
        let animation = &mut document["animations"][0];
        animation["extensions"] = json!({ "ACME_events": { "accessor": 2, "uri": "step.wav" } });
        animation["channels"][1]["target"]["extensions"]["KHR_animation_pointer"]["pointer"] =
            "/materials/0/pbrMetallicRoughness/roughnessFactor".into();
    });
    let warnings = project
        .run("compress door.glb lid.glb --model out.glb", 0)
        .1;
    for words in [
        "no longer names what it did",
        "\"step.wav\"",
        "has nothing at \"/materials/1/pbr",
    ] {
        assert!(warnings.contains(words), "{words}: {warnings}");
    }

    of_lid().write_edited(&project, "lid.glb", |document, _| {
        let channels = document["animations"][0]["channels"].as_array_mut();
        channels.unwrap().remove(0);
    });
    let warnings = project
        .run("compress door.glb lid.glb --model out.glb", 0)
        .1;
    let mut of_lid = warnings.lines().filter(|line| line.contains("lid.glb"));
    assert!(
        of_lid.all(|line| !line.contains("a model keeps")),
        "{warnings}"
    );
    assert!(
        warnings.contains("adds nothing to the pack or to a model"),
        "{warnings}"
    );
}
