//! Writing the project's generated assets.

use std::fs;
use std::path::Path;

use posepack::{Interpolation, RotationFormat};
use posepack_encode::{Settings, compress_each};
use posepack_source::{Skeleton, Source};
use xtask::{humanoid, styles, synthetic};

use crate::command::Outcome;

pub(crate) fn write(root: &Path) -> Outcome {
    fs::write(root.join("fixtures/humanoid.glb"), humanoid::glb())?;
    fs::write(root.join("examples/humanoid.glb"), humanoid::glb())?;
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
    let (kinds, styles) = (synthetic::every_track(90), styles::every_style(20, 31));
    // The styles' rig has the hierarchy of the other's first joints, and its two meshes are joints 20 and 21.
    let mut joints = kinds.skeleton().joints().to_vec();
    joints[20..22]
        .iter_mut()
        .for_each(|joint| joint.morphs = styles.skeleton().joints()[20].morphs.clone());
    let mut clips = Vec::new();
    let mut settings = Vec::new();
    for (index, &format) in RotationFormat::ALL.iter().enumerate() {
        let mut own = Settings::default();
        own.rotation = Some(format);
        own.interpolation = if format == RotationFormat::Euler {
            Interpolation::Nlerp
        } else {
            Interpolation::Slerp
        };
        own.bound.precision = 0.001;
        clips.extend_from_slice(kinds.clips());
        clips.extend_from_slice(if index + 1 == RotationFormat::ALL.len() {
            styles.clips()
        } else {
            &[]
        });
        settings.resize(clips.len(), own);
    }
    // The far clip is too far for anything but plain floats only at a fine precision.
    clips
        .iter()
        .zip(&mut settings)
        .filter(|(clip, _)| clip.name() == "far")
        .for_each(|(_, own)| own.bound.precision = 0.0001);
    Ok(compress_each(
        &Source::new(Skeleton::new(joints)?, clips)?,
        |clip| &settings[clip],
        |_| (),
    )?
    .bytes)
}
