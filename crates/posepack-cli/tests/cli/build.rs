//! `build`: the configuration, the cache and the depfile.

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::{Project, arm_glb, arm_gltf, column, number, texts};

/// A tree of `assets/a.glb`, and `assets/my props/b.gltf` with its buffer.
fn tree(settings: &str) -> Project {
    let (project, (document, buffer)) = (Project::new(), arm_gltf(1.0, "b.bin"));
    project.write("posepack.toml", format!("input = \"assets\"\n{settings}"));
    project.write("assets/a.glb", arm_glb(1.0, &["walk", "test"]));
    project.write("assets/my props/b.gltf", document);
    project.write("assets/my props/b.bin", buffer);
    project
}

fn statuses(project: &Project, status: i32) -> Value {
    column(&project.json("build", status)["files"], "status")
}

#[test]
fn overrides_apply_by_file_then_clip_then_joint() {
    let project = Project::new();
    let settings = r#"
        [defaults]
        precision = "2mm"
        [[override]]
        joint = "finger2?.r"
        precision = 0.0002
        [[override]]
        clip = "w*"
        precision = "5mm"
        rotation = "euler"
        skip_channels = ["weights"]
        [[override]]
        file = "hero.glb"
        precision = "1mm"
        [[override]]
        clip = ["idle", "jump"]
        skip = true
    "#;
    project.write("posepack.toml", settings);
    let clips = project.json("build", 0)["files"][0]["clips"].clone();
    assert_eq!(
        (column(&clips, "name"), &clips[2]["rotation"]),
        (json!(["walk", "run", "wave"]), &json!("euler"))
    );
    assert!(
        (0.002..=0.005).contains(&number(&clips[0]["max_error"]))
            && number(&clips[1]["max_error"]) <= 0.001
    );

    let (bytes, source) = (project.read("build/hero.ppak"), xtask::humanoid::source());
    let wave = posepack::Pack::new(&bytes).unwrap().clip(2).unwrap();
    let measured = posepack_encode::internal::measure(
        source.skeleton(),
        &source.clips()[4],
        &Default::default(),
        None,
        &wave,
    );
    let finger = source
        .skeleton()
        .joints()
        .iter()
        .position(|joint| joint.name == "finger2b.r")
        .unwrap();
    assert!(measured.unwrap().by_joint[finger] <= 0.0002 && !wave.animates_weight(0));

    project.run("compress hero.glb -o alone.ppak --config posepack.toml", 0);
    assert!(project.read("alone.ppak") == bytes);
    project.run("check", 0);
}

#[test]
fn mistakes_in_the_configuration_name_their_line() {
    for (settings, words) in [
        (
            "[defaults]\nprecison = 1",
            "posepack.toml: line 3: unknown field `precison`",
        ),
        ("[defaults]\nshell = \"3 feet\"", "line 3: \"3 feet\""),
        ("[defaults]\nprecision = 0.1mm", "needs quotes"),
        ("[defaults]\nclip = \"walk\"", "belong in an [[override]]"),
        (
            "[[override]]\nclip = \"a\"\nunit = \"cm\"",
            "line 2: `unit`, `merge_clips`, `blend_safe` and `model` hold for a whole pack",
        ),
        (
            "[[group]]\noutput = \"../a.ppak\"\nfiles = \"*\"",
            "line 2: a group's `output`",
        ),
        (
            "\n[[override]]\njoint = \"a\"\nrotation = \"euler\"",
            "line 3: an override with `joint`",
        ),
    ] {
        tree(settings).refuses("build", words);
    }
    let project = tree(
        "[[override]]\nfile = \"*.fbx\"\n[[override]]\nclip = [\"walk\", \"wlak\"]\n[[override]]\njoint = \"tail\"",
    );
    for _built_then_cached in 0..2 {
        let warnings = project.run("build", 0).1;
        let expected = [
            "line 2: the file pattern \"*.fbx\"",
            "line 4: the clip pattern \"wlak\"",
            "line 6: the joint pattern \"tail\"",
        ];
        assert!(
            warnings.lines().count() == 3 && expected.iter().all(|words| warnings.contains(words)),
            "{warnings}"
        );
    }
}

#[test]
fn only_what_changed_is_built_again() {
    let project = tree("");
    assert_eq!(statuses(&project, 0), json!(["built", "built"]));
    let (first, modified) = (project.read("build/a.ppak"), || {
        project
            .path("build/a.ppak")
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
    });
    let time = modified();
    assert_eq!(
        (statuses(&project, 0), modified()),
        (json!(["cached", "cached"]), time)
    );

    project.write("assets/my props/b.bin", arm_gltf(0.5, "b.bin").1);
    assert_eq!(statuses(&project, 0), json!(["cached", "built"]));
    project.write(
        "posepack.toml",
        "input = \"assets\"\n[[override]]\nfile = \"my props/*\"\nprecision = \"1mm\"",
    );
    project.write("build/a.ppak", "damaged");
    assert_eq!(statuses(&project, 0), json!(["cached", "built"]));
    assert!(project.read("build/a.ppak") == first);

    for entry in project
        .path(".posepack-cache")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let mut bytes = fs::read(&entry).unwrap();
        bytes[200] ^= 1;
        fs::write(entry, bytes).unwrap();
    }
    assert_eq!(statuses(&project, 0), json!(["built", "built"]));
    assert!(project.read("build/a.ppak") == first);
}

