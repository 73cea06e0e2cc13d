//! `--blend-safe` in every command.

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::{Clip, Property};
use serde_json::json;
use xtask::{frame_times, rotation_track, vector_track};

use crate::{Project, chain, column, number, source};

#[test]
fn the_mode_is_recorded_and_checked() {
    let project = Project::new();
    let made = project.json("compress hero.glb --blend-safe --shell mesh", 0);
    assert!(
        made["clips"]
            .as_array()
            .unwrap()
            .iter()
            .all(|clip| number(&clip["max_vertex_error"]) <= 1e-4)
    );
    assert_eq!(project.json("info hero.ppak", 0)["blend_safe"], true);
    project.run("check hero.ppak --source hero.glb --shell mesh", 0);

    // Each clip alone is well within this, and only the sum of the budgets is not.
    let alone = made["clips"]
        .as_array()
        .unwrap()
        .iter()
        .map(|clip| number(&clip["max_error"]))
        .fold(0.0, f64::max);
    let report = project.json(
        &format!(
            "check hero.ppak --source hero.glb --shell mesh --precision {}",
            alone * 1.05
        ),
        1,
    );
    assert_eq!(column(&report["failures"], "kind"), json!(["bound"]));
    assert!(
        report["failures"][0]["message"]
            .as_str()
            .unwrap()
            .contains("in a blend, outside the bound of")
    );

    project.run("compress hero.glb", 0);
    assert_eq!(project.json("info hero.ppak", 0)["blend_safe"], false);
    assert!(
        project
            .run("check hero.ppak --source hero.glb --blend-safe", 1)
            .0
            .contains("made in the default mode")
    );
}

#[test]
fn a_configuration_sets_it_for_whole_packs() {
    let project = Project::new();
    project.write(
        "posepack.toml",
        "[[override]]\nfile = \"hero.glb\"\nblend_safe = true",
    );
    project.run("build", 0);
    project.run("check", 0);
    assert_eq!(project.json("info build/hero.ppak", 0)["blend_safe"], true);
    project.write("posepack.toml", "");
    assert!(
        project
            .run("check", 1)
            .0
            .contains("made in the blend-safe mode")
    );
    project.write(
        "posepack.toml",
        "[[override]]\nclip = \"walk\"\nblend_safe = true",
    );
    assert!(project.run("build", 2).1.contains("hold for a whole pack"));
}

#[test]
fn compare_shows_what_the_bytes_buy() {
    let blends = Project::new().json("compare hero.glb", 0)["blends"].take();
    assert_eq!(column(&blends, "blend_safe"), json!([false, true]));
    let [default, safe] = [0, 1].map(|row| {
        ["bytes", "max_fade_error", "max_mask_error", "bound"].map(|key| number(&blends[row][key]))
    });
    assert!(
        default[0] < safe[0] && default[2] > 2e-4 && default[2] <= default[3],
        "{default:?}"
    );
    assert!(
        safe[1] > 1e-5 && safe[1].max(safe[2]) <= safe[3] && safe[3] <= 1e-4,
        "{safe:?}"
    );
}

#[test]
fn a_clip_of_differences_gets_a_warning_without_it() {
    let project = Project::new();
    let turn = |joint| rotation_track(joint, &frame_times(5, 30.0), DQuat::from_rotation_z);
    for property in [Property::Translation, Property::Scale] {
        let tracks = (0..3).flat_map(|joint| {
            [
                turn(joint),
                vector_track(joint, property, &[0.0], |_| DVec3::ZERO),
            ]
        });
        project.write_source(
            "lean.glb",
            &source(
                chain(&["a", "b", "c"]),
                vec![Clip::new("lean", tracks.collect())],
            ),
        );
        assert!(
            project
                .run("compress lean.glb", 0)
                .1
                .contains("clip \"lean\" seems to hold differences")
        );
        assert_eq!(project.run("compress lean.glb --blend-safe", 0).1, "");
    }
}
