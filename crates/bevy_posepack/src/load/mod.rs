//! The asset loaders.

mod error;
mod model;
mod ppak;
mod stand_ins;

use bevy::gltf::GltfPlugin;
use bevy::gltf::extensions::GltfExtensionHandlers;
use bevy::log::tracing::subscriber::{NoSubscriber, with_default};
use bevy::prelude::*;

pub use model::ModelLoader;
use model::{ByBevysName, Bypassed};
pub use ppak::AnimationPack;

pub(crate) fn build(app: &mut App) {
    assert!(
        app.world().contains_resource::<AssetServer>() && app.is_plugin_added::<GltfPlugin>(),
        "add PosepackPlugin after DefaultPlugins: it needs Bevy's AssetPlugin and GltfPlugin"
    );
    app.init_asset::<AnimationPack>()
        .register_asset_loader(ppak::PackLoader);
    let handlers = &app.world().resource::<GltfExtensionHandlers>().0;
    bevy::tasks::block_on(handlers.write()).push(Box::new(Bypassed));

    // The last loader of an extension gets its files. Claiming it now catches loads that start before `finish`.
    // Bevy would warn that two loaders have one extension, which is meant here.
    with_default(NoSubscriber::new(), || {
        app.preregister_asset_loader::<ModelLoader>(model::EXTENSIONS)
    });
}

/// Bevy's loader has its settings only now, when the renderer has said which textures it takes.
pub(crate) fn finish(app: &mut App) {
    let [by_extension, by_name] = [(); 2].map(|()| ModelLoader::like_bevys(app));
    app.register_asset_loader(ByBevysName(by_name))
        .register_asset_loader(by_extension);
}
