//! A model: the source's meshes, skins and images in one `.glb`, with the pack in place of its animation.

use std::path::Path;

use posepack_gltf::Options;

use crate::configure::config::Config;
use crate::error::{Error, Warning};
use crate::product::Product;

/// The bytes of a `.glb` that is `source` with a product's pack in place of its animation, as `--model` writes it.
///
/// `source` is the first of the files that the product was made from. The images that are read, and the warnings, are
/// added to the product's.
pub fn model(
    source: impl AsRef<Path>,
    product: &mut Product,
    config: &Config,
) -> Result<Vec<u8>, Error> {
    let source = source.as_ref();
    let mut options = Options::default();
    options.allow_outside_files = config.allow_outside_files;
    let names = Vec::from_iter(product.clips.iter().map(|clip| clip.name.as_str()));
    let model = posepack_gltf::internal::model(source, &options, &product.bytes, &names)
        .map_err(Error::from_gltf)?;
    for file in model.files {
        if !product.files.contains(&file) {
            product.files.push(file);
        }
    }
    product.warnings.extend(
        model
            .warnings
            .into_iter()
            .map(|message| Warning::new(source, message)),
    );
    Ok(model.bytes)
}
