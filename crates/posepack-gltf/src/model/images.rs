//! Moving images into the binary chunk: those in files beside a document, since a model is written
//! elsewhere, and those in data URIs, which take a third more bytes as text.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::binary::Binary;
use super::lists::items;
use crate::buffers::read_file;
use crate::uri;

/// Each kind of image: some bytes that it has, where it has them, and its media type.
const KINDS: [(&[u8], usize, &str); 6] = [
    (b"\x89PNG", 0, "image/png"),
    (b"\xff\xd8\xff", 0, "image/jpeg"),
    (b"WEBP", 8, "image/webp"),
    (b"\xabKTX 20", 0, "image/ktx2"),
    (b"ftypavif", 4, "image/avif"),
    (b"DDS ", 0, "image/vnd-ms.dds"),
];

#[derive(Default)]
pub(super) struct Embedded {
    /// The files that images name, whether they could be read or not.
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

/// An image's bytes in the model.
#[derive(Clone, Copy)]
struct Stored {
    view: usize,
    media_type: &'static str,
}

struct Embedder<'a> {
    root: &'a mut Value,
    binary: &'a mut Binary,
    asset: &'a Path,
    allow_outside: bool,
    files: Vec<PathBuf>,
    /// By the file's real path, so that a file which many images name is read once.
    by_file: HashMap<PathBuf, Result<Stored, String>>,
    /// So that equal images are stored once, wherever they come from.
    by_contents: HashMap<blake3::Hash, Stored>,
}

/// An image that cannot be read keeps its URI.
pub(super) fn embed(
    root: &mut Value,
    binary: &mut Binary,
    asset: &Path,
    allow_outside: bool,
) -> Embedded {
    let image_count = items(&root["images"]).len();
    let mut embedder = Embedder {
        root,
        binary,
        asset,
        allow_outside,
        files: Vec::new(),
        by_file: HashMap::new(),
        by_contents: HashMap::new(),
    };
    let mut warnings = Vec::new();
    for image in 0..image_count {
        let Some(uri) = embedder.root["images"][image]["uri"]
            .as_str()
            .map(String::from)
        else {
            continue;
        };
        if let Some(bytes) = uri::embedded(&uri) {
            // A data URI that cannot be moved is still inside the model, so nothing is lost.
            if let Some(stored) = bytes.ok().and_then(|bytes| embedder.store(&bytes)) {
                embedder.point_at(image, stored);
            }
            continue;
        }
        match embedder.store_file(&uri) {
            Ok(stored) => embedder.point_at(image, stored),
            Err(cause) => warnings.push(format!(
                "image {image} stays outside the model, at {uri:?}: {cause}"
            )),
        }
    }
    Embedded {
        files: embedder.files,
        warnings,
    }
}

impl Embedder<'_> {
    fn store_file(&mut self, uri: &str) -> Result<Stored, String> {
        let path =
            uri::locate(uri, self.asset, self.allow_outside).map_err(|error| error.to_string())?;
        let real_path = path.canonicalize().unwrap_or(path.clone());
        if let Some(known) = self.by_file.get(&real_path) {
            return known.clone();
        }
        let result = match read_file(&path) {
            Ok(bytes) => self
                .store(&bytes)
                .ok_or("it is no kind of image that glTF has".into()),
            Err(cause) => Err(format!("it cannot be read: {cause}")),
        };
        self.files.push(path);
        self.by_file.insert(real_path, result.clone());
        result
    }

    /// `None` if the bytes are no image.
    fn store(&mut self, bytes: &[u8]) -> Option<Stored> {
        let (_, _, media_type) = KINDS
            .into_iter()
            .find(|&(magic, offset, _)| bytes.get(offset..offset + magic.len()) == Some(magic))?;
        let stored = self
            .by_contents
            .entry(blake3::hash(bytes))
            .or_insert_with(|| Stored {
                view: self.binary.add_view(self.root, bytes),
                media_type,
            });
        Some(*stored)
    }

    fn point_at(&mut self, image: usize, stored: Stored) {
        if let Some(members) = self.root["images"][image].as_object_mut() {
            members.shift_remove("uri");
            members.insert("bufferView".into(), stored.view.into());
            members.insert("mimeType".into(), stored.media_type.into());
        }
    }
}
