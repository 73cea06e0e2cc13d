//! What an output may replace, and how.

use crate::{HUMANOID, Project, arm_glb, arm_gltf};

fn project() -> Project {
    let project = Project::new();
    project.write("arm.glb", arm_glb(1.0, &["swing"]));
    project.write(
        "posepack.toml",
        "[[override]]\nfile = 'hero.glb'\nskip = true",
    );
    project.run("compress arm.glb", 0);
    project
}

#[test]
fn someone_elses_gltf_is_replaced_only_by_force() {
    let project = project();
    let document = arm_gltf(1.0, "arm.bin").0;
    let kept: [(_, &[u8]); 4] = [
        ("hero.glb", &HUMANOID),
        ("renamed.dat", &HUMANOID),
        ("scene.json", document.as_bytes()),
        (
            ".pointer.glb",
            b"version https://git-lfs.github.com/spec/v1",
        ),
    ];
    for command in [
        "export arm.ppak -o",
        "compare arm.glb --html",
        "compress arm.glb --depfile",
        "compress arm.glb -o",
    ] {
        for (name, bytes) in kept {
            project.write(name, bytes);
            project.refuses(
                &format!("{command} {name}"),
                "a glTF file that posepack did not write; pass --force",
            );
            assert!(project.read(name) == bytes);
        }
        project.run(&format!("{command} hero.glb --force"), 0);
        assert!(project.read("hero.glb") != *HUMANOID);
    }
    project.refuses("build --depfile renamed.dat", "--force");
    project.refuses("compress arm.glb -o arm.glb --force", "overwrite the input");
    project.refuses(
        "compress arm.glb -o new.ppak --depfile ./new.ppak",
        "two outputs",
    );
    (0..2).for_each(|_| _ = project.run("export arm.ppak -o decoded.glb", 0));
}

#[test]
fn a_path_that_names_a_folder_is_not_made_a_file() {
    let project = project();
    for command in [
        "compress arm.glb -o out/",
        "export arm.ppak -o out/.",
        "compress arm.glb --depfile out/",
    ] {
        project.refuses(command, "names a folder");
    }
    project.run(
        "check arm.ppak --source arm.glb --update --baseline out/",
        2,
    );
    assert!(!project.path("out").exists());
}

#[test]
fn a_name_that_no_depfile_can_hold_is_refused_before_any_work() {
    let project = project();
    project.write("a;b.glb", arm_glb(1.0, &["swing"]));
    project.refuses(
        "compress a;b.glb -o out.ppak --depfile out.d",
        "cannot name a path with ';'",
    );
    project.refuses("build --depfile out.d", "cannot name a path with ';'");
    assert!(
        ["out.ppak", "out.d", "build"]
            .iter()
            .all(|name| !project.path(name).exists())
    );
}

#[cfg(unix)]
#[test]
fn permissions_stay_and_links_are_written_through() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let project = project();
    let expected = project.read("arm.ppak");
    project.write("store/old.ppak", "earlier");
    std::fs::set_permissions(
        project.path("store/old.ppak"),
        PermissionsExt::from_mode(0o640),
    )
    .unwrap();
    for name in ["old.ppak", "new.ppak"] {
        symlink(format!("store/{name}"), project.path(name)).unwrap();
        project.run(&format!("compress arm.glb -o {name}"), 0);
        assert!(
            project.path(name).is_symlink() && project.read(&format!("store/{name}")) == expected
        );
    }
    assert_eq!(
        project
            .path("store/old.ppak")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o640
    );
    symlink("loop.ppak", project.path("loop.ppak")).unwrap();
    project.refuses("compress arm.glb -o loop.ppak", "loop");
}

#[cfg(unix)]
#[test]
fn output_to_a_pipe_holds_only_the_output() {
    let project = project();
    project.run("export arm.ppak -o decoded.glb", 0);
    project.run("compare arm.glb --html page.html", 0);
    for (command, expected) in [
        ("compress arm.glb --json -o", "arm.ppak"),
        ("export arm.ppak -o", "decoded.glb"),
        ("compare arm.glb --html", "page.html"),
    ] {
        let output = project
            .command(&format!("{command} /dev/stdout"))
            .output()
            .unwrap();
        assert!(
            output.status.success()
                && output.stdout == project.read(expected)
                && !output.stderr.is_empty()
        );
    }
}

#[test]
fn a_name_that_ninja_cannot_read_is_reported_once_and_before_the_work() {
    let project = Project::new();
    project.write("a^b.glb", crate::arm_glb(1.0, &["swing"]));
    let said = project
        .run("compress a^b.glb -o out.ppak --depfile out.d", 0)
        .1;
    assert_eq!(said.matches("Ninja cannot read '^'").count(), 1, "{said}");

    // The image is found to be an input only after compressing, which ends the command there.
    let (document, buffer) = crate::arm_gltf(1.0, "arm.bin");
    let mut document: serde_json::Value = serde_json::from_str(&document).unwrap();
    document["images"] = serde_json::json!([{ "uri": "skin.png" }]);
    project.write("a^b.gltf", document.to_string());
    project.write("arm.bin", buffer);
    project.write("skin.png", b"\x89PNG\r\n\x1a\n");
    let said = project
        .run("compress a^b.gltf --model out.glb --depfile skin.png", 2)
        .1;
    assert!(
        said.starts_with("warning: a^b.gltf: Ninja cannot read"),
        "{said}"
    );
}

#[test]
fn compress_says_that_it_writes_no_model_for_the_configuration() {
    let project = Project::new();
    project.write("arm.glb", crate::arm_glb(1.0, &["swing"]));
    project.write("models.toml", "[defaults]\nmodel = true");
    let said = project.run("compress arm.glb --config models.toml", 0).1;
    assert!(said.contains("pass --model FILE"), "{said}");
    let said = project
        .run("compress arm.glb --config models.toml --model out.glb", 0)
        .1;
    assert!(!said.contains("--model"), "{said}");
}
