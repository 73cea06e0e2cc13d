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

    #[test]
    fn the_c_example_matches_rust_with_either_library() {
        let (folder, libraries) = (
            tempfile::tempdir().unwrap(),
            std::env::current_exe().unwrap().with_file_name(""),
        );
        let (program, file) = (
            folder.path().join("play"),
            folder.path().join("humanoid.ppak"),
        );
        let bytes = posepack_encode::compress(&xtask::humanoid::source(), &Default::default())
            .unwrap()
            .bytes;
        std::fs::write(&file, &bytes).unwrap();
        for library in [
            "libposepack_capi.a".into(),
            format!("{DLL_PREFIX}posepack_capi{DLL_SUFFIX}"),
        ] {
            let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
            compiler.current_dir(CRATE).args([
                "-std=c99",
                "-Wall",
                "-Wextra",
                "-Werror",
                "-pedantic",
                "-Iinclude",
                "examples/play.c",
            ]);
            assert!(
                compiler
                    .arg(libraries.join(library))
                    .args(["-lm", "-lpthread", "-ldl", "-o"])
                    .arg(&program)
                    .status()
                    .unwrap()
                    .success()
            );
            let output = Command::new(&program).arg(&file).output().unwrap();
            assert!(
                output.status.success(),
                "{}",
                String::from_utf8_lossy(&output.stderr)
            );
            let rows = str::from_utf8(&output.stdout)
                .unwrap()
                .lines()
                .map(|line| line.split_once(' ').unwrap());
            let found: Vec<_> = rows
                .map(|(label, row)| {
                    (
                        label,
                        row.split(' ')
                            .map(|x| x.parse::<f32>().unwrap())
                            .collect::<Vec<_>>(),
                    )
                })
                .collect();
            assert_eq!(found, expected(&bytes));
        }
    }
}
