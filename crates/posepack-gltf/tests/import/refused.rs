//! Broken files get an error that names the place and the cause.

use posepack_gltf::ErrorKind::{self, *};
use serde_json::{Value, json};

use crate::{Asset, import, pointer};

#[track_caller]
fn assert_refused(bytes: &[u8], kind: ErrorKind, words: &str) {
    let error = import(bytes).unwrap_err();
    assert!(
        error.kind() == kind && error.to_string().contains(words),
        "{:?}: {error}",
        error.kind()
    );
}

#[test]
fn other_kinds_of_file() {
    assert_refused(b"", Unsupported, "empty");
    assert_refused(
        b"version https://git-lfs.github.com/spec/v1",
        Unsupported,
        "Git LFS",
    );
    assert_refused(b"<html>", Unsupported, "not a glTF file");
    assert_refused(b"{\"name\": 1}", Unsupported, "not a glTF file");
    assert_refused(
        b"{\"asset\": {\"version\": \"1.0\"}, \"nodes\": {}}",
        Unsupported,
        "version \"1.0\"",
    );
    assert_refused(
        b"{\n\"name\": \"b\xf8y\"}",
        Invalid,
        "line 2 is not valid UTF-8",
    );
    assert_refused(b"{\"asset\": {},\n}", Invalid, "line 2");
    assert_refused(
        format!("{{\"extras\": {}", "[".repeat(100_000)).as_bytes(),
        Invalid,
        "recursion limit",
    );
}

#[test]
fn every_truncation() {
    let (glb, gltf) = (Asset::new().glb(), Asset::new().gltf(None).to_string());
    (4..glb.len()).for_each(|length| assert_refused(&glb[..length], Invalid, "truncated"));
    (1..gltf.len())
        .for_each(|length| assert_refused(&gltf.as_bytes()[..length], Invalid, "truncated"));
}

#[test]
fn faults_in_the_document() {
    let sparse = json!({ "count": 1, "indices": { "bufferView": 1, "componentType": 5125 }, "values": { "bufferView": 1 } });
    let cases: [(&str, &str, Value, ErrorKind, &str); 24] = [
        ("", "animations", json!([]), NoAnimation, "no animation"),
        (
            "/animations/0/channels/0",
            "target",
            pointer("/materials/0/x"),
            NoAnimation,
            "ignored 1 channel",
        ),
        (
            "/animations/0/channels/0",
            "target",
            pointer("/nodes/1/weights/99999999"),
            Invalid,
            "type VEC3",
        ),
        (
            "/animations/0/channels/0",
            "sampler",
            json!(4),
            Invalid,
            "channel 0: sampler 4 does not exist",
        ),
        (
            "/animations/0/channels/0",
            "sampler",
            json!("a"),
            Invalid,
            "animations[0].channels[0].sampler",
        ),
        (
            "/animations/0/channels/0/target",
            "node",
            json!(17),
            Invalid,
            "node 17 does not exist",
        ),
        (
            "/animations/0/channels/0/target",
            "path",
            json!("rotation"),
            Invalid,
            "type VEC3",
        ),
        (
            "/animations/0/samplers/0",
            "interpolation",
            json!("BEZIER"),
            Invalid,
            "BEZIER",
        ),
        (
            "/animations/0/samplers/0",
            "interpolation",
            json!("CUBICSPLINE"),
            Invalid,
            "counts do not match",
        ),
        ("/nodes/1", "children", json!([0]), Invalid, "cycle"),
        ("/nodes/1", "children", json!([1]), Invalid, "not a tree"),
        (
            "/nodes/1",
            "children",
            json!([9]),
            Invalid,
            "children of node 1",
        ),
        (
            "/nodes/1",
            "rotation",
            json!([0, 0, 0, 0]),
            Invalid,
            "zero quaternion",
        ),
        (
            "/nodes/1",
            "scale",
            json!([1e300, 1, 1]),
            Invalid,
            "node 1 (\"tip\")",
        ),
        (
            "/nodes/1",
            "translation",
            json!([null, 0, 0]),
            Invalid,
            "lacks a number",
        ),
        (
            "/nodes/0",
            "matrix",
            json!([1, 0, 0]),
            Invalid,
            "lacks a number",
        ),
        ("", "skins", json!([{ "joints": [5] }]), Invalid, "skin 0"),
        (
            "/accessors/1",
            "byteOffset",
            json!(4),
            Invalid,
            "accessor 1: it runs past the end",
        ),
        (
            "/accessors/1",
            "byteOffset",
            json!(u64::MAX),
            Invalid,
            "past the end",
        ),
        (
            "/accessors/1",
            "componentType",
            json!(5130),
            Invalid,
            "5130",
        ),
        ("/accessors/1", "sparse", sparse, Invalid, "sparse index"),
        (
            "/bufferViews/1",
            "byteStride",
            json!(4),
            Invalid,
            "stride of 4",
        ),
        (
            "/bufferViews/1",
            "extensions",
            json!({ "VENDOR_zip": {} }),
            Unsupported,
            "VENDOR_zip",
        ),
        (
            "/buffers/0",
            "uri",
            json!("data:;base64,!!"),
            Invalid,
            "base64",
        ),
    ];
    for (object, member, value, kind, words) in cases {
        let mut json = Asset::new().gltf(None);
        json["extensionsRequired"] = json!(["VENDOR_zip"]);
        json.pointer_mut(object).unwrap()[member] = value;
        assert_refused(json.to_string().as_bytes(), kind, words);
    }
}

#[test]
fn faults_in_the_keys() {
    for (times, values, words) in [
        (
            [0.0, 1.0],
            [0., 0., 0., 1., f32::NAN, 0., 0., 1.],
            "key 1 has the value NaN",
        ),
        ([0.0, f32::INFINITY], [1.0; 8], "key 1 has the time inf"),
        ([0.5, 0.375], [1.0; 8], "out of order"),
        (
            [0.0, 1.0],
            [0., 0., 0., 1., 0., 0., 0., 0.],
            "(rotation of node 1): key 1 is a zero quaternion",
        ),
    ] {
        let mut asset = Asset::new();
        let (input, output) = (asset.data.add(&times, 1), asset.data.add(&values, 4));
        asset.channel(json!({ "node": 1, "path": "rotation" }), output);
        asset.json["animations"][0]["samplers"][1]["input"] = input.into();
        assert_refused(&asset.glb(), Invalid, words);
    }
}

#[test]
fn input_past_a_limit() {
    let mut asset = Asset::new();
    asset.channel(pointer("/nodes/0/weights/16384"), 0);
    assert_refused(
        &asset.glb(),
        TooLarge,
        "morph targets exceed the limit of 16384",
    );

    let mut asset = Asset::new();
    asset.json["nodes"] = vec![json!({}); 16_385].into();
    asset.json["skins"] = json!([{ "joints": Vec::from_iter(0..16_385) }]);
    assert_refused(&asset.glb(), TooLarge, "16385 joints");

    let mut asset = Asset::new();
    asset.json["animations"] = vec![json!({}); 65_536].into();
    assert_refused(&asset.glb(), TooLarge, "65536 clips");
}
