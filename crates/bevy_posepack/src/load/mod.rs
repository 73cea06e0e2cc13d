//! The asset loaders.

mod error;
mod lost;
mod model;
mod ppak;
mod stand_ins;

use bevy::gltf::GltfPlugin;
use bevy::gltf::extensions::{ErasedGltfExtensionHandler, GltfExtensionHandlers};
use bevy::log::tracing::subscriber::{NoSubscriber, with_default};
use bevy::prelude::*;
use bevy::tasks::futures::now_or_never;

use crate::namesakes::{MarkNamesakes, Namesake};
use lost::ReportLostClips;
use model::ByBevysName;
pub use model::ModelLoader;
pub use ppak::AnimationPack;

/// Other extensions that glTF files go by. Bevy alone loads a `Gltf` from a file of any name, since
/// it has just one loader for that type. With several, it warns unless one has the extension.
const OTHER_EXTENSIONS: [&str; 6] = ["vrm", "vrma", "GLB", "GLTF", "VRM", "VRMA"];

pub(crate) fn build(app: &mut App) {
    assert!(
        app.world().contains_resource::<AssetServer>() && app.is_plugin_added::<GltfPlugin>(),
        "add PosepackPlugin after DefaultPlugins: it needs Bevy's AssetPlugin and GltfPlugin"
    );
    app.init_asset::<AnimationPack>()
        .register_type::<Namesake>()
        .register_asset_loader(ppak::PackLoader);
    let handlers = &app.world().resource::<GltfExtensionHandlers>().0;
    let ours: [Box<dyn ErasedGltfExtensionHandler>; 2] = [
        Box::new(ReportLostClips::default()),
        Box::new(MarkNamesakes::default()),
    ];
    bevy::tasks::block_on(handlers.write()).extend(ours);

    // The last loader of an extension gets its files. Claiming it now catches loads that start before `finish`.
    // Bevy would warn that two loaders have one extension, which is meant here.
    with_default(NoSubscriber::new(), || {
        app.preregister_asset_loader::<ModelLoader>(model::EXTENSIONS)
    });
}

/// Bevy's loader has its settings only now, when the renderer has said which textures it takes.
pub(crate) fn finish(app: &mut App) {
    let by_extension = ModelLoader::like_bevys(app);
    let by_name = ByBevysName {
        loader: ModelLoader::like_bevys(app),
        extensions: unclaimed_extensions(app.world().resource()),
    };
    app.register_asset_loader(by_name)
        .register_asset_loader(by_extension);
}

/// A plugin for VRM avatars, for example, keeps its files.
fn unclaimed_extensions(server: &AssetServer) -> Vec<&'static str> {
    let is_unclaimed = |extension: &&str| {
        // There is no answer yet if a loader has been announced, but not registered.
        let answer = now_or_never(server.get_asset_loader_with_extension(extension));
        matches!(answer, Some(Err(_)))
    };
    OTHER_EXTENSIONS.into_iter().filter(is_unclaimed).collect()
}
