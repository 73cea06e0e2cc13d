//! What exporters write, valid or nearly so.

use optimesh::{vertexcodec, vertexfilter};
use posepack_gltf::Warning;
use posepack_source::glam::{DMat4, DQuat, DVec3};
use serde_json::json;

use crate::{Asset, assert_plays, import, pointer, pose, push};

#[test]
fn text_in_any_unicode_encoding_with_any_line_ends() {
    let text = serde_json::to_string_pretty(&Asset::new().gltf(None)).unwrap();
    for text in [
        text.clone(),
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n") + "\0\0 \x1a",
        text.replace('\n', "\r"),
    ] {
        assert_plays(import(text.as_bytes()));
        assert_plays(import(&Vec::from_iter(
            text.encode_utf16().flat_map(u16::to_le_bytes),
        )));
        assert_plays(import(&Vec::from_iter(
            text.encode_utf16().flat_map(u16::to_be_bytes),
        )));
        assert_plays(import(&Vec::from_iter(
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()),
        )));
    }
}

#[test]
fn loose_json_whose_meaning_is_plain() {
    let mut asset = Asset::new();
    asset.json["nodes"][0] =
        json!({ "children": [1.0, 1], "name": 7, "skin": -1, "matrix": null, "extras": "\"NaN" });
    asset.json["animations"][0]["samplers"][0]["interpolation"] = "linear".into();
    asset.data.accessors[1]["count"] = json!(2.0);
    asset.data.accessors[1]["min"] = "bare".into();
    asset.data.views[1]["byteStride"] = 0.into();
    assert_plays(import(
        asset
            .gltf(None)
            .to_string()
            .replace("\"bare\"", "[NaN, -Infinity, 0]")
            .as_bytes(),
    ));
}

#[test]
fn everything_that_animation_does_not_need_may_be_broken() {
    let mut asset = Asset::new();
    asset.json["extensionsRequired"] = json!([
        "KHR_draco_mesh_compression",
        "KHR_texture_basisu",
        "VENDOR_unknown"
    ]);
    (asset.json["images"], asset.json["scenes"]) = (json!([{ "uri": "missing.png" }]), json!([{}]));
    (asset.json["meshes"], asset.json["materials"]) = (json!([{ "primitives": 3 }]), json!("none"));
    asset.data.accessors.push(json!({ "type": "VEC9" }));
    push(
        &mut asset.json["nodes"],
        json!({ "name": "lamp", "translation": [null, 0, "NaN"], "scale": [1] }),
    );
    let mut json = asset.gltf(None);
    push(
        &mut json["buffers"],
        json!({ "uri": "http://example.invalid/mesh.bin" }),
    );
    assert_plays(import(json.to_string().as_bytes()));
}

#[test]
fn a_glb_with_unknown_chunks_zero_padding_or_trailing_bytes() {
    let glb = Asset::new().glb();
    let json_end = 20 + u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
    let mut odd = [
        &glb[..json_end],
        b"\0\0\0\0",
        b"\x04\0\0\0XTRAdata",
        &glb[json_end..],
        b"tail",
    ]
    .concat();
    odd[8..12].copy_from_slice(&(glb.len() as u32 + 16).to_le_bytes());
    odd[12..16].copy_from_slice(&(json_end as u32 - 16).to_le_bytes());
    assert_plays(import(&odd));
}

#[test]
fn keys_before_zero_and_at_one_time_keep_their_times() {
    let mut asset = Asset::new();
    let (input, output) = (
        asset.data.add(&[-1.0, 1.0, 1.0], 1),
        asset.data.add(&[0., 0., 0., 4., 0., 0., 9., 0., 0.], 3),
    );
    asset.json["animations"][0]["samplers"][0] = json!({ "input": input, "output": output });
    assert_eq!(
        [-0.5, 0.0, 1.0].map(|time| asset.pose(time).joints[1].translation.x),
        [1.0, 2.0, 9.0]
    );
}

#[test]
fn step_and_spline_samplers() {
    let mut asset = Asset::new();
    asset.json["animations"][0]["samplers"][0]["interpolation"] = "STEP".into();
    let output = asset
        .data
        .add(&[9., 9., 0., 1., 0., 0., 3., 0., 1., 1., 9., 9.], 1);
    asset.channel(json!({ "node": 0, "path": "weights" }), output);
    asset.json["animations"][0]["samplers"][1]["interpolation"] = "CUBICSPLINE".into();
    let pose = asset.pose(0.5);
    assert_eq!(
        (pose.joints[1].translation.x, pose.weights),
        (1.0, vec![0.125, 1.0])
    );
}

