//! Small files whose poses can be worked out by hand.

use posepack_bvh::{Import, Warning, import_slice};
use posepack_source::glam::DVec3;

/// In the second frame, the hips stand at (1, 2, 3) and are turned by z and then by x.
const ARM: &str = "HIERARCHY
ROOT hips
{
  OFFSET 0 9 0
  CHANNELS 5 Xposition Zrotation Yposition Xrotation Zposition
  JOINT hand
  {
    OFFSET 0 4 0
    CHANNELS 1 Xposition
    End Site
    {
      OFFSET 0 2 0
    }
  }
}
MOTION
Frames: 2
Frame Time: 0.5
0 0 9 0 0 0
1 90 2 90 3 -5
";

fn read(text: &str) -> Import {
    import_slice(text.as_bytes()).unwrap()
}

fn position(import: &Import, joint: usize, time: f32) -> DVec3 {
    let skeleton = import.source.skeleton();
    let pose = import.source.clips()[0].pose(skeleton, time);
    skeleton.to_scene(&pose.joints)[joint].translation
}

#[test]
fn channels_apply_in_their_order_and_positions_replace_offsets() {
    let import = read(ARM);
    assert_eq!(position(&import, 1, 0.0), DVec3::new(0.0, 13.0, 0.0));
    // The hand is at (-5, 4, 0). Turning about x makes that (-5, 0, 4), and about z (0, -5, 4).
    assert!(position(&import, 1, 0.5).abs_diff_eq(DVec3::new(1.0, -3.0, 7.0), 1e-5));
    assert_eq!(import.source.skeleton().joints().len(), 2);
    assert_eq!(import.height, 6.0);
    assert!(import.warnings.is_empty());
}

#[test]
fn dialects_give_the_same_source() {
    let expected = read(ARM).source;
    let texts = [
        ARM.replace('\n', "\r\n"),
        ARM.replace('\n', "\r"),
        ARM.replace('\n', " \n\n"),
        ARM.replace(' ', "\t"),
        ARM.to_lowercase(),
        ARM.replace("\n{", "{").replace("\n  {\n", " { "),
        ARM.replace("Frames: ", "Frames :")
            .replace("Frame Time: 0", "FrameTime:"),
        ARM.replace(" -5", "-50E-1"),
        format!("\u{feff}{}", ARM.trim_end()),
    ];
    for text in texts {
        assert_eq!(read(&text).source, expected, "{text}");
    }
    let wide = Vec::from_iter(ARM.encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(import_slice(&wide).unwrap().source, expected);
}

#[test]
fn names_are_kept_as_they_are_written() {
    for name in ["Bip01 L Händ", "rig:hand", "MOTION", "a{1}", "007"] {
        let import = read(&ARM.replace("hand", name));
        assert_eq!(import.source.skeleton().joints()[1].name, name);
    }
}

#[test]
fn several_roots_share_the_rows() {
    let ball = "ROOT ball { OFFSET 0 0 0 CHANNELS 2 Yposition Xscale JOINT dot { OFFSET 1 0 0 } }";
    let text = ARM
        .replace("MOTION", &format!("{ball}\nMOTION"))
        .replace("0 0 0\n1", "0 0 0 500 1\n1")
        .replace("-5", "-5 600 3");
    let import = read(&text);
    assert_eq!(position(&import, 3, 0.5), DVec3::new(3.0, 600.0, 0.0));
    // The distance between two figures is no part of their height.
    assert_eq!(import.height, 6.0);
}

#[test]
fn the_rows_decide_how_many_frames_there_are() {
    for stated in [0, 1, 3, u64::MAX] {
        let import = read(&ARM.replace("Frames: 2", &format!("Frames: {stated}")));
        assert_eq!(import.source.clips()[0].duration(), 0.5);
        assert_eq!(import.warnings, [Warning::FrameCount { stated, rows: 2 }]);
    }
    let head = &ARM[..ARM.find("0 0 9").unwrap()];
    assert!(read(head).source.clips().is_empty());
}

#[test]
fn a_rounded_frame_time_means_its_whole_rate() {
    for (written, meant) in [
        ("0.033333", 1.0 / 30.0),
        ("0.0333", 1.0 / 30.0),
        ("0.033333335", 1.0 / 30.0),
        (".0083333", 1.0 / 120.0),
        ("0.0167", 1.0 / 60.0),
        ("0.033367", 0.033367),
        ("0.03", 0.03),
        ("7", 7.0),
    ] {
        let import = read(&ARM.replace("0.5", written));
        assert_eq!(import.source.clips()[0].duration(), meant, "{written}");
    }
}

#[test]
fn damage_is_refused_with_its_line_and_cause() {
    for (old, new, expected) in [
        ("HIERARCHY", "glTF", "line 1: expected \"HIERARCHY\""),
        (
            "Zrotation",
            "Wrotation",
            "line 5: channel 2 of 5 is \"Wrotation\"",
        ),
        (
            "CHANNELS 1",
            "CHANNELS -1",
            "line 9: expected the number of channels",
        ),
        (
            "0 4 0",
            "0 4,5 0",
            "line 8: \"4,5\" is not a number; write decimal points",
        ),
        (
            "}\nMOTION",
            "MOTION",
            "line 15: expected \"JOINT\", \"End Site\" or the \"}\" of joint \"hips\"",
        ),
        ("0.5", "0", "line 18: the frame time is 0"),
        (
            " -5",
            "",
            "line 20: the row has 5 numbers, but the joints have 6 channels",
        ),
        ("-5", "NaN", "line 20: \"NaN\" is not a finite number"),
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = ARM.replace(old, new).replace('\n', line_end);
            let message = import_slice(text.as_bytes()).unwrap_err().to_string();
            assert!(message.starts_with(expected), "{message}");
        }
    }
}

#[test]
fn a_truncated_file_is_refused_or_warned_of() {
    for length in 0..ARM.trim_end().len() {
        if let Ok(import) = import_slice(&ARM.as_bytes()[..length]) {
            assert!(!import.warnings.is_empty(), "{length}");
        }
    }
}

#[test]
fn the_deepest_skeleton_is_read_and_a_deeper_one_is_refused() {
    let chain = |joints: usize| {
        let opening = "JOINT a { OFFSET 0 1 0\n".repeat(joints - 1);
        let closing = "}".repeat(joints);
        format!(
            "HIERARCHY ROOT a {{ OFFSET 0 0 0\n{opening}{closing} MOTION Frames: 0 Frame Time: 1"
        )
    };
    assert_eq!(read(&chain(16_384)).height, 16_383.0);
    let error = import_slice(chain(16_385).as_bytes()).unwrap_err();
    assert!(error.to_string().contains("the limit of 16384"), "{error}");
}
