//! Compressing glTF files in Bevy's asset processor.

mod compress;
mod source;

use bevy::asset::AsyncWriteExt;
use bevy::asset::io::Writer;
use bevy::asset::processor::{Process, ProcessContext, ProcessError};
use bevy::gltf::GltfLoaderSettings;
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

use crate::load::ModelLoader;
use source::{Source, SourceLoader};

pub(crate) fn build(app: &mut App) {
    app.register_asset_loader(SourceLoader)
        .register_asset_processor(CompressGltf);
    for extension in ["glb", "gltf"] {
        app.set_default_asset_processor::<CompressGltf>(extension);
    }
}

/// The asset processor that turns an animated glTF file into a model. Other glTF files pass through unchanged.
///
/// It is the default for `.glb` and `.gltf`. A file's `.meta` may give it [`CompressSettings`]:
///
/// ```text
/// (
///     meta_format_version: "1.0",
///     asset: Process(
///         processor: "bevy_posepack::CompressGltf",
///         settings: (config: r#"defaults = { precision = "0.5mm", shell = "mesh", blend_safe = true }"#),
///     ),
/// )
/// ```
#[derive(Clone, Copy, Debug, Default, TypePath)]
#[type_path = "bevy_posepack"]
pub struct CompressGltf;

/// The settings of [`CompressGltf`] in a `.meta` file. Each may be left out.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CompressSettings {
    /// The text of a `posepack.toml`, whose defaults and overrides apply to this file.
    pub config: String,
    /// How Bevy loads the result.
    pub loader: GltfLoaderSettings,
}

impl Process for CompressGltf {
    type Settings = CompressSettings;
    type OutputLoader = ModelLoader;

    async fn process(
        &self,
        context: &mut ProcessContext<'_>,
        settings: &CompressSettings,
        writer: &mut Writer,
    ) -> Result<GltfLoaderSettings, ProcessError> {
        let loaded = context.load_source_asset::<SourceLoader>(&()).await?;
        let source: Source = loaded.take().ok_or(ProcessError::WrongMetaType)?;
        let bytes = compress::compress(source, context.path(), &settings.config)
            .map_err(|error| ProcessError::AssetTransformError(error.into()))?;
        writer
            .write_all(&bytes)
            .await
            .map_err(|error| ProcessError::AssetSaveError(error.into()))?;
        // The settings are not `Clone`, and all their other fields are `Copy`.
        Ok(GltfLoaderSettings {
            default_sampler: settings.loader.default_sampler.clone(),
            ..settings.loader
        })
    }
}