#[test]
fn integer_strided_sparse_and_viewless_accessors() {
    let mut asset = Asset::new();
    let rotation = asset
        .data
        .add_bytes(&[0, 0, 0, 127, 9, 9, 9, 9, 128, 0, 0, 127], 5120, 2, 4);
    (
        asset.data.accessors[rotation]["normalized"],
        asset.data.views[rotation]["byteStride"],
    ) = (true.into(), 8.into());
    asset.channel(json!({ "node": 1, "path": "rotation" }), rotation);
    let indices = asset.data.add_bytes(&[1], 5121, 1, 1);
    let sparse = json!({ "count": 1, "indices": { "bufferView": indices, "componentType": 5121 }, "values": { "bufferView": 1 } });
    asset.data.accessors[1] =
        json!({ "componentType": 5126, "count": 2, "type": "VEC3", "sparse": sparse });
    let [start, end] = [0.0, 1.0].map(|time| asset.pose(time).joints[1]);
    assert_eq!(
        [start.translation, end.translation],
        [DVec3::ZERO, DVec3::new(1.0, 2.0, 3.0)]
    );
    assert!(
        end.rotation
            .abs_diff_eq(DQuat::from_rotation_x(-90f64.to_radians()), 1e-12)
    );
}

#[test]
fn matrices_keep_their_mirror_and_their_collapse_and_warn_of_shear() {
    for scale in [
        [2.0, 3.0, 4.0],
        [2.0, -3.0, 4.0],
        [0.0, 3.0, 4.0],
        [0.0, 0.0, -4.0],
        [0.0; 3],
    ] {
        let matrix = DMat4::from_scale_rotation_translation(
            scale.into(),
            DQuat::from_scaled_axis(DVec3::ONE),
            DVec3::Y,
        );
        let mut asset = Asset::new();
        asset.json["nodes"][0]["matrix"] = json!(matrix.to_cols_array());
        assert!(
            DMat4::from(asset.pose(0.0).joints[0].to_matrix()).abs_diff_eq(matrix, 1e-12),
            "{scale:?}"
        );
        assert_eq!(import(&asset.glb()).unwrap().warnings, []);
    }
    let mut asset = Asset::new();
    asset.json["nodes"][0]["matrix"] = json!([1, 0, 0, 0, 0.5, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]);
    assert_eq!(
        import(&asset.glb()).unwrap().warnings,
        [Warning::Shear { nodes: vec![0] }]
    );
}

#[test]
fn joints_are_the_animated_nodes_the_skins_and_their_ancestors_parents_first() {
    let mut asset = Asset::new();
    asset.json["nodes"] = json!([{}, { "name": "<é>" }, { "children": [1, 0] }, { "children": [2] }, { "name": "<é>" }, {}]);
    asset.json["skins"] = json!([{ "joints": [4] }]);
    let source = import(&asset.glb()).unwrap().source;
    let found: Vec<_> = source
        .skeleton()
        .joints()
        .iter()
        .map(|joint| (joint.node.unwrap(), joint.parent, &*joint.name))
        .collect();
    assert_eq!(
        found,
        [
            (3, None, ""),
            (2, Some(0), ""),
            (1, Some(1), "<é>"),
            (4, None, "<é>")
        ]
    );
}

#[test]
fn a_hierarchy_thousands_deep_needs_no_deep_stack() {
    let mut asset = Asset::new();
    asset.json["nodes"] = (0..16_000)
        .map(|node| {
            if node < 2 {
                json!({})
            } else {
                json!({ "children": [node - 1] })
            }
        })
        .collect();
    let glb = asset.glb();
    let count = move || import(&glb).unwrap().source.skeleton().joints().len();
    assert_eq!(
        std::thread::Builder::new()
            .stack_size(256 << 10)
            .spawn(count)
            .unwrap()
            .join()
            .unwrap(),
        15_999
    );
}

#[test]
fn pointers_to_a_node_play_like_channels() {
    let mut asset = Asset::new();
    asset.json["animations"][0]["channels"][0]["target"] = pointer("/nodes/1/translation");
    asset.json["meshes"] =
        json!([{ "primitives": [{ "targets": [{}, {}, {}] }], "weights": [0.25, 0, 0.75] }]);
    asset.json["nodes"][0]["mesh"] = 0.into();
    let (one, whole) = (
        asset.data.add(&[0.0, 2.0], 1),
        asset.data.add(&[0.0, 1.0, 1.0, 3.0], 1),
    );
    asset.channel(pointer("/nodes/0/weights/1"), one);
    asset.channel(pointer("/nodes/1/weights"), whole);
    assert_plays(import(&asset.glb()));
    assert_eq!(asset.pose(0.5).weights, [0.25, 1.0, 0.75, 0.5, 2.0]);
}

