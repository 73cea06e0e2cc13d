//! The ways in: from a file, from memory, and from a document that the `gltf` crate has loaded.

use std::ops::Deref;
use std::path::{Path, PathBuf};

use posepack_source::internal::bare_name;
use posepack_source::{Mesh, Property, Source};

use crate::buffers::{Buffers, read_file};
use crate::container::Contents;
use crate::document::Document;
use crate::error::invalid;
use crate::hierarchy::{Needed, Rig};
use crate::writer::GENERATOR;
use crate::{Error, ErrorKind, Warning, animation, channel, container, document, mesh};

/// What an import may read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Also read the vertices that the joints move.
    pub mesh: bool,
    /// Allow buffers in files outside the asset's folder.
    pub allow_outside_files: bool,
}

/// What was found in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Import {
    /// The skeleton and every animation.
    pub source: Source,
    /// The vertices that joints move, if they were asked for, and the file has a mesh that could be read.
    pub mesh: Option<Mesh>,
    /// What was left out or repaired.
    pub warnings: Vec<Warning>,
    /// Every file that was read, the asset first.
    pub files: Vec<PathBuf>,
    /// For each of those files: a BLAKE3 hash of the bytes that were read.
    #[doc(hidden)]
    pub hashes: Vec<[u8; 32]>,
    /// Whether the file is a model, whose pack was not read.
    #[doc(hidden)]
    pub is_model: bool,
}

/// The names in a file, found without reading any keys.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// The names of its clips. The list is empty if the file animates no node or weight.
    pub clips: Vec<String>,
    /// The names of all its nodes.
    pub nodes: Vec<String>,
    /// What a skeleton needs to play its clips.
    pub animated: Needed,
    /// Whether posepack wrote it: as an export, or as a model.
    pub is_ours: bool,
}

/// Reads a `.glb` or `.gltf` file, which are told apart by their contents.
pub fn import(path: impl AsRef<Path>, options: &Options) -> Result<Import, Error> {
    let path = path.as_ref();
    with_file(path, |bytes| read(bytes, Some(path), options, None))
}

/// Reads a glTF file from memory. Its buffers must be embedded.
pub fn import_slice(bytes: &[u8], options: &Options) -> Result<Import, Error> {
    read(bytes, None, options, None)
}

/// Reads a document that the [`gltf`] crate has loaded, given the contents of its buffers in their order.
///
/// ```no_run
/// let file = gltf::Gltf::open("hero.glb")?;
/// let buffers = Vec::from_iter(file.blob.as_deref());
/// let import = posepack_gltf::import_document(&file.document, &buffers, &Default::default())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn import_document(
    document: &gltf::Document,
    buffers: &[impl Deref<Target = [u8]>],
    options: &Options,
) -> Result<Import, Error> {
    let json = serde_json::to_value(document.as_json())
        .map_err(|error| invalid!("the document is not valid: {error}"))?;
    let document = document::from_json(json)?;
    let given: Vec<&[u8]> = buffers.iter().map(Deref::deref).collect();
    convert(&Buffers::given(&document, &given), options, None)
}

/// Reads one of several files that make a pack. It may have no animation, and keeps the nodes that the others need.
pub fn import_member(path: &Path, options: &Options, needed: &Needed) -> Result<Import, Error> {
    with_file(path, |bytes| read(bytes, Some(path), options, Some(needed)))
}

/// Reads only the names in a file.
pub fn outline(path: &Path) -> Result<Outline, Error> {
    with_file(path, |bytes| {
        let document = document::parse(container::split(bytes)?.json)?;
        let is_ours = document.asset["generator"] == GENERATOR || document.is_model();
        let mut outline = Outline {
            is_ours,
            ..Outline::default()
        };
        let channels = channel::channels(&document, &mut Vec::new())?;
        for channel in channels.iter().flatten() {
            let name = bare_name(&document.nodes[channel.node].name);
            outline.animated.joints.insert(name.into());
            if let Property::Weight(_) = channel.property {
                outline.animated.morphs.insert(name.into());
            }
        }
        if !outline.animated.joints.is_empty() {
            outline.clips = document
                .animations
                .into_iter()
                .map(|animation| animation.name)
                .collect();
        }
        outline.nodes = document.nodes.into_iter().map(|node| node.name).collect();
        Ok(outline)
    })
}

/// Hands the bytes of a file to `read`, and names the file in any error.
pub(crate) fn with_file<T>(
    path: &Path,
    read: impl FnOnce(&[u8]) -> Result<T, Error>,
) -> Result<T, Error> {
    let result = match read_file(path) {
        Ok(bytes) => read(&bytes),
        Err(cause) => Err(Error::new(
            ErrorKind::Io,
            format!("cannot be read: {cause}"),
        )),
    };
    result.map_err(|error| error.in_file(path))
}

fn read(
    bytes: &[u8],
    path: Option<&Path>,
    options: &Options,
    needed: Option<&Needed>,
) -> Result<Import, Error> {
    let Contents { json, binary, .. } = container::split(bytes)?;
    let document = document::parse(json)?;
    let buffers = Buffers::new(
        &document,
        binary,
        bytes.len(),
        path,
        options.allow_outside_files,
    );
    let mut import = convert(&buffers, options, needed)?;
    if let Some(path) = path {
        import.files.insert(0, path.to_path_buf());
        import.hashes.insert(0, blake3::hash(bytes).into());
    }
    Ok(import)
}

/// Makes an import of a document. `needed` is given only for one of several files, which may have no animation.
fn convert(
    buffers: &Buffers<'_>,
    options: &Options,
    needed: Option<&Needed>,
) -> Result<Import, Error> {
    let document = buffers.document;
    document.refuse_emptied_model()?;
    let mut warnings = Vec::new();
    let mut channels = channel::channels(document, &mut warnings)?;
    if channels.iter().all(Vec::is_empty) {
        if needed.is_none() {
            return Err(no_animation(document, &warnings));
        }
        channels.clear();
    }
    let rig = Rig::new(
        document,
        channels.iter().flatten(),
        needed.unwrap_or(&Needed::default()),
        &mut warnings,
    )?;
    let clips = animation::clips(buffers, &rig, &channels, &mut warnings)?;
    let mesh = if options.mesh {
        mesh::read(buffers, &rig, &clips, &mut warnings)
    } else {
        None
    };
    Ok(Import {
        source: Source::new(rig.skeleton, clips)?,
        mesh,
        warnings,
        files: buffers.files(),
        hashes: buffers.hashes(),
        is_model: document.is_model(),
    })
}

/// The error for a file with nothing to compress, which gives the likeliest reason.
fn no_animation(document: &Document, warnings: &[Warning]) -> Error {
    let why = if document.is_model() {
        "it is a model whose clips are compressed already".into()
    } else if let Some(warning) = warnings.first() {
        warning.to_string()
    } else {
        "export it with its clips".into()
    };
    let message = format!("the file has no animation of nodes or weights; {why}");
    Error::new(ErrorKind::NoAnimation, message)
}
