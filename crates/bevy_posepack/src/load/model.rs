//! Loading a model through Bevy's own glTF loader.
//!
//! A handler for the extension would not be enough: it can neither add clips to the `Gltf` nor fail a load. So this
//! loader takes every `.glb`, and hands on untouched those that have no pack.

use std::sync::Arc;

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext};
use bevy::gltf::extensions::{
    ErasedGltfExtensionHandler, GltfExtensionHandler, GltfExtensionHandlers,
};
use bevy::gltf::{DefaultGltfImageSampler, GltfLoader, GltfLoaderSettings, GltfPlugin};
use bevy::image::{CompressedImageFormatSupport, CompressedImageFormats};
use bevy::prelude::*;
use posepack::Pack;
use serde::de::DeserializeOwned;

use super::error::{Cause, LoadError};
use super::stand_ins;
use crate::carrier::PackedClip;
use crate::glb::Document;
use crate::namesakes;
use crate::pack::LoadedPack;

pub(super) const EXTENSIONS: &[&str] = &["glb"];

/// Bevy's glTF loader, which also loads a model's clips. `.meta` files hold its type path, which never changes.
#[derive(TypePath)]
#[type_path = "bevy_posepack"]
pub struct ModelLoader(GltfLoader);

impl ModelLoader {
    /// Around a loader with the same settings as the one that `GltfPlugin` registers.
    pub(super) fn like_bevys(app: &App) -> Self {
        let world = app.world();
        let default = GltfPlugin::default();
        let plugin = app
            .get_added_plugins::<GltfPlugin>()
            .first()
            .copied()
            .unwrap_or(&default);
        let formats = world.get_resource::<CompressedImageFormatSupport>();
        Self(GltfLoader {
            supported_compressed_formats: formats
                .map_or(CompressedImageFormats::NONE, |formats| formats.0),
            custom_vertex_attributes: plugin.custom_vertex_attributes.clone(),
            default_sampler: world.resource::<DefaultGltfImageSampler>().get_internal(),
            default_convert_coordinates: plugin.convert_coordinates,
            extensions: world.resource::<GltfExtensionHandlers>().0.clone(),
            default_skinned_mesh_bounds_policy: plugin.skinned_mesh_bounds_policy,
        })
    }

    /// The same loader, which also turns each stand-in into a clip of `pack`.
    async fn with_clips_of(&self, pack: LoadedPack) -> GltfLoader {
        // Ours goes first, so that the game's handlers find the real duration, and the events that they add stay.
        let mut handlers: Vec<Box<dyn ErasedGltfExtensionHandler>> =
            vec![Box::new(Substitute(Arc::new(pack)))];
        handlers.extend(self.0.extensions.read().await.iter().cloned());
        GltfLoader {
            extensions: Arc::new(handlers.into()),
            custom_vertex_attributes: self.0.custom_vertex_attributes.clone(),
            default_sampler: self.0.default_sampler.clone(),
            ..self.0
        }
    }
}

impl AssetLoader for ModelLoader {
    type Asset = Gltf;
    type Settings = GltfLoaderSettings;
    type Error = LoadError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &GltfLoaderSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<Gltf, LoadError> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        let loaded = match Pack::find(&bytes) {
            Err(posepack::Error::NotAPack | posepack::Error::NoPackInModel) => {
                GltfLoader::load_gltf(&self.0, &bytes, context, settings).await
            }
            found => {
                // First the container, whose faults say more: a file that is cut off has a damaged pack too.
                let mut document = Document::open(&bytes)?;
                let pack = found?;
                let loader = self.with_clips_of(own(context, &pack, &document)?).await;
                stand_ins::insert(&mut document, &pack);
                GltfLoader::load_gltf(&loader, &document.into_glb()?, context, settings).await
            }
        };
        Ok(loaded.map_err(Box::new)?)
    }

    fn extensions(&self) -> &[&str] {
        EXTENSIONS
    }
}

/// Takes a model's pack out of it, if the model has all its nodes. A tool that prunes nodes may have been at it.
fn own(
    context: &LoadContext<'_>,
    pack: &Pack<'_>,
    document: &Document<'_>,
) -> Result<LoadedPack, LoadError> {
    let names = Vec::from_iter(
        document
            .list("nodes")
            .iter()
            .map(|node| node["name"].as_str()),
    );
    for joint in 0..pack.skeleton().joint_count() {
        if let Some(node) = pack
            .skeleton()
            .node(joint)
            .filter(|&node| node as usize >= names.len())
        {
            return Err(Cause::MissingNode {
                joint,
                node,
                nodes: names.len(),
            }
            .into());
        }
    }
    let ranks = namesakes::ranks(&parsed(document, "nodes"), &parsed(document, "scenes"));
    let file = context.path().to_string();
    Ok(LoadedPack::in_model(file, pack, &names, &ranks)?)
}

/// One of the root's arrays. Empty if it is not valid, which Bevy's loader is about to report.
fn parsed<T: DeserializeOwned>(document: &Document<'_>, name: &str) -> Vec<T> {
    let items = document.list(name).iter().map(T::deserialize);
    items.collect::<Result<_, _>>().unwrap_or_default()
}

/// Puts a pack's clips in the place of their stand-ins.
#[derive(Clone)]
struct Substitute(Arc<LoadedPack>);

impl GltfExtensionHandler for Substitute {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(self.clone())
    }

    fn on_animation(
        &mut self,
        _: &mut LoadContext<'_>,
        stand_in: &gltf::Animation<'_>,
        clip: &mut AnimationClip,
    ) {
        *clip = PackedClip {
            pack: self.0.clone(),
            index: stand_in.index(),
        }
        .into_carrier();
    }
}

/// The same loader under the name of Bevy's, for a model whose `.meta` file asks for that one.
#[derive(TypePath)]
#[type_path = "bevy_gltf::loader"]
#[type_name = "GltfLoader"]
pub(super) struct ByBevysName {
    pub(super) loader: ModelLoader,
    /// It also takes glTF files of these less usual extensions.
    pub(super) extensions: Vec<&'static str>,
}

impl AssetLoader for ByBevysName {
    type Asset = Gltf;
    type Settings = GltfLoaderSettings;
    type Error = LoadError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &GltfLoaderSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<Gltf, LoadError> {
        self.loader.load(reader, settings, context).await
    }

    fn extensions(&self) -> &[&str] {
        &self.extensions
    }
}
