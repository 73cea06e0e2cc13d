//! Reporting a model that loads without its clips.

use std::sync::{Arc, Mutex, PoisonError};

use bevy::asset::LoadContext;
use bevy::gltf::GltfLoaderSettings;
use bevy::gltf::extensions::{ErasedGltfExtensionHandler, GltfExtensionHandler};
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use posepack::format::{MODEL_EXTENSION, PLACEHOLDER_PREFIX};

use super::model::ModelLoader;

/// Looks at every glTF file. A model whose clips have loaded has neither its extension nor its
/// placeholder by now.
#[derive(Clone, Default)]
pub(super) struct ReportLostClips {
    /// The messages so far. Bevy may read a file again for each label that the game asks for.
    said: Arc<Mutex<HashSet<String>>>,
}

impl GltfExtensionHandler for ReportLostClips {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(self.clone())
    }

    fn on_root(
        &mut self,
        context: &mut LoadContext<'_>,
        gltf: &gltf::Gltf,
        settings: &GltfLoaderSettings,
    ) {
        let path = context.path();
        let is_placeholder = |animation: gltf::Animation<'_>| {
            let name = animation.name().unwrap_or_default();
            name.starts_with(PLACEHOLDER_PREFIX)
        };
        let message = if gltf.extension_value(MODEL_EXTENSION).is_some() {
            // It has reached Bevy's loader directly. That takes a `.meta` file which names Bevy's
            // loader, and a load that starts before the app has finished.
            let loader = ModelLoader::type_path();
            format!(
                "{path} is loaded without its compressed clips; name the loader {loader:?} in its \
                 .meta file"
            )
        } else if settings.load_animations && gltf.animations().any(is_placeholder) {
            format!(
                "{path} has lost its compressed clips: a tool such as gltfpack or glTF-Transform \
                 has deleted the pack; posepack must run last, so run that tool on the source, \
                 and compress the result"
            )
        } else {
            return;
        };
        let mut said = self.said.lock().unwrap_or_else(PoisonError::into_inner);
        if said.insert(message.clone()) {
            error!("{message}");
        }
    }
}
