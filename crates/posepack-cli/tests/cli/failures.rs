//! Bad usage, bad input and bad surroundings end with a message and status 2, and lose nothing.

use std::process::Stdio;

use crate::{HUMANOID, Project, arm_glb, arm_gltf, texts};

#[test]
fn nonsense_options_are_usage_errors() {
    let project = Project::new();
    for option in [
        "--precision 0",
        "--precision -1mm",
        "--precision NaN",
        "--shell inf",
        "--weight-precision 0",
        "--threads 0",
    ] {
        project.refuses(
            &format!("compress hero.glb -o out.ppak {option}"),
            option.split(' ').next().unwrap(),
        );
    }
    project.refuses(
        "compress hero.glb -o out.ppak --clip fly*",
        "no clip matches \"fly*\"; it has \"idle\"",
    );
    project.refuses("sample out.ppak --clip-index 0 --time NaN", "--time");
    project.refuses("compare hero.glb --bits 1", "--bits");
}

#[test]
fn unreadable_input_gets_one_line_and_spares_the_earlier_output() {
    let project = Project::new();
    project.run("compress hero.glb -o hero.ppak --clip run", 0);
    let earlier = project.read("hero.ppak");
    project.write("cut.glb", &HUMANOID[..100_000]);
    project.write("notes.txt", "Neither a pack nor a model.");
    project.write(
        "flipped.ppak",
        [&earlier[..99], &[!earlier[99]], &earlier[100..]].concat(),
    );
    for (line, words) in [
        (
            "compress cut.glb -o hero.ppak",
            "cut.glb: the file is truncated",
        ),
        ("compress gone.glb -o hero.ppak", "gone.glb: cannot be read"),
        ("compress hero.ppak -o again.ppak", "already compressed"),
        ("info flipped.ppak", "flipped.ppak: the file is damaged"),
        ("export hero.glb -o hero.ppak", "no pack in it"),
        ("info notes.txt", "not a .ppak"),
        (
            "sample hero.ppak --clip walk --time 0",
            "no clip is named \"walk\"",
        ),
        ("bench hero.ppak --clip-index 1", "there is no clip 1"),
    ] {
        let error = project.run(line, 2).1;
        assert!(
            error.contains(words) && error.lines().count() == 1,
            "{error}"
        );
    }
    assert!(project.read("hero.ppak") == earlier);
}

#[test]
fn no_output_overwrites_an_input() {
    let (project, (document, buffer)) = (Project::new(), arm_gltf(1.0, "arm.bin"));
    project.write("arm.gltf", &document);
    project.write("arm.bin", &buffer);
    std::fs::hard_link(project.path("arm.gltf"), project.path("link")).unwrap();
    project.run("compress arm.gltf -o arm.ppak", 0);
    for line in [
        "compress arm.gltf -o ./arm.gltf",
        "compress arm.gltf -o link",
        "compress arm.gltf -o arm.bin",
        "compress arm.gltf -o missing/../arm.bin",
        "compress arm.gltf -o x.ppak --depfile arm.bin",
        "compare arm.gltf --html arm.gltf",
        "export arm.ppak -o arm.ppak",
    ] {
        project.refuses(line, "overwrite the input");
    }
    project.refuses("compress arm.gltf -o hero.glb", "the place of a glTF file");
    project.refuses(
        "check arm.ppak --source arm.gltf --baseline arm.gltf --update",
        "not a posepack baseline",
    );
    assert!(project.read("arm.gltf") == document.as_bytes() && project.read("arm.bin") == buffer);
}

