//! Reading a glTF file and its buffers through Bevy, which then processes it again when any of them changes.

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext, ParseAssetPathError, ReadAssetBytesError};
use bevy::prelude::*;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::glb::{self, Document};

/// A glTF file, from whatever asset source it is in.
#[derive(Asset, TypePath)]
pub(super) struct Source {
    /// As it was read.
    pub(super) bytes: Vec<u8>,
    /// `None` if it has no animation to compress.
    pub(super) animated: Option<Animated>,
}

/// A glTF file whose buffers can be laid beside it in any folder.
pub(super) struct Animated {
    pub(super) glb: Vec<u8>,
    /// The name that `glb` has for each buffer that is a file, and its contents.
    pub(super) buffers: Vec<(String, Vec<u8>)>,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error("the file cannot be read: {0}")]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Glb(#[from] glb::Error),
    #[error("buffer {0} has no valid path: {1}")]
    BufferPath(usize, ParseAssetPathError),
    #[error("buffer {0} cannot be read: {1}")]
    Buffer(usize, Box<ReadAssetBytesError>),
}

/// It has no extension: only the processor asks for it.
#[derive(TypePath)]
pub(super) struct SourceLoader;

impl AssetLoader for SourceLoader {
    type Asset = Source;
    type Settings = ();
    type Error = Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<Source, Error> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        let mut document = Document::open(&bytes)?;
        if document.list("animations").is_empty() || !document.take_model_extension().is_null() {
            return Ok(Source {
                bytes,
                animated: None,
            });
        }

        let mut buffers = Vec::new();
        let listed = document
            .root
            .get_mut("buffers")
            .and_then(Value::as_array_mut);
        for (index, buffer) in listed.into_iter().flatten().enumerate() {
            let Some(uri) = buffer["uri"]
                .as_str()
                .filter(|uri| !uri.is_empty() && !uri.starts_with("data:"))
            else {
                continue;
            };
            let path = context
                .path()
                .resolve_embed_str(&percent_decode_str(uri).decode_utf8_lossy());
            let path = path.map_err(|cause| Error::BufferPath(index, cause))?;
            let contents = context
                .read_asset_bytes(path)
                .await
                .map_err(|cause| Error::Buffer(index, cause.into()))?;
            // A name of our own, since the URI may lead into any folder.
            let name = format!("posepack-buffer-{index}");
            buffer["uri"] = name.as_str().into();
            buffers.push((name, contents));
        }
        let glb = document.into_glb()?;
        Ok(Source {
            bytes,
            animated: Some(Animated { glb, buffers }),
        })
    }
}
