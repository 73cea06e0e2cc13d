//! Small generated files whose poses can be worked out by hand.

use posepack_fbx::{ErrorKind, Import, Options, Warning, import_slice};
use posepack_source::Mode;
use posepack_source::glam::DVec3;
use xtask::fbx::{Fbx, Id, Keys, SCENE};

const PLACE: &str = "Lcl Translation";
const TURN: &str = "Lcl Rotation";
const SIZE: &str = "Lcl Scaling";
/// The `InheritType` of Maya's joints, which ignore their parent's scale.
const IGNORES_SCALE: (&str, &[f64]) = ("InheritType", &[2.0]);

fn read_with(file: &Fbx, choose: impl Fn(&mut Options)) -> Import {
    let mut options = Options::default();
    choose(&mut options);
    import_slice(file.text().as_bytes(), &options).unwrap()
}

fn read(file: &Fbx) -> Import {
    read_with(file, |_| ())
}

fn names(import: &Import) -> Vec<&str> {
    let joints = import.source.skeleton().joints();
    joints.iter().map(|joint| joint.name.as_str()).collect()
}

/// Checks where a joint is in the first clip, in metres.
#[track_caller]
fn assert_at(import: &Import, name: &str, time: f32, expected: [f64; 3]) {
    let joint = names(import).iter().position(|own| *own == name).unwrap();
    let skeleton = import.source.skeleton();
    let pose = import.source.clips()[0].pose(skeleton, time);
    let found = skeleton.to_scene(&pose.joints)[joint].translation;
    assert!(found.abs_diff_eq(expected.into(), 1e-6), "{found}");
}

/// Adds a take of one second, in which a property goes straight from one value to another.
fn glide(file: &mut Fbx, target: (Id, &str), from: [f64; 3], to: [f64; 3]) {
    let layer = file.take("move", 0.0, 1.0);
    file.animate(layer, target, Keys::Linear, &[(0.0, from), (1.0, to)]);
}

#[test]
fn inches_with_z_up_become_metres_with_y_up() {
    let mut file = Fbx::new(&[
        ("UpAxis", &[2.0]),
        ("FrontAxis", &[1.0]),
        ("FrontAxisSign", &[-1.0]),
        ("UnitScaleFactor", &[2.54]),
    ]);
    let hips = file.node("hips", "LimbNode", SCENE, &[]);
    file.node("head", "LimbNode", hips, &[(PLACE, &[0.0, 0.0, 10.0])]);
    glide(&mut file, (hips, PLACE), [0.0; 3], [100.0, 100.0, 0.0]);
    let import = read(&file);
    assert_at(&import, "head", 1.0, [2.54, 0.254, -2.54]);
    assert_eq!(import.source.skeleton().joints()[0].rest.scale, DVec3::ONE);
}

#[test]
fn the_scale_of_100_that_blender_writes_is_cancelled() {
    let mut file = Fbx::new(&[]);
    let armature = file.node("Armature", "Null", SCENE, &[(SIZE, &[100.0; 3])]);
    let hips = file.node("hips", "LimbNode", armature, &[]);
    glide(&mut file, (hips, PLACE), [0.0; 3], [0.0, 2.0, 0.0]);
    let import = read(&file);
    assert_at(&import, "hips", 0.5, [0.0, 1.0, 0.0]);
    assert_eq!(import.source.skeleton().joints()[0].rest.scale, DVec3::ONE);
}

#[test]
fn a_take_runs_from_its_start_to_its_end_at_the_rate_of_the_file() {
    let mut file = Fbx::new(&[("CustomFrameRate", &[4.0])]);
    let door = file.node("door", "Null", SCENE, &[]);
    file.take("empty", 0.0, 1.0);
    let layer = file.take("open", -1.0, 0.125);
    let keys = [(-2.0, [0.0; 3]), (2.0, [400.0, 0.0, 0.0])];
    file.animate(layer, (door, PLACE), Keys::Linear, &keys);
    let import = read(&file);
    let [clip] = import.source.clips() else {
        panic!("the empty take is a clip");
    };
    assert_eq!(clip.name(), "open");
    assert_eq!(clip.tracks()[0].times(), [0.0, 0.25, 0.5, 0.75, 1.0, 1.125]);
    assert_at(&import, "door", 0.0, [1.0, 0.0, 0.0]);
}

