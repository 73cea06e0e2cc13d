//! A plain `.ppak` as an asset.

use std::sync::Arc;

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::error::LoadError;
use crate::carrier::PackedClip;
use crate::pack::LoadedPack;

/// The clips of a `.ppak` file, which play on any scene with the same joint names.
///
/// Each also has a label as in glTF, such as `moves.ppak#Animation0`.
#[derive(Asset, Clone, Debug, TypePath)]
#[non_exhaustive]
pub struct AnimationPack {
    /// Its clips, in their order.
    pub animations: Vec<Handle<AnimationClip>>,
    /// Those that have a name. Of several with one name it is the last, as in Bevy's `Gltf`.
    pub named_animations: HashMap<Box<str>, Handle<AnimationClip>>,
}

/// `.meta` files hold its type path, which therefore never changes.
#[derive(TypePath)]
#[type_path = "bevy_posepack"]
pub(super) struct PackLoader;

impl AssetLoader for PackLoader {
    type Asset = AnimationPack;
    type Settings = ();
    type Error = LoadError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<AnimationPack, LoadError> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await?;
        let pack = Arc::new(LoadedPack::alone(context.path().to_string(), bytes)?);

        let mut animations = Vec::new();
        let mut named_animations = HashMap::new();
        for clip in pack.pack().clips() {
            let carrier = PackedClip {
                pack: pack.clone(),
                index: clip.index(),
            }
            .into_carrier();
            let handle = context
                .add_labeled_asset(GltfAssetLabel::Animation(clip.index()).to_string(), carrier);
            if !clip.name().is_empty() {
                named_animations.insert(clip.name().into(), handle.clone());
            }
            animations.push(handle);
        }
        Ok(AnimationPack {
            animations,
            named_animations,
        })
    }

    fn extensions(&self) -> &[&str] {
        &["ppak"]
    }
}
