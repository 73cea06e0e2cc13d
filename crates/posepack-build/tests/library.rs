//! The asset step, as a build script calls it.

use posepack_build::{Config, ErrorKind, Status};

#[test]
fn compress_and_build_give_the_same_bytes_and_typed_errors() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let settings =
        "[defaults]\nprecision = '5mm'\n[[override]]\nclip = ['idle', 'j*', 'swim']\nskip = true";
    std::fs::write(path("hero.glb"), xtask::humanoid::glb()).unwrap();
    std::fs::write(path("junk.glb"), "junk").unwrap();
    std::fs::write(path("posepack.toml"), settings).unwrap();

    let product =
        posepack_build::compress(&[path("hero.glb")], &settings.parse().unwrap()).unwrap();
    assert_eq!(
        Vec::from_iter(product.clips.iter().map(|clip| clip.name.as_str())),
        ["walk", "run", "wave"]
    );
    assert!(
        product.files == [path("hero.glb")]
            && product.warnings[0]
                .message
                .contains("\"swim\" matches nothing")
    );

    let build = posepack_build::build(&Config::read(path("posepack.toml")).unwrap()).unwrap();
    assert!(
        build.packs[0].status == Status::Built
            && std::fs::read(path("build/hero.ppak")).unwrap() == product.bytes
    );
    assert_eq!(
        Vec::from_iter(build.errors.iter().map(|error| error.kind())),
        [ErrorKind::Input]
    );
    assert_eq!(
        "input = 3".parse::<Config>().unwrap_err().kind(),
        ErrorKind::Config
    );
    assert_eq!(
        posepack_build::compress(&[path("gone.glb")], &Config::default())
            .unwrap_err()
            .kind(),
        ErrorKind::Io
    );
}

#[test]
fn an_fbx_file_is_read_only_with_the_feature() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("walk.fbx");
    let source = xtask::humanoid::source();
    let text = xtask::fbx::of_clip(source.skeleton(), &source.clips()[1]);
    std::fs::write(&path, text).unwrap();
    let result = posepack_build::compress(&[path], &Default::default());
    if cfg!(feature = "fbx") {
        assert_eq!(result.unwrap().clips[0].name, "walk");
    } else {
        assert!(
            result
                .unwrap_err()
                .to_string()
                .contains("the feature `fbx`")
        );
    }
}