#[test]
fn pivots_pre_rotations_and_rotation_orders_apply() {
    let mut file = Fbx::new(&[]);
    let own: xtask::fbx::Properties<'_> = &[
        ("RotationActive", &[1.0]),
        ("RotationOrder", &[5.0]),
        ("PreRotation", &[0.0, 90.0, 0.0]),
        ("RotationPivot", &[100.0, 0.0, 0.0]),
    ];
    let arm = file.node("arm", "LimbNode", SCENE, own);
    file.node("hand", "LimbNode", arm, &[(PLACE, &[200.0, 0.0, 0.0])]);
    glide(&mut file, (arm, TURN), [0.0; 3], [90.0, 0.0, 90.0]);
    // From the pivot the hand lies along x. Turning about z, about x, and by the pre-rotation takes
    // that to y, to z, and back to x.
    let import = read(&file);
    assert_at(&import, "hand", 0.0, [1.0, 0.0, -1.0]);
    assert_at(&import, "hand", 1.0, [2.0, 0.0, 0.0]);
}

#[test]
fn steps_stay_steps_on_and_between_frames() {
    let keys = [(0.0, [0.0]), (0.5, [100.0]), (0.71, [200.0])];
    let stepped = |mode| {
        let mut file = Fbx::new(&[]);
        let lamp = file.node("lamp", "Null", SCENE, &[]);
        let layer = file.take("jump", 0.0, 1.0);
        file.animate(layer, (lamp, PLACE), mode, &keys);
        read(&file)
    };
    let import = stepped(Keys::Stepped);
    let clip = &import.source.clips()[0];
    assert_eq!(
        (clip.tracks()[0].mode(), clip.duration()),
        (Mode::Step, 1.0)
    );
    for (time, x) in [(0.4999, 0.0), (0.5, 1.0), (0.7099, 1.0), (0.71, 2.0)] {
        assert_at(&import, "lamp", time, [x, 0.0, 0.0]);
    }
    let import = stepped(Keys::SteppedNext);
    for (time, x) in [(0.0, 0.0), (0.001, 1.0), (0.5, 1.0), (0.501, 2.0)] {
        assert_at(&import, "lamp", time, [x, 0.0, 0.0]);
    }
}

#[test]
fn a_step_in_a_track_that_also_glides_is_a_jump() {
    let mut file = Fbx::new(&[]);
    let lamp = file.node("lamp", "Null", SCENE, &[]);
    let layer = file.take("jump", 0.0, 1.0);
    let rise = [(0.0, [0.0; 3]), (1.0, [0.0, 100.0, 0.0])];
    file.animate(layer, (lamp, PLACE), Keys::Linear, &rise);
    let hop = [(0.0, [0.0]), (0.51, [100.0])];
    file.animate(layer, (lamp, "RotationOffset"), Keys::Stepped, &hop);
    let import = read(&file);
    assert_at(&import, "lamp", 0.509, [0.0, 0.509, 0.0]);
    assert_at(&import, "lamp", 0.51, [1.0, 0.51, 0.0]);
}

#[test]
fn bones_and_moving_nodes_are_joints_and_still_cameras_are_not() {
    let mut file = Fbx::new(&[]);
    file.node("bone", "LimbNode", SCENE, &[]);
    let group = file.node("group", "Null", SCENE, &[]);
    let moving = file.node("moving", "Camera", group, &[]);
    let baked = file.node("baked", "Camera", group, &[]);
    file.node("still", "Camera", SCENE, &[]);
    glide(&mut file, (moving, PLACE), [0.0; 3], [1.0; 3]);
    glide(&mut file, (baked, PLACE), [0.0; 3], [0.0; 3]);
    let import = read(&file);
    assert_eq!(names(&import), ["bone", "group", "moving"]);
    assert_eq!(import.source.clips().len(), 1);
}

