//! `compress`, `info`, `sample`, `export` and `bench` on good input.

use serde_json::{Value, json};

use crate::{HUMANOID, Project, arm, arm_glb, column, number};

#[test]
fn the_committed_humanoid_is_the_generated_one() {
    let import = |bytes: &[u8]| {
        posepack_gltf::import_slice(bytes, &Default::default())
            .unwrap()
            .source
    };
    let committed = include_bytes!("../../../../fixtures/humanoid.glb");
    assert!(committed == include_bytes!("../../../../examples/humanoid.glb"));
    // Another platform's sine may differ in its last bit.
    let [old, new] = [&committed[..], &HUMANOID].map(|glb| {
        import(glb)
            .clips()
            .iter()
            .flat_map(|c| c.tracks())
            .flat_map(|t| t.values().to_vec())
            .collect::<Vec<_>>()
    });
    assert!(
        old.len() == new.len() && old.iter().zip(new).all(|(a, b)| (a - b).abs() < 1e-6),
        "run cargo xtask fixtures"
    );
}

#[test]
fn compress_and_info_account_for_every_byte() {
    let project = Project::new();
    let made = project.json(
        "compress hero.glb -o out/hero.ppak --rotation euler --precision 1mm",
        0,
    );
    let info = project.json("info out/hero.ppak", 0);
    assert_eq!(
        column(&made["clips"], "name"),
        json!(["idle", "walk", "run", "jump", "wave"])
    );
    assert_eq!(
        column(&made["clips"], "bytes"),
        column(&info["clips"], "bytes")
    );
    assert!(
        made["clips"]
            .as_array()
            .unwrap()
            .iter()
            .all(|clip| (0.0005..=0.001).contains(&number(&clip["max_error"])))
    );
    assert_eq!(
        (&info["bytes"], &info["clips"][0]["rotation"]),
        (&json!(project.read("out/hero.ppak").len()), &json!("euler"))
    );
    assert_eq!(
        info["joints"][6],
        json!({ "name": "face", "node": 6, "parent": 5, "weights": ["blink", "smile"] })
    );

    let clips = info["clips"].as_array().unwrap();
    let sum = |clip: &serde_json::Value, parts: &[&str]| {
        parts.iter().map(|&part| number(&clip[part])).sum::<f64>()
    };
    let parts = [
        "header_bytes",
        "constant_bytes",
        "basis_bytes",
        "frame_bytes",
        "keyed_bytes",
    ];
    assert!(
        clips
            .iter()
            .all(|clip| sum(clip, &parts) == number(&clip["bytes"]))
    );
    // What is not the clips' is the same without them, but for each one's name and its places in two tables.
    project.run("compress hero.glb -o fewer.ppak --rotation euler --precision 1mm --clip w* --clip idle --clip run", 0);
    let more = number(&info["skeleton_bytes"])
        - number(&project.json("info fewer.ppak", 0)["skeleton_bytes"]);
    // Shared bytes that do not divide evenly among five clips count there too.
    assert!((more - ("jump".len() + 4) as f64).abs() < 5.0, "{more}");
}

#[test]
fn info_says_how_each_clip_is_stored_and_what_would_be_cheaper() {
    let project = Project::new();
    let styles = xtask::styles::every_style(20, 61);
    let three = crate::source(
        styles.skeleton().joints().to_vec(),
        styles.clips()[..3].to_vec(),
    );
    project.write(
        "styles.ppak",
        posepack_encode::compress(&three, &Default::default())
            .unwrap()
            .bytes,
    );
    let out = project.run("info styles.ppak", 0).0;
    for words in [
        "21 linear at 30 fps",
        "21 step at 30 fps",
        "21 spline at 30 fps",
        "In 1 clip: splines take",
    ] {
        assert!(out.contains(words), "{out}");
    }
    assert_eq!(
        project.json("info styles.ppak", 0)["clips"][1]["stored_as"],
        json!([{ "tracks": 21, "storage": "frames", "curve": "step", "frames": 61, "fps": 30.0 }])
    );
}

#[test]
fn rotations_print_in_every_form_and_space() {
    let project = Project::new();
    project.write("arm.glb", arm_glb(90f64.to_radians(), &["swing"]));
    project.run("compress arm.glb -o arm.ppak --precision 1um", 0);
    let near = |options: &str, field: &str, joint: usize, expected: &[f64]| {
        let found = project.json(&format!("sample arm.ppak --clip swing {options}"), 0)["poses"][0]
            [field][joint]
            .clone();
        let found: Vec<f64> = serde_json::from_value(found).unwrap();
        assert!(
            found.len() == expected.len()
                && found
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 2e-3),
            "{options}: {found:?}"
        );
    };
    near("--time 1 --as euler", "rotation", 1, &[0.0, 0.0, 90.0]);
    near(
        "--time 7 --as axis-angle",
        "rotation",
        1,
        &[0.0, 0.0, 1.0, 90.0],
    );
    near(
        "--time -0.5 --loop --as expmap",
        "rotation",
        1,
        &[0.0, 0.0, 22.5f64.to_radians()],
    );
    near(
        "--time 1 --as matrix --space scene",
        "rotation",
        3,
        &[0., -1., 0., 1., 0., 0., 0., 0., 1.],
    );
    near("--time 1 --space scene", "translation", 3, &[0.5, 0.5, 0.0]);
}

