//! Taking in the images that lie in files beside a document, since a model is written elsewhere.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::binary::Binary;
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
    pub(super) files: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

struct ImageFile {
    path: PathBuf,
    bytes: Vec<u8>,
    media_type: &'static str,
}

/// Moves each image that lies in a file into the binary chunk. An image that cannot be read keeps its URI.
pub(super) fn embed(
    root: &mut Value,
    binary: &mut Binary,
    asset: &Path,
    allow_outside: bool,
) -> Embedded {
    let mut embedded = Embedded::default();
    for image in 0..root["images"].as_array().map_or(0, Vec::len) {
        let Some(uri) = root["images"][image]["uri"].as_str() else {
            continue;
        };
        if uri::embedded(uri).is_some() {
            continue;
        }
        match read(uri, asset, allow_outside) {
            Ok(file) => {
                let view = binary.add_view(root, &file.bytes);
                let image = &mut root["images"][image];
                image["bufferView"] = view.into();
                image["mimeType"] = file.media_type.into();
                if let Some(members) = image.as_object_mut() {
                    members.remove("uri");
                }
                embedded.files.push(file.path);
            }
            Err(cause) => embedded.warnings.push(format!(
                "image {image} stays outside the model, at {uri:?}: {cause}"
            )),
        }
    }
    embedded
}

fn read(uri: &str, asset: &Path, allow_outside: bool) -> Result<ImageFile, String> {
    let path = uri::locate(uri, asset, allow_outside).map_err(|error| error.to_string())?;
    let bytes = read_file(&path).map_err(|cause| format!("it cannot be read: {cause}"))?;
    for (magic, offset, media_type) in KINDS {
        if bytes.get(offset..offset + magic.len()) == Some(magic) {
            return Ok(ImageFile {
                path,
                bytes,
                media_type,
            });
        }
    }
    Err("it is no kind of image that glTF has".into())
}