#[test]
fn a_joint_can_ignore_the_scale_of_its_parent_with_or_without_helpers() {
    let arm_growing_to = |size: [f64; 3]| {
        let mut file = Fbx::new(&[]);
        let arm = file.node("arm", "LimbNode", SCENE, &[]);
        let offset: (&str, &[f64]) = (PLACE, &[100.0, 0.0, 0.0]);
        let hand = file.node(
            "hand",
            "LimbNode",
            arm,
            &[offset, IGNORES_SCALE, (TURN, &[0.0, 0.0, 30.0])],
        );
        file.node("tip", "LimbNode", hand, &[offset]);
        glide(&mut file, (arm, SIZE), [1.0; 3], size);
        file
    };
    let without_helpers = |options: &mut Options| options.without_helpers = true;
    let tip = [3.0 + 0.75f64.sqrt(), 0.5, 0.0];

    let uniform = read_with(&arm_growing_to([3.0; 3]), without_helpers);
    assert_eq!(names(&uniform), ["arm", "hand", "tip"]);
    assert_at(&uniform, "tip", 1.0, tip);
    assert_eq!(uniform.warnings, []);

    let stretched = arm_growing_to([3.0, 1.0, 1.0]);
    assert_at(&read(&stretched), "tip", 1.0, tip);
    let joint = "hand".into();
    let warnings = read_with(&stretched, without_helpers).warnings;
    assert_eq!(warnings, [Warning::InexactScale { joint }]);
}

#[test]
fn a_channel_fades_through_its_in_between_shapes() {
    let mut file = Fbx::new(&[]);
    let face = file.node("face", "Mesh", SCENE, &[]);
    let mesh = file.triangle(face, DVec3::AXES);
    let smile = file.channel(mesh, "smile", &[("grin", 25.0), ("wide", 100.0)]);
    let layer = file.take("talk", 0.0, 1.0);
    let keys = [(0.0, [0.0]), (1.0, [100.0])];
    file.animate(layer, (smile, "DeformPercent"), Keys::Linear, &keys);
    let source = read(&file).source;
    let morphs = &source.skeleton().joints()[0].morphs;
    assert_eq!([&morphs[0].name, &morphs[1].name], ["grin", "smile"]);
    for (time, expected) in [(0.1, [0.4, 0.0]), (0.7, [0.4, 0.6]), (1.0, [0.0, 1.0])] {
        let weights = source.clips()[0].pose(source.skeleton(), time).weights;
        let miss = (weights[0] - expected[0]).abs() + (weights[1] - expected[1]).abs();
        assert!(miss < 1e-6, "{weights:?}");
    }
}

#[test]
fn a_half_turn_has_exact_zeros_whatever_the_platforms_cosine_is() {
    let mut file = Fbx::new(&[]);
    let bone = file.node("bone", "LimbNode", SCENE, &[(TURN, &[0.0, 180.0, 0.0])]);
    glide(&mut file, (bone, PLACE), [0.0; 3], [1.0; 3]);
    let rotation = read(&file).source.skeleton().joints()[0].rest.rotation;
    assert_eq!(rotation.to_array(), [0.0, 1.0, 0.0, 0.0]);
}

