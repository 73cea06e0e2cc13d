//! `check`: bounds, budgets and baselines.

use serde_json::{Value, json};

use crate::{Project, arm_glb, column};

fn project() -> Project {
    let project = Project::new();
    project.write("arm.glb", arm_glb(1.0, &["walk", "run"]));
    project.run("compress arm.glb -o arm.ppak --precision 1mm", 0);
    project
}

fn failures(project: &Project, options: &str) -> Value {
    column(
        &project.json(
            format!("check arm.ppak --source arm.glb {options}").trim_end(),
            1,
        )["failures"],
        "kind",
    )
}

#[test]
fn a_file_is_held_to_its_own_bound_or_to_the_one_given() {
    let project = project();
    assert_eq!(
        project.json("check arm.ppak --source arm.glb", 0)["passed"],
        true
    );
    assert_eq!(
        failures(&project, "--precision 0.001mm"),
        json!(["bound", "bound"])
    );
    project.write("arm.glb", arm_glb(1.1, &["walk", "run"]));
    let out = project.run("check arm.ppak --source arm.glb", 1).0;
    assert!(
        out.contains("clip \"run\", joint \"walk3\" at 1.000 s: it is off by 5")
            && out.contains("bound of 1.00 mm"),
        "{out}"
    );
}

#[test]
fn a_stale_file_fails() {
    let project = project();
    project.write("arm.glb", arm_glb(1.0, &["walk", "fly"]));
    assert_eq!(failures(&project, ""), json!(["mismatch", "mismatch"]));
    assert!(
        project
            .run("check arm.ppak --source hero.glb", 1)
            .0
            .contains("its skeleton is not the source's")
    );
}

#[test]
fn budgets_hold_for_files_and_for_clips() {
    let project = project();
    let size = project.read("arm.ppak").len();
    project.run(
        &format!("check arm.ppak --source arm.glb --budget {size}"),
        0,
    );
    assert_eq!(
        failures(&project, &format!("--budget {}", size - 1)),
        json!(["budget"])
    );
    project.write(
        "limits.toml",
        "[defaults]\nprecision = \"1mm\"\n[[override]]\nclip = \"run\"\nbudget = 20",
    );
    assert!(
        project
            .run("check arm.ppak --source arm.glb --config limits.toml", 1)
            .0
            .contains("clip \"run\" takes")
    );
}

#[test]
fn growth_past_the_baseline_fails_until_it_is_accepted() {
    let (project, check) = (
        project(),
        "check arm.ppak --source arm.glb --baseline base.json",
    );
    project.refuses(check, "--update");
    project.run(&format!("{check} --update"), 0);
    let first = project.read("base.json");
    project.run(
        &format!("{check} --size-tolerance 0 --error-tolerance 0"),
        0,
    );

    project.run("compress arm.glb -o arm.ppak --precision 0.001mm", 0);
    assert_eq!(
        failures(&project, "--baseline base.json"),
        json!(["size", "size"])
    );
    project.run(&format!("{check} --size-tolerance 900%"), 0);
    project.run("compress arm.glb -o arm.ppak --precision 9mm", 0);
    assert_eq!(
        failures(&project, "--baseline base.json --size-tolerance 900%"),
        json!(["error", "error"])
    );
    assert!(
        project
            .run(&format!("{check} --markdown"), 1)
            .0
            .contains("- **arm.ppak**: clip \"walk\", joint")
    );

    project.run(&format!("{check} --update --budget 1"), 1);
    assert!(project.read("base.json") == first);
    project.run(&format!("{check} --update"), 0);
    project.run(check, 0);
}

#[test]
fn added_and_removed_clips_and_files_are_shown() {
    let project = Project::new();
    project.write("posepack.toml", "input = \"art\"");
    project.write("art/a.glb", arm_glb(1.0, &["walk", "run"]));
    project.write("art/b.glb", arm_glb(1.0, &["old"]));
    assert!(
        project
            .run("check", 2)
            .0
            .contains("run `posepack build` first")
    );
    project.run("build", 0);
    project.run("check --baseline base.json --update", 0);
    project.write("art/a.glb", arm_glb(1.0, &["walk", "fly"]));
    std::fs::remove_file(project.path("art/b.glb")).unwrap();
    project.run("build", 0);
    let clips = project.json("check --baseline base.json", 0)["clips"].clone();
    assert_eq!(column(&clips, "name"), json!(["walk", "fly", "run", "old"]));
    assert_eq!(
        column(&clips, "status"),
        json!(["ok", "added", "removed", "removed"])
    );
}

#[test]
fn the_frozen_configuration_and_baseline_still_open() {
    let project = Project::new();
    project.write(
        "posepack.toml",
        include_str!("../../../../fixtures/v1/posepack.toml"),
    );
    project.write(
        "baseline.json",
        include_str!("../../../../fixtures/v1/baseline.json"),
    );
    project.write(
        "out/hero.ppak",
        include_bytes!("../../../../fixtures/v1/hero.ppak"),
    );
    let clips =
        project.json("check --baseline baseline.json --size-tolerance 0", 0)["clips"].clone();
    assert_eq!(
        (column(&clips, "name"), column(&clips, "status")),
        (json!(["walk", "run", "wave"]), json!(["ok", "ok", "ok"]))
    );
    project.write("baseline.json", r#"{"version": 2, "files": 0}"#);
    project.refuses("check --baseline baseline.json", "newer");
}

#[test]
fn the_frozen_model_and_its_configuration_still_open() {
    let project = Project::new();
    let model = include_bytes!("../../../../fixtures/v2/party.glb");
    project.write(
        "posepack.toml",
        include_str!("../../../../fixtures/v2/posepack.toml"),
    );
    project.write(
        "baseline.json",
        include_str!("../../../../fixtures/v2/baseline.json"),
    );
    project.write("out/party.glb", model);
    project.write(
        "out/party.ppak",
        posepack::Pack::find(model).unwrap().bytes(),
    );
    let clips =
        project.json("check --baseline baseline.json --size-tolerance 0", 0)["clips"].clone();
    assert_eq!(
        (column(&clips, "name"), column(&clips, "status")),
        (json!(["all"]), json!(["ok"]))
    );
    assert_eq!(project.json("info out/party.glb", 0)["blend_safe"], true);
}

#[test]
fn an_input_folder_that_is_missing_is_named() {
    let project = Project::new();
    project.write("posepack.toml", "input = \"asets\"");
    project.refuses("check", "asets: cannot be read");
    project.refuses("build", "asets: cannot be read");
}
