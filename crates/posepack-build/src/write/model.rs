//! A model: the source's meshes, skins and images in one `.glb`, with the pack in place of its animation.

use std::path::Path;

use posepack_gltf::internal::{Comparison, ModelTask, compare_model};

use crate::configure::config::Config;
use crate::error::{Error, ErrorKind, Warning};
use crate::format::Format;
use crate::product::{Origins, Product};

/// The bytes of a `.glb` that is `source` with a product's pack in place of its animation, as `--model` writes it.
///
/// `source` is the first of the files that the product was made from, and must be glTF. The other
/// glTF files are read again, for their clips' extras and for the channels that no pack holds.
/// The images, and the warnings, are added to the product's.
pub fn model(
    source: impl AsRef<Path>,
    product: &mut Product,
    config: &Config,
) -> Result<Vec<u8>, Error> {
    check_source_of_model(source.as_ref())?;
    let names = Vec::from_iter(product.clips.iter().map(|clip| clip.name.as_str()));
    let task = task(
        source.as_ref(),
        &product.origins,
        &product.bytes,
        &names,
        config,
    );
    let model = posepack_gltf::internal::model(&task).map_err(Error::from_gltf)?;
    for file in model.files {
        if !product.files.contains(&file) {
            product.files.push(file);
        }
    }
    for warning in model.warnings {
        product
            .warnings
            .push(Warning::new(&warning.file, warning.message));
    }
    Ok(model.bytes)
}

/// Refuses a first file that no model can be a copy of.
pub(crate) fn check_source_of_model(source: &Path) -> Result<(), Error> {
    if Format::of(source) == Format::Gltf {
        return Ok(());
    }
    let cause = "posepack converts no meshes, so a model cannot be made from it; \
                 give a glTF character first, and this file after it; in a build, put both \
                 into a [[group]], or set `model = false` for this file";
    Err(Error::in_file(ErrorKind::Input, source, cause))
}

/// A model that has been written, and the pack inside it.
pub struct ExistingModel<'a> {
    /// The `.glb`.
    pub bytes: &'a [u8],
    /// The `.ppak` in it.
    pub pack: &'a [u8],
}

impl ExistingModel<'_> {
    /// Compares all but the pack with what the sources would give now. `clip_names` are those that
    /// the sources have.
    pub fn compare(
        &self,
        source: &Path,
        origins: &Origins,
        clip_names: &[&str],
        config: &Config,
    ) -> Result<Comparison, Error> {
        check_source_of_model(source)?;
        let task = task(source, origins, self.pack, clip_names, config);
        compare_model(self.bytes, &task).map_err(Error::from_gltf)
    }
}

fn task<'a>(
    source: &'a Path,
    origins: &'a Origins,
    pack: &'a [u8],
    clip_names: &'a [&'a str],
    config: &Config,
) -> ModelTask<'a> {
    // A product that an earlier release serialized has no origins.
    let has_origins = origins.of_clips.len() == clip_names.len();
    ModelTask {
        source,
        joined: &origins.joined,
        pack,
        clip_names,
        origins: has_origins.then_some(&origins.of_clips),
        key_times: origins.key_times.as_ref(),
        allow_outside_files: config.allow_outside_files,
    }
}