#[test]
fn vertices_are_in_metres_in_the_space_of_their_joint() {
    let mut file = Fbx::new(&[]);
    let bone = file.node("bone", "LimbNode", SCENE, &[(PLACE, &[0.0, 100.0, 0.0])]);
    let body = file.node("body", "Mesh", SCENE, &[]);
    let skinned = file.triangle(body, [DVec3::new(50.0, 100.0, 0.0); 3]);
    file.skin(skinned, bone, DVec3::new(0.0, 100.0, 0.0));
    let hat = file.node("hat", "Mesh", bone, &[(PLACE, &[0.0, 20.0, 0.0])]);
    file.triangle(hat, [DVec3::new(0.0, 0.0, 10.0); 3]);
    glide(&mut file, (bone, TURN), [0.0; 3], [90.0; 3]);
    let mesh = read_with(&file, |options| options.mesh = true)
        .mesh
        .unwrap();
    let positions = Vec::from_iter(mesh.vertices().map(|vertex| vertex[0].position));
    assert_eq!(positions.len(), 6);
    assert!(positions[0].abs_diff_eq(DVec3::new(0.5, 0.0, 0.0), 1e-9));
    assert!(positions[5].abs_diff_eq(DVec3::new(0.0, 0.2, 0.1), 1e-9));

    let mut options = Options::default();
    options.mesh = true;
    let warnings = |text: String| import_slice(text.as_bytes(), &options).unwrap().warnings;
    assert_eq!(warnings(file.text()), []);
    assert_eq!(
        warnings(file.text().replace("\"Linear\"", "\"DualQuaternion\"")),
        [Warning::DualQuaternions {
            node: "body".into()
        }]
    );
}

#[test]
fn what_is_left_out_or_guessed_is_reported_once() {
    let mut file = Fbx::new(&[]);
    let lamp = file.node("lamp", "Null", SCENE, &[]);
    let dense = Vec::from_iter((0..=100).map(|key| (f64::from(key) / 100.0, [f64::from(key)])));
    for name in ["first", "second"] {
        let layer = file.take(name, 0.0, 0.0);
        file.animate(layer, (lamp, "Visibility"), Keys::Stepped, &dense);
        file.animate(layer, (lamp, PLACE), Keys::Linear, &dense);
    }
    let import = read(&file);
    assert_eq!(import.source.clips()[0].duration(), 1.0);
    let first = "\"Visibility\" of \"lamp\"".into();
    let expected = [
        Warning::IgnoredCurves { first },
        Warning::NoRange {
            take: "first".into(),
        },
        Warning::KeysBetweenFrames {
            take: "first".into(),
        },
    ];
    assert_eq!(import.warnings, expected);
}

#[test]
fn bad_files_are_refused_with_the_place_and_the_cause() {
    let refusal = |bytes: &[u8]| import_slice(bytes, &Options::default()).unwrap_err();
    let mut file = Fbx::new(&[]);
    let lamp = file.node("lamp", "Null", SCENE, &[]);
    glide(&mut file, (lamp, PLACE), [0.0; 3], [1e17; 3]);
    let text = file.text();
    for (bytes, expected) in [
        (&b""[..], "the file is empty"),
        (
            b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
            "it does not start as an FBX file does",
        ),
        (
            text.as_bytes(),
            "take \"move\": node \"lamp\": key 1 has the value",
        ),
    ] {
        let message = refusal(bytes).to_string();
        assert!(message.starts_with(expected), "{message}");
    }

    let layer = file.take("years", 0.0, 1e8);
    file.animate(layer, (lamp, PLACE), Keys::Linear, &[(0.0, [0.0])]);
    let error = refusal(file.text().as_bytes());
    assert_eq!(error.kind(), ErrorKind::TooLarge);
    assert!(error.to_string().starts_with("take \"years\""), "{error}");
}

#[test]
fn a_truncated_file_gives_no_clip() {
    let mut file = Fbx::new(&[]);
    let lamp = file.node("lamp", "Null", SCENE, &[]);
    glide(&mut file, (lamp, PLACE), [0.0; 3], [1.0; 3]);
    let text = file.text();
    for length in 0..text.trim_end().len() {
        if let Ok(import) = import_slice(&text.as_bytes()[..length], &Options::default()) {
            assert!(import.source.clips().is_empty(), "{length}");
        }
    }
}