#[test]
fn a_bad_file_does_not_stop_the_others() {
    let project = tree("");
    project.write("assets/0.glb", "junk");
    assert_eq!(statuses(&project, 2), json!(["failed", "built", "built"]));
    project.write("assets/0.gltf", "junk");
    assert!(
        project
            .run("build", 2)
            .1
            .contains("another file would be written")
    );
    project.write(
        "posepack.toml",
        "input = \"assets\"\n[[override]]\nfile = \"0.*\"\nskip = true",
    );
    assert_eq!(statuses(&project, 0), json!(["cached", "cached"]));
}

#[test]
fn builds_at_once_do_no_harm() {
    let project = tree("");
    let builds = Vec::from_iter((0..4).map(|_| {
        project
            .command("build")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }));
    builds
        .into_iter()
        .for_each(|build| assert_eq!(texts(build.wait_with_output().unwrap(), 0).1, ""));
    assert_eq!(statuses(&project, 0), json!(["cached", "cached"]));
    project.run("check", 0);
}

#[cfg(unix)]
#[test]
fn the_depfile_lists_every_file_read_even_from_the_cache() {
    let project = tree("");
    for _built_then_cached in 0..2 {
        project.run("build --depfile deps.d", 0);
        let second =
            r"build/my\ props/b.ppak: assets/my\ props/b.gltf assets/my\ props/b.bin posepack.toml";
        let empty_rules =
            "assets/a.glb:\nassets/my\\ props/b.bin:\nassets/my\\ props/b.gltf:\nposepack.toml:\n";
        assert_eq!(
            String::from_utf8(project.read("deps.d")).unwrap(),
            format!("build/a.ppak: assets/a.glb posepack.toml\n{second}\n{empty_rules}")
        );
    }
}

#[test]
fn a_real_folder_has_scenery_and_vrm_animations() {
    let project = tree("");
    let scenery = r#"{ "asset": { "version": "2.0" }, "nodes": [{ "name": "rock" }] }"#;
    project.write("assets/a.gltf", scenery);
    project.write("assets/rock.gltf", scenery);
    project.write("assets/a.vrma", arm_glb(1.0, &["bow"]));
    project.write("assets/wave.VRMA", arm_glb(1.0, &["wave"]));
    let (out, warnings) = project.run("build", 0);
    assert!(
        out.ends_with("4 built, 0 up to date, 1 without clips, 0 failed\n") && warnings.is_empty(),
        "{out}{warnings}"
    );
    let checked = project.json("check", 0)["clips"].take();
    assert_eq!(
        column(&checked, "file"),
        json!([
            "a.ppak",
            "a.ppak",
            "a.vrma.ppak",
            "my props/b.ppak",
            "wave.ppak"
        ])
    );
}

#[test]
fn the_cache_drops_only_its_own_entries_and_only_those_long_unused() {
    let project = tree("");
    project.run("build", 0);
    project.write("assets/a.glb", arm_glb(0.5, &["walk"]));
    let others_entry = format!(".posepack-cache/{}", "5a".repeat(32));
    let others_contents = "another tool names its files by hashes too";
    project.write(&others_entry, others_contents);
    let age = |days: u64| {
        for entry in project.path(".posepack-cache").read_dir().unwrap() {
            let file = fs::File::options()
                .write(true)
                .open(entry.unwrap().path())
                .unwrap();
            file.set_modified(
                std::time::SystemTime::now() - std::time::Duration::from_secs(days * 86_400),
            )
            .unwrap();
        }
    };
    let count = || project.path(".posepack-cache").read_dir().unwrap().count();
    age(29);
    assert_eq!(
        (statuses(&project, 0), count()),
        (json!(["built", "cached"]), 4)
    );
    age(31);
    assert_eq!(
        (statuses(&project, 0), count()),
        (json!(["cached", "cached"]), 3)
    );
    assert_eq!(
        (statuses(&project, 0), project.read(&others_entry)),
        (json!(["cached", "cached"]), others_contents.into())
    );
}

#[test]
fn a_pattern_that_is_a_name_spares_the_names_that_it_would_match_as_a_glob() {
    let project = Project::new();
    project.write("art/deep/Take [2].glb", arm_glb(1.0, &["a"]));
    project.write(
        "art/deep/Take 2.glb",
        arm_glb(1.0, &["Cut [1]", "Cut 1", "café"]),
    );
    project.write("art/other.glb", arm_glb(1.0, &["Cut 1"]));
    let skipped = "[[override]]\nfile = 'Take [2].glb'\nskip = true\n[[override]]\nclip = ['Cut [1]', 'caf?']\nskip = true";
    project.write("posepack.toml", format!("input = 'art'\n{skipped}"));
    let files = project.json("build", 0)["files"].take();
    let names = Value::from_iter(
        files
            .as_array()
            .unwrap()
            .iter()
            .map(|file| column(&file["clips"], "name")),
    );
    assert_eq!(names, json!([["Cut 1"], ["Cut 1"]]));
    let made = project.json("compress art/other.glb --config posepack.toml", 0);
    assert_eq!(column(&made["clips"], "name"), json!(["Cut 1"]));

    project.write("takes.glb", arm_glb(1.0, &["Take[2]", "Take2"]));
    assert_eq!(
        column(
            &project.json("compress takes.glb --clip Take[2]", 0)["clips"],
            "name"
        ),
        json!(["Take[2]"])
    );
}
