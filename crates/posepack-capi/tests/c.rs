//! The header is current, and a C program gets the same bits as Rust.

use std::path::Path;

const CRATE: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_header_is_what_the_crate_generates() {
    let (config, mut generated) = (cbindgen::Config::from_root_or_default(CRATE), Vec::new());
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(Path::new(CRATE).join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    let path = Path::new(CRATE).join("include/posepack.h");
    if std::env::var_os("UPDATE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(
        std::fs::read(path).unwrap() == generated,
        "run UPDATE_HEADER=1 cargo test -p posepack-capi"
    );
}

#[cfg(unix)]
mod linked {
    use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
    use std::process::Command;

    use posepack::*;

    use super::CRATE;

    fn floats(pose: &[Transform]) -> Vec<f32> {
        pose.iter()
            .flat_map(|joint| [&joint.rotation[..], &joint.translation, &joint.scale].concat())
            .collect()
    }

    /// What `examples/play.c` does.
    fn expected(bytes: &[u8]) -> Vec<(&'static str, Vec<f32>)> {
        let pack = Pack::new(bytes).unwrap();
        let (skeleton, walk, wave) = (
            pack.skeleton(),
            pack.clip(1).unwrap().looping(),
            pack.clip(4).unwrap(),
        );
        let ([mut pose, mut other, mut rest], mut weights) =
            ([[Transform::IDENTITY; 43]; 3], [0.0; 2]);
        walk.sample(2.5, &mut pose);
        wave.sample(1.2, &mut other);
        wave.sample_weights(1.2, &mut weights);
        skeleton.rest_pose(&mut rest);
        let (sampled, root) = (
            floats(&pose),
            RootMotion::new(skeleton, &walk, 0, Extract::Ground).unwrap(),
        );
        let step = root.between(0.25, 2.5);
        let Motion {
            rotation,
            translation,
        } = step.mix(step.then(step), 0.25);
        root.remove(&mut pose);
        let (mut blended, mask) = (
            rest,
            Vec::from_iter((0..43).map(|joint| f32::from((2..35).contains(&joint)))),
        );
        blend(
            &mut blended,
            &[
                Layer::new(&pose, 1.0),
                Layer::new(&other, 3.0).masked(&mask),
            ],
        );
        cross_fade(&mut blended, Layer::new(&rest, 0.25));
        add_layer(&mut blended, Layer::new(&other, 0.5), &rest);
        let (mut scene, mut palette, mut duals) =
            ([IDENTITY; 43], [IDENTITY; 2], [DualQuaternion::IDENTITY; 2]);
        skeleton.to_scene(&blended, &mut scene);
        skin_matrices(&scene, &[10, 3], &scene, &mut palette);
        skin_dual_quaternions(&scene, &[10, 3], &scene, &mut duals);
        let hips = floats(&[walk.sample_joint(0.3, 1).unwrap()]);
        vec![
            ("wave/hips", vec![2.4, 0.0, 1.0, 0.0, 1.0]),
            ("pose", sampled.clone()),
            ("joint", hips.clone()),
            ("weights", weights.into()),
            ("resumed", sampled.clone()),
            (
                "selected",
                [&sampled[..10], &hips, &sampled[20..30]].concat(),
            ),
            ("targets", vec![1.0, 0.0, weights[1]]),
            ("bound", hips),
            ("motion", [&rotation[..], &translation].concat()),
            ("blended", floats(&blended)),
            ("palette", palette.concat().concat()),
            (
                "duals",
                duals
                    .iter()
                    .flat_map(|dual| [dual.real, dual.dual])
                    .flatten()
                    .collect(),
            ),
        ]
    }

    /// Compiles an example against each of the two libraries, and returns what it prints for a pack.
    fn run_example(name: &str, pack: &[u8]) -> [String; 2] {
        let folder = tempfile::tempdir().unwrap();
        let libraries = std::env::current_exe().unwrap().with_file_name("");
        let program = folder.path().join(name);
        let file = folder.path().join("humanoid.ppak");
        std::fs::write(&file, pack).unwrap();
        let shared = format!("{DLL_PREFIX}posepack_capi{DLL_SUFFIX}");
        ["libposepack_capi.a", &shared].map(|library| {
            let status = Command::new(std::env::var_os("CC").unwrap_or("cc".into()))
                .current_dir(CRATE)
                .args("-std=c99 -Wall -Wextra -Werror -pedantic -Iinclude".split(' '))
                .arg(format!("examples/{name}.c"))
                .arg(libraries.join(library))
                .args(["-lm", "-lpthread", "-ldl", "-o"])
                .arg(&program)
                .status();
            assert!(status.unwrap().success());
            let output = Command::new(&program).arg(&file).output().unwrap();
            let complaint = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success(), "{complaint}");
            String::from_utf8(output.stdout).unwrap()
        })
    }

    fn humanoid() -> Vec<u8> {
        let compressed = posepack_encode::compress(&xtask::humanoid::source(), &Default::default());
        compressed.unwrap().bytes
    }

    #[test]
    fn the_c_example_matches_rust_with_either_library() {
        let bytes = humanoid();
        for printed in run_example("play", &bytes) {
            let mut found = Vec::new();
            for line in printed.lines() {
                let (label, row) = line.split_once(' ').unwrap();
                let numbers = row.split(' ').map(|number| number.parse::<f32>().unwrap());
                found.push((label, Vec::from_iter(numbers)));
            }
            assert_eq!(found, expected(&bytes));
        }
    }

    #[test]
    fn the_c_crowd_matches_the_separate_calls() {
        let expected = "100 characters match the separate calls\n";
        assert_eq!(run_example("crowd", &humanoid()), [expected; 2]);
    }
}