#[test]
fn a_times_file_reads_the_same_however_it_was_saved() {
    let project = Project::new();
    project.run("compress hero.glb -o hero.ppak --clip wave", 0);
    let sample = |bytes: &[u8]| {
        project.write("times.txt", bytes);
        project.json("sample hero.ppak --clip-index 0 --times-from times.txt", 0)
    };
    let clean = sample(b"0.1\n1.2\n");
    assert_eq!(
        (
            column(&clean["poses"], "time"),
            clean["nodes"].as_array().unwrap().len()
        ),
        (json!([0.1, 1.2]), 43)
    );
    assert!((number(&clean["poses"][1]["weights"]["6"][1]) - 0.75).abs() <= 0.001);
    let utf16: Vec<u8> = "\u{feff}0.1\r\n1.2"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        &b"\xef\xbb\xbf0.1\r\n\r\n 1.2 \r\n"[..],
        b"0.1\r1.2\r",
        &utf16,
    ] {
        assert_eq!(sample(bytes), clean);
    }
    project.write("times.txt", "0.1\n1,2\n");
    project.refuses(
        "sample hero.ppak --clip-index 0 --times-from times.txt",
        "times.txt: line 2: \"1,2\"",
    );
}

#[test]
fn an_export_plays_what_the_pack_plays() {
    let project = Project::new();
    let frozen = include_bytes!("../../../../fixtures/v1/every-track.ppak");
    project.write("all.ppak", frozen);
    project.run("export all.ppak -o all.glb", 0);
    let source = posepack_gltf::import(project.path("all.glb"), &Default::default())
        .unwrap()
        .source;
    let (skeleton, pack) = (source.skeleton(), posepack::Pack::new(frozen).unwrap());
    assert_eq!(source.clips().len(), pack.clip_count());
    for (clip, exported) in pack.clips().zip(source.clips()) {
        assert_eq!(
            (clip.name(), clip.duration()),
            (exported.name(), exported.duration())
        );
        for time in (0..50).map(|step| step as f32 * 0.0213) {
            let (expected, mut played) = (exported.pose(skeleton, time), skeleton.rest_pose());
            posepack_encode::internal::play(&clip, time, &mut played);
            for (index, joint) in expected.joints.iter().enumerate() {
                assert!(
                    joint.to_matrix().abs_diff_eq(
                        played.joints[skeleton.node(index) as usize].to_matrix(),
                        2e-4
                    ),
                    "{clip:?} {index} {time}"
                );
            }
            assert!(
                expected
                    .weights
                    .iter()
                    .zip(&played.weights)
                    .all(|(a, b)| (a - b).abs() < 2e-4)
            );
        }
    }
}

#[test]
fn a_precision_meant_for_other_units_gets_advice() {
    let project = Project::new();
    for (bone, advice) in [
        (12.0, "--unit cm"),
        (120.0, "--unit mm"),
        (0.001, "--unit 100"),
    ] {
        project.write(
            "arm.glb",
            posepack_gltf::export(&arm(bone, 1.0, &["swing"])).unwrap(),
        );
        assert!(
            project
                .run("compress arm.glb -o arm.ppak", 0)
                .1
                .contains(advice)
        );
        assert_eq!(
            project
                .run(&format!("compress arm.glb -o arm.ppak {advice}"), 0)
                .1,
            ""
        );
    }
    assert_eq!(
        project
            .run("compress hero.glb -o hero.ppak --clip run", 0)
            .1,
        ""
    );
}

#[test]
fn shells_come_from_the_mesh_or_fall_back_with_a_warning() {
    let project = Project::new();
    let made = project.json("compress hero.glb -o hero.ppak --shell mesh --clip run", 0);
    assert!((0.00003..=0.0001).contains(&number(&made["clips"][0]["max_vertex_error"])));
    let (document, buffer) = crate::arm_gltf(1.0, "arm.bin");
    project.write("arm.gltf", document);
    project.write("arm.bin", buffer);
    let (out, warning) = project.run("compress arm.gltf -o arm.ppak --shell mesh --json", 0);
    assert!(
        warning.contains("3 cm")
            && serde_json::from_str::<Value>(&out).unwrap()["clips"][0]["max_vertex_error"]
                .is_null()
    );
}

#[test]
fn bench_reports_its_timings_and_completions_name_the_commands() {
    let project = Project::new();
    project.run("compress hero.glb -o hero.ppak --clip idle", 0);
    let timings = project.json("bench hero.ppak --interpolation nlerp", 0);
    assert!(
        [
            "random_ns",
            "playback_ns",
            "cold_ns",
            "joint_ns",
            "crowd_ns",
            "separate_calls_ns"
        ]
        .iter()
        .all(|field| timings[field].is_number())
    );
    assert_eq!(timings["interpolation"], "nlerp");
    assert!(
        project
            .run("completions bash", 0)
            .0
            .contains("smallest-three")
    );
}

#[test]
fn a_lone_input_and_a_lone_clip_need_no_flags_and_tables_print_a_plain_zero() {
    let project = Project::new();
    project.write("art/arm.glb", arm_glb(std::f64::consts::PI, &["swing"]));
    project.run("compress art/arm.glb", 0);
    let table = project
        .run("sample art/arm.ppak --time 1 --space scene", 0)
        .0;
    let numbers = Vec::from_iter(
        table
            .split_whitespace()
            .filter(|word| word.parse::<f32>().is_ok()),
    );
    assert!(
        numbers.len() == 41 && numbers.iter().all(|word| word.len() <= 11 && *word != "-0"),
        "{table}"
    );
    project.run("compress hero.glb --precision 1cm", 0);
    project.refuses(
        "sample hero.ppak --time 0",
        "choose a clip with --clip or --clip-index; it has \"idle\"",
    );
}
