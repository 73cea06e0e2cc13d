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
use crate::{Error, Options, container, document, json};
use binary::Binary;
use references::{Kind, Pinned};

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
        let contents = container::split(bytes)?;
        let mut root = json::parse(contents.json)?;
        let document = document::from_json(root.clone())?;
        let buffers = Buffers::new(
            &document,
            contents.binary,
            bytes.len(),
            Some(path),
            options.allow_outside_files,
        );

        let pinned = Pinned::find(&root);
        let used_before = Used {
            accessors: references::all(&mut root, Kind::Accessor),
            views: references::all(&mut root, Kind::View),
        };
        let mut extension = animations::replace(&mut root, clips)?;
        let views_to_trim = remove_freed(&mut root, &used_before, &pinned);

        let mut binary = Binary::default();
        binary.gather(&mut root, &buffers, &views_to_trim)?;
        let images = images::embed(&mut root, &mut binary, path, options.allow_outside_files);
        extension["bufferView"] = binary.add_view(&mut root, pack).into();
        binary.write_buffer_list(&mut root);
        declare_extension(&mut root, extension);

        let files = buffers.files().into_iter().chain(images.files).collect();
        Ok(Model {
            bytes: glb(root.to_string().as_bytes(), &binary.bytes)?,
            files,
            warnings: images.warnings,
        })
    })
}

/// The accessors and views that a document refers to.
struct Used {
    accessors: BTreeSet<usize>,
    views: BTreeSet<usize>,
}

/// Removes the accessors and views that only the replaced animation used. Those that nothing used are not
/// posepack's to remove.
///
/// Returns the views that have lost an accessor but are still in use, from which the unused bytes may be trimmed.
fn remove_freed(root: &mut Value, used_before: &Used, pinned: &Pinned) -> BTreeSet<usize> {
    let freed_accessors = freed(
        root,
        Kind::Accessor,
        &used_before.accessors,
        &pinned.accessors,
    );
    let their_views: Vec<usize> = freed_accessors
        .iter()
        .filter_map(|&accessor| references::index(&root["accessors"][accessor]["bufferView"]))
        .collect();
    remove(root, Kind::Accessor, &freed_accessors, &pinned.accessors);

    // Views come second, since removing the accessors is what frees them.
    let freed_views = freed(root, Kind::View, &used_before.views, &pinned.views);
    let renumbering = remove(root, Kind::View, &freed_views, &pinned.views);
    &renumbering.survivors(their_views) - &pinned.views
}

/// The accessors or views that were used before, are used no longer, and are not pinned.
fn freed(
    root: &mut Value,
    kind: Kind,
    used_before: &BTreeSet<usize>,
    pinned: &BTreeSet<usize>,
) -> BTreeSet<usize> {
    let no_longer_used = used_before - &references::all(root, kind);
    &no_longer_used - pinned
}

/// Removes some accessors or views, and renumbers the references to the others.
fn remove(
    root: &mut Value,
    kind: Kind,
    freed: &BTreeSet<usize>,
    pinned: &BTreeSet<usize>,
) -> lists::Renumbering {
    let renumbering = lists::remove(root, kind, freed, pinned);
    references::visit(root, kind, &mut |index| renumbering.new_index(index));
    renumbering
}

fn declare_extension(root: &mut Value, extension: Value) {
    if !root["extensions"].is_object() {
        root["extensions"] = json!({});
    }
    root["extensions"][MODEL_EXTENSION] = extension;
    let mut used = root["extensionsUsed"]
        .as_array()
        .cloned()
        .unwrap_or_default();
    let name = Value::from(MODEL_EXTENSION);
    if !used.contains(&name) {
        used.push(name);
    }
    root["extensionsUsed"] = used.into();
}
