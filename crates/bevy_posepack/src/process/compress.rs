//! Running posepack's asset step on a source. The step reads files, so it gets a copy in a temporary folder.

use std::fs;
use std::path::Path;

use bevy::asset::AssetPath;
use bevy::log::warn;
use posepack_build::{Config, ErrorKind};

use super::source::Source;

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error("{0}.meta: in `config`, {1}")]
    Config(String, posepack_build::Error),
    #[error("{0}: cannot be copied to a temporary folder: {1}")]
    Copy(String, std::io::Error),
    /// The asset step's message, with the asset's path in the place of the copy's.
    #[error("{0}")]
    Step(String),
}

/// The bytes of the processed file.
pub(super) fn compress(
    source: Source,
    asset: &AssetPath<'_>,
    config: &str,
) -> Result<Vec<u8>, Error> {
    let mut config: Config = config
        .parse()
        .map_err(|cause| Error::Config(asset.to_string(), cause))?;
    // The result is a model, so the error of its vertices is measured, and a large one gets a warning.
    config.defaults.model = Some(true);
    let Some(animated) = source.animated else {
        return Ok(source.bytes);
    };

    let not_copied = |cause| Error::Copy(asset.to_string(), cause);
    let folder = tempfile::tempdir().map_err(not_copied)?;
    // Under its own name, which an override's `file` may match.
    let copy = folder.path().join(
        asset
            .path()
            .file_name()
            .map_or(Path::new("source.glb"), Path::new),
    );
    fs::write(&copy, &animated.glb).map_err(not_copied)?;
    for (name, contents) in &animated.buffers {
        fs::write(folder.path().join(name), contents).map_err(not_copied)?;
    }
    let about_asset =
        |message: String| message.replace(&copy.display().to_string(), &asset.to_string());
    let failed = |error: posepack_build::Error| Error::Step(about_asset(error.to_string()));

    let mut product = match posepack_build::compress(&[&copy], &config) {
        // Its animations move no joint and no weight.
        Err(error) if error.kind() == ErrorKind::NoAnimation => return Ok(source.bytes),
        result => result.map_err(failed)?,
    };
    let model = posepack_build::model(&copy, &mut product, &config).map_err(failed)?;
    for warning in &product.warnings {
        // Files beside the source were not copied, so they keep their URIs and stay assets of their own.
        if !warning.message.contains("stays outside the model") {
            warn!("{}", about_asset(warning.to_string()));
        }
    }
    Ok(model)
}
