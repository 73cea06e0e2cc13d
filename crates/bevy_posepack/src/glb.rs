//! A glTF file opened for an edit of its JSON.

use std::borrow::Cow;

use gltf::binary::{Glb, Header};
use serde_json::{Map, Value};

/// Why a glTF file cannot be opened or put together again.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("the .glb's header gives a length of {stated} bytes, and the file has {found}")]
    Length { stated: u32, found: usize },
    #[error("the .glb is damaged: {0}")]
    Container(#[from] gltf::Error),
    #[error("the glTF's JSON is not valid: {0}")]
    Json(#[from] serde_json::Error),
}

/// The JSON of a `.gltf` or a `.glb`, and the binary chunk of the latter.
pub(crate) struct Document<'a> {
    pub(crate) root: Map<String, Value>,
    binary: Option<Cow<'a, [u8]>>,
}

const MAGIC: [u8; 4] = *b"glTF";
const HEADER_BYTES: usize = 12;

impl<'a> Document<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        if !bytes.starts_with(&MAGIC) {
            let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
            return Ok(Self {
                root: serde_json::from_slice(text)?,
                binary: None,
            });
        }
        // The `gltf` crate subtracts the header's size from this length without a check.
        let stated = bytes
            .get(8..)
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |&length| u32::from_le_bytes(length));
        let whole = bytes
            .get(..stated as usize)
            .filter(|whole| whole.len() >= HEADER_BYTES);
        let glb = Glb::from_slice(whole.ok_or(Error::Length {
            stated,
            found: bytes.len(),
        })?)?;
        Ok(Self {
            root: serde_json::from_slice(&glb.json)?,
            binary: glb.bin,
        })
    }

    /// The elements of one of the root's arrays.
    pub(crate) fn list(&self, name: &str) -> &[Value] {
        self.root
            .get(name)
            .and_then(Value::as_array)
            .map_or(&[], Vec::as_slice)
    }

    /// Removes what a model says of its pack. Null for any other file.
    pub(crate) fn take_model_extension(&mut self) -> Value {
        let all = self
            .root
            .get_mut("extensions")
            .and_then(Value::as_object_mut);
        all.and_then(|all| all.remove(posepack::format::MODEL_EXTENSION))
            .unwrap_or_default()
    }

    pub(crate) fn into_glb(self) -> Result<Vec<u8>, Error> {
        // The crate works out the length as it writes.
        let header = Header {
            magic: MAGIC,
            version: 2,
            length: 0,
        };
        Ok(Glb {
            header,
            json: serde_json::to_vec(&self.root)?.into(),
            bin: self.binary,
        }
        .to_vec()?)
    }
}
