//! Writing a model: the same asset as one `.glb`, with a pack in place of its animation. `docs/model.md` specifies it.
//!
//! The document is edited as plain JSON, so that what posepack knows nothing of stays as it is.

mod animations;
mod binary;
mod images;
mod lists;
mod references;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::buffers::Buffers;
use crate::document::MODEL_EXTENSION;
use crate::import::with_file;
use crate::writer::glb;
use crate::{Error, Options, container, document};
use binary::Binary;
use references::{Held, Kind};

/// A model, and what went into it.
#[derive(Clone, Debug)]
pub struct Model {
    /// The `.glb`.
    pub bytes: Vec<u8>,
    /// Every buffer and image file that was read.
    pub files: Vec<PathBuf>,
    /// Each image that could not be taken in, and why.
    pub warnings: Vec<String>,
}

/// The model of the glTF file at `path`, with a pack that was made from it and whose clips have these names.
pub fn model(path: &Path, options: &Options, pack: &[u8], clips: &[&str]) -> Result<Model, Error> {
    with_file(path, |bytes| {
        let (json, chunk) = container::split(bytes)?;
        let mut root = document::parse_json(json)?;
        let document = document::from_json(root.clone())?;
        let buffers = Buffers::new(
            &document,
            chunk,
            bytes.len(),
            Some(path),
            options.allow_outside_files,
        );
        let held = Held::find(&root);

        // What only the replaced animation used is freed. What nothing used is not posepack's to remove.
        let [accessors, views] =
            [Kind::Accessor, Kind::View].map(|kind| references::all(&mut root, kind));
        let mut extension = animations::replace(&mut root, clips)?;
        let freed = &(&accessors - &references::all(&mut root, Kind::Accessor)) - &held.accessors;
        let their_views: Vec<usize> = freed
            .iter()
            .filter_map(|&freed| references::index(&root["accessors"][freed]["bufferView"]))
            .collect();
        remove(&mut root, Kind::Accessor, &freed, &held.accessors);
        let freed = &(&views - &references::all(&mut root, Kind::View)) - &held.views;
        let shared_views = remove(&mut root, Kind::View, &freed, &held.views).renumber(their_views);

        let mut binary = Binary::default();
        binary.gather(&mut root, &buffers, &(&shared_views - &held.views))?;
        let images = images::embed(&mut root, &mut binary, path, options.allow_outside_files);
        extension["bufferView"] = binary.add_view(&mut root, pack).into();
        binary.describe(&mut root);
        declare(&mut root, extension);

        let files = buffers.files().into_iter().chain(images.files).collect();
        Ok(Model {
            bytes: glb(root.to_string().as_bytes(), &binary.bytes)?,
            files,
            warnings: images.warnings,
        })
    })
}

/// Removes some accessors or views, and renumbers the references to the others.
fn remove(
    root: &mut Value,
    kind: Kind,
    freed: &BTreeSet<usize>,
    pinned: &BTreeSet<usize>,
) -> lists::Places {
    let places = lists::remove(root, kind, freed, pinned);
    references::visit(root, kind, &mut |index| places.of(index));
    places
}

fn declare(root: &mut Value, extension: Value) {
    if !root["extensions"].is_object() {
        root["extensions"] = json!({});
    }
    root["extensions"][MODEL_EXTENSION] = extension;
    let mut used = root["extensionsUsed"]
        .as_array()
        .cloned()
        .unwrap_or_default();
    used.extend((!used.contains(&MODEL_EXTENSION.into())).then(|| MODEL_EXTENSION.into()));
    root["extensionsUsed"] = used.into();
}