#[test]
fn channels_that_are_not_carried_are_counted() {
    let mut asset = Asset::new();
    for target in [
        pointer("/materials/0/emissiveFactor"),
        pointer("/cameras/0/x"),
        json!({ "path": "scale" }),
        json!({ "node": 0, "path": "colour" }),
    ] {
        asset.channel(target, 1);
    }
    asset.channel(json!({ "node": 1, "path": "translation" }), 1);
    let found = import(&asset.glb()).unwrap();
    let counts = found.warnings.iter().map(|warning| {
        if let Warning::IgnoredChannels { count, .. } = warning {
            *count
        } else {
            0
        }
    });
    assert_eq!(Vec::from_iter(counts), [2, 1, 1, 1]);
    assert!(
        found.warnings[0]
            .to_string()
            .starts_with("ignored 2 channels")
    );
    assert_eq!(found.source.clips()[0].tracks().len(), 1);
}

#[test]
fn meshopt_views_with_their_filters_and_negative_components() {
    let turns = [
        DQuat::from_xyzw(-0.5, 0.1, -0.3, 0.8).normalize(),
        DQuat::from_xyzw(0.2, -0.9, 0.1, -0.3).normalize(),
    ];
    let mut quaternions = [0i16; 8];
    vertexfilter::encode_filter_quat(
        &mut quaternions,
        16,
        turns.map(|q| q.as_quat().to_array()).as_flattened(),
    );
    // Each word is a mantissa of 24 bits times a power of two: here, halves.
    let halves = [2, 4, 6, 10, 12, 14].map(|mantissa: u32| 0xff00_0000 | mantissa);
    for (name, version) in [
        ("EXT_meshopt_compression", 0),
        ("KHR_meshopt_compression", 1),
    ] {
        let mut asset = Asset::new();
        let rotation = asset.data.add_bytes(&[0; 16], 5122, 2, 4);
        asset.data.accessors[rotation]["normalized"] = true.into();
        asset.channel(json!({ "node": 0, "path": "rotation" }), rotation);
        for (view, bytes, filter) in [
            (1, bytemuck::cast_slice(&halves), "EXPONENTIAL"),
            (rotation, bytemuck::cast_slice(&quaternions), "QUATERNION"),
        ] {
            let (bytes, mut packed): (&[u8], _) = (bytes, vec![0; 1000]);
            let size = vertexcodec::encode_vertex_buffer_level(
                &mut packed,
                bytes,
                2,
                bytes.len() / 2,
                2,
                version,
            );
            let stored = asset.data.add_bytes(&packed[..size], 5121, size, 1);
            let mut extension = json!({ "byteStride": bytes.len() / 2, "count": 2, "mode": "ATTRIBUTES", "filter": filter });
            extension
                .as_object_mut()
                .unwrap()
                .extend(asset.data.views[stored].as_object().unwrap().clone());
            asset.data.views[view] = json!({ "buffer": 1, "byteLength": bytes.len(), "extensions": { name: extension } });
        }
        asset.json["extensionsRequired"] = json!([name]);
        for (time, expected) in [0.0, 1.0].into_iter().zip(turns) {
            assert!(
                pose(&import(&asset.glb()).unwrap(), time).joints[0]
                    .rotation
                    .dot(expected)
                    .abs()
                    > 1.0 - 1e-8
            );
        }
        assert_plays(import(&asset.glb()));
        asset.data.views[1]["extensions"][name]["byteLength"] = 9.into();
        assert!(
            import(&asset.glb())
                .unwrap_err()
                .to_string()
                .contains("meshopt data is damaged")
        );
    }
}

#[test]
fn a_clip_spans_the_keys_of_its_ignored_channels() {
    let mut asset = Asset::new();
    asset.channel(pointer("/materials/0/emissiveFactor"), 1);
    asset.json["animations"][0]["samplers"][1]["input"] = asset.data.add(&[-0.5, 4.0], 1).into();
    let source = import(&asset.glb()).unwrap().source;
    assert_eq!(
        (source.clips()[0].first_key(), source.clips()[0].duration()),
        (-0.5, 4.0)
    );
    asset.json["animations"][0]["samplers"][1]["input"] = 99.into();
    assert_eq!(
        import(&asset.glb()).unwrap().source.clips()[0].duration(),
        1.0
    );
}

#[test]
fn the_interpolation_zero_is_linear_and_other_numbers_are_not_guessed() {
    let mut asset = Asset::new();
    asset.json["animations"][0]["samplers"][0]["interpolation"] = 0.into();
    assert_plays(import(&asset.glb()));
    assert_eq!(
        import(&asset.glb()).unwrap().warnings,
        [posepack_gltf::Warning::NumericInterpolation { count: 1 }]
    );
    asset.json["animations"][0]["samplers"][0]["interpolation"] = 1.into();
    assert!(
        import(&asset.glb())
            .unwrap_err()
            .to_string()
            .contains("the interpolation 1 is not")
    );
}
