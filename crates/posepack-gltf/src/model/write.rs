//! The steps of writing a model, in their order.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::animations::Animations;
use super::binary::Binary;
use super::key_times::KeyTimes;
use super::origins::{self, Origin};
use super::references::{self, Kind, Pinned};
use super::{extensions, images, joined, leftover, lists, losses, placeholder, source_keys};
use crate::buffers::Buffers;
use crate::import::with_file;
use crate::writer::glb;
use crate::{Error, container, document, json};

/// The extension's `revision` in a model whose leftovers were matched to their clips by origin.
/// Without it, they were matched by name.
pub(super) const REVISION: u32 = 2;

/// What a model is made from.
#[derive(Clone, Copy)]
pub struct ModelTask<'a> {
    /// The glTF file that the model is a copy of.
    pub source: &'a Path,
    /// The further files whose clips are in the pack.
    pub joined: &'a [PathBuf],
    /// The `.ppak`.
    pub pack: &'a [u8],
    /// The name of each clip of the pack.
    pub clip_names: &'a [&'a str],
    /// For each clip: the animations that it was made from. `None` if that is not known.
    pub origins: Option<&'a [Vec<Origin>]>,
    /// The key times of the clips. `None` if they are not known.
    pub key_times: Option<&'a KeyTimes>,
    /// Whether buffers and images may lie outside their file's folder.
    pub allow_outside_files: bool,
}

/// A model, and what went into it.
#[derive(Clone, Debug)]
pub struct Model {
    /// The `.glb`.
    pub bytes: Vec<u8>,
    /// Every buffer and image file that was read, or would have been if it were there.
    pub files: Vec<PathBuf>,
    /// What could not be carried over.
    pub warnings: Vec<ModelWarning>,
}

/// Something in a source that its model lacks.
#[derive(Clone, Debug)]
pub struct ModelWarning {
    /// The source.
    pub file: PathBuf,
    /// One line, for people.
    pub message: String,
}

/// Makes a model.
pub fn model(task: &ModelTask<'_>) -> Result<Model, Error> {
    with_file(task.source, |bytes| model_of_bytes(task, bytes))
}

fn model_of_bytes(task: &ModelTask<'_>, bytes: &[u8]) -> Result<Model, Error> {
    let contents = container::split(bytes)?;
    let mut root = json::parse(contents.json)?;
    let document = document::from_json(root.clone())?;
    document.refuse_model()?;
    document.refuse_emptied_model()?;
    let buffers = Buffers::new(
        &document,
        contents.binary,
        bytes.len(),
        Some(task.source),
        task.allow_outside_files,
    );
    let mut messages = losses::warnings(&contents, &root);

    // What the document refers to now shows later what only its animation needed.
    let pinned = Pinned::find(&root);
    let extensions_before = extensions::in_use(&root);
    let used_before = Used {
        accessors: references::all(&mut root, Kind::Accessor),
        views: references::all(&mut root, Kind::View),
    };

    // Take out the animation, and all that only it used.
    let origins = match task.origins {
        Some(origins) => origins.to_vec(),
        None => origins::by_name(&root, task.clip_names),
    };
    let leftovers = leftover::take_all(&mut root)?;
    let mut animations = Animations::new(task.clip_names);
    animations.add_own(&mut root, leftovers, &origins);
    let views_to_trim = remove_freed(&mut root, &used_before, &pinned);

    // Gather the bytes.
    let mut binary = Binary::default();
    binary.gather(&mut root, &buffers, &views_to_trim)?;
    let images = images::embed(
        &mut root,
        &mut binary,
        task.source,
        task.allow_outside_files,
    );
    messages.extend(images.warnings);
    let mut files = buffers.files();
    files.extend(images.files);

    // Add the leftovers of the other files. Their keys need the final numbering, and the chunk.
    let mut warnings = Vec::new();
    for (place, path) in task.joined.iter().enumerate() {
        let wanted = origins::in_file(&origins, place + 1);
        let brought = joined::bring(
            path,
            task.allow_outside_files,
            &wanted,
            &mut root,
            &mut binary,
        );
        for (clip, leftover) in brought.leftovers {
            animations.add(&mut root, clip, leftover);
        }
        files.extend(brought.files);
        warnings.extend(about(path, brought.warnings));
    }

    // Write the extension, with the placeholder and the pack that it names.
    let orders = animations.orders();
    let (mut extension, conflicts) = animations.finish(&mut root);
    messages.extend(conflicts);
    if let Some(index) = placeholder::add(&mut root, &mut binary, &document, task.pack) {
        extension["placeholder"] = index.into();
    }
    extension["bufferView"] = binary.add_view(&mut root, task.pack).into();
    if task.origins.is_some() {
        extension["revision"] = REVISION.into();
    }
    if let Some(key_times) = task.key_times {
        extension["sourceKeys"] = source_keys::write(key_times, &orders, task.pack.len());
    }
    binary.write_buffer_list(&mut root, &buffers);
    extensions::attach(&mut root, extension);
    extensions::update_lists(&mut root, &extensions_before);

    warnings.extend(about(task.source, messages));
    Ok(Model {
        bytes: glb(root.to_string().as_bytes(), &binary.bytes)?,
        files,
        warnings,
    })
}

fn about(file: &Path, messages: Vec<String>) -> impl Iterator<Item = ModelWarning> {
    messages.into_iter().map(|message| ModelWarning {
        file: file.into(),
        message,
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