#[test]
fn names_cannot_steer_the_terminal() {
    let project = Project::new();
    project.write("arm.glb", arm_glb(1.0, &["\x1b[2J|<b>\n", "twin", "twin"]));
    for line in [
        "compress arm.glb -o a.ppak",
        "info a.ppak",
        "sample a.ppak --clip-index 0 --time 0",
        "compare arm.glb",
        "check a.ppak --source arm.glb",
    ] {
        let out = project.run(line, 0).0;
        assert!(
            !out.contains('\x1b') && out.contains("\\u{1b}[2J|<b>\\n"),
            "{out}"
        );
    }
    assert!(
        project
            .run("check a.ppak --source arm.glb --markdown", 0)
            .0
            .contains("\\|\\<b\\>")
    );
    project.refuses("sample a.ppak --clip twin --time 0", "several clips");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let project = Project::new();
    project.run("compress hero.glb -o hero.ppak --clip run", 0);
    project.write("times.txt", "0.1\n".repeat(500));
    let mut command = project.command("sample hero.ppak --clip run --times-from times.txt --json");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert_eq!(texts(child.wait_with_output().unwrap(), 0).1, "");
}

#[cfg(target_os = "linux")]
mod under_limits {
    use serde_json::json;

    use super::*;

    /// Standard error of a command that fails after a line of shell has set its limits.
    fn error_after(project: &Project, limits: &str, line: &str) -> String {
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(project.path("")).args([
            "-c",
            &format!("{limits}; exec \"$0\" --threads 2 {line}"),
            crate::PROGRAM,
        ]);
        texts(shell.output().unwrap(), 2).1
    }

    #[test]
    fn a_full_disk_and_an_unwritable_folder_leave_nothing_behind() {
        let project = Project::new();
        project.write("hero.ppak", "earlier");
        let error = error_after(
            &project,
            "trap '' XFSZ; ulimit -f 1",
            "compress hero.glb --clip run -o hero.ppak",
        );
        assert!(error.contains("hero.ppak: cannot be written"), "{error}");
        assert_eq!(
            (
                project.read("hero.ppak"),
                project.path("").read_dir().unwrap().count()
            ),
            (b"earlier".into(), 2)
        );
        project.refuses(
            "compress hero.glb --clip run -o hero.ppak/below.ppak",
            "cannot be written",
        );
        assert!(
            error_after(&project, "true", "completions bash >/dev/full")
                .contains("cannot write to standard output")
        );
    }

    #[test]
    fn a_small_file_that_claims_huge_counts_is_refused_in_little_memory_and_time() {
        let project = Project::new();
        let accessor =
            |count: u64, kind: &str| json!({ "componentType": 5126, "count": count, "type": kind });
        let packed = json!({ "buffer": 0, "byteLength": 3, "byteStride": 256, "count": 4_000_000_000u64, "mode": "ATTRIBUTES" });
        let mut through_meshopt = accessor(2, "SCALAR");
        through_meshopt["bufferView"] = 0.into();
        for (path, input, output) in [
            (
                "scale",
                accessor(1 << 40, "SCALAR"),
                accessor(1 << 40, "VEC3"),
            ),
            (
                "scale",
                accessor(4_000_000, "SCALAR"),
                accessor(4_000_000, "VEC3"),
            ),
            (
                "weights",
                accessor(1, "SCALAR"),
                accessor(1 << 40, "SCALAR"),
            ),
            (
                "weights",
                accessor(1 << 20, "SCALAR"),
                accessor(1 << 33, "SCALAR"),
            ),
            ("scale", through_meshopt, accessor(2, "VEC3")),
        ] {
            let animation = json!({ "samplers": [{ "input": 0, "output": 1 }], "channels": [{ "sampler": 0, "target": { "node": 0, "path": path } }] });
            let document = json!({
                "asset": { "version": "2.0" }, "nodes": [{}], "accessors": [input, output], "animations": vec![animation; 50],
                "bufferViews": [{ "buffer": 0, "byteLength": 8, "extensions": { "EXT_meshopt_compression": packed } }],
                "buffers": [{ "uri": "data:;base64,AAAA" }],
            });
            project.write("huge.gltf", document.to_string());
            let error = error_after(
                &project,
                "ulimit -v 600000; ulimit -t 20",
                "compress huge.gltf -o huge.ppak",
            );
            assert!(error.contains("limit"), "{error}");
        }
    }
}
