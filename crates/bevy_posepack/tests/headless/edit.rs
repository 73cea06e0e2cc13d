//! Edits of a `.glb`. The benchmark uses them too.

use serde_json::{Value, json};

/// The same `.glb` with other JSON.
pub(crate) fn edited(glb: &[u8], edit: impl FnOnce(&mut Value)) -> Vec<u8> {
    let mut glb = gltf::Glb::from_slice(glb).unwrap();
    let mut root = serde_json::from_slice(&glb.json).unwrap();
    edit(&mut root);
    glb.json = root.to_string().into_bytes().into();
    glb.to_vec().unwrap()
}

/// For an app that has no decoder for images, and does not look at them.
pub(crate) fn without_images(glb: &[u8]) -> Vec<u8> {
    edited(glb, |root| {
        root.as_object_mut()
            .unwrap()
            .retain(|key, _| key != "images" && key != "textures");
        let materials = root.get_mut("materials").and_then(Value::as_array_mut);
        materials
            .into_iter()
            .flatten()
            .for_each(|material| *material = json!({}));
    })
}
