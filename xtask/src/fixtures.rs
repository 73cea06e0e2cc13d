//! Writing the project's generated assets.

use std::fs;
use std::path::Path;

use posepack::{Interpolation, RotationFormat};
use posepack_encode::{Settings, compress_each};
use posepack_source::{Skeleton, Source};
use xtask::{bvh, fbx, humanoid, styles, synthetic};

use crate::command::Outcome;

pub(crate) fn write(root: &Path) -> Outcome {
    fs::write(root.join("fixtures/humanoid.glb"), humanoid::glb())?;
    fs::write(root.join("examples/humanoid.glb"), humanoid::glb())?;
    let hero = humanoid::source();
    let clip = |name: &str| {
        let found = hero.clips().iter().find(|clip| clip.name() == name);
        found.ok_or(format!("the humanoid has no clip {name:?}"))
    };
    let walk = fbx::of_clip(hero.skeleton(), clip("walk")?);
    fs::write(root.join("fixtures/walk.fbx"), walk)?;
    let run = bvh::of_clip(hero.skeleton(), clip("run")?);
    fs::write(root.join("fixtures/run.bvh"), run)?;
    // A format version's file is written once. Its worth is that it never changes.
    let frozen = root.join(format!(
        "fixtures/v{}/every-track.ppak",
        posepack::format::VERSION
    ));
    if !frozen.exists() {
        fs::create_dir_all(frozen.with_file_name(""))?;
        fs::write(frozen, every_track()?)?;
    }
    Ok(())
}

/// Every kind of track in every rotation format, one of them for nlerp, and then every style of export.
fn every_track() -> Outcome<Vec<u8>> {
    let kinds = synthetic::every_track(90);
    let styles = styles::every_style(20, 31);
    // The rig of `styles` has the hierarchy of the first joints of `kinds`, and its two meshes are joints 20 and 21.
    let mut joints = kinds.skeleton().joints().to_vec();
    for joint in &mut joints[20..22] {
        joint.morphs = styles.skeleton().joints()[20].morphs.clone();
    }

    let mut clips = Vec::new();
    let mut settings = Vec::new();
    for (index, &format) in RotationFormat::ALL.iter().enumerate() {
        let mut own_clips = kinds.clips().to_vec();
        let is_last_format = index + 1 == RotationFormat::ALL.len();
        if is_last_format {
            own_clips.extend_from_slice(styles.clips());
        }
        for clip in own_clips {
            settings.push(settings_for(clip.name(), format));
            clips.push(clip);
        }
    }
    let source = Source::new(Skeleton::new(joints)?, clips)?;
    let compressed = compress_each(&source, |clip| &settings[clip], |_| ())?;
    Ok(compressed.bytes)
}

fn settings_for(clip_name: &str, format: RotationFormat) -> Settings {
    let mut settings = Settings::default();
    settings.rotation = Some(format);
    settings.interpolation = if format == RotationFormat::Euler {
        Interpolation::Nlerp
    } else {
        Interpolation::Slerp
    };
    // The clip "far" is there to be stored as plain floats, which it needs only at a fine precision.
    settings.bound.precision = if clip_name == "far" { 0.0001 } else { 0.001 };
    settings
}
