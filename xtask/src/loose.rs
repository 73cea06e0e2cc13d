//! glTF as loose JSON, which tests may bend in ways that the `gltf` crate's types do not allow.

use posepack_gltf::Error;
use posepack_source::Source;
use serde_json::{Value, json};

const FLOAT: u32 = 5126;
const VERTEX_BUFFER: u32 = 34962;

/// One buffer, in which each accessor has a view of its own with the same index.
#[derive(Clone, Debug, Default)]
pub struct Builder {
    /// The buffer.
    pub bytes: Vec<u8>,
    /// The buffer views.
    pub views: Vec<Value>,
    /// The accessors.
    pub accessors: Vec<Value>,
}

impl Builder {
    /// Adds `count` elements of `width` components each, and returns the accessor's index.
    pub fn add_bytes(
        &mut self,
        bytes: &[u8],
        component_type: u32,
        count: usize,
        width: usize,
    ) -> usize {
        let kind = match width {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{width}"),
        };
        self.accessors.push(
            json!({ "bufferView": self.views.len(), "componentType": component_type, "count": count, "type": kind }),
        );
        self.views.push(
            json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() }),
        );
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.len() - 1
    }

    /// Adds floats with their bounds.
    pub fn add(&mut self, numbers: &[f32], width: usize) -> usize {
        let bytes: Vec<u8> = numbers
            .iter()
            .flat_map(|number| number.to_le_bytes())
            .collect();
        let index = self.add_bytes(&bytes, FLOAT, numbers.len() / width, width);
        let column = |component: usize| numbers.iter().copied().skip(component).step_by(width);
        let min = (0..width).filter_map(|component| column(component).reduce(f32::min));
        let max = (0..width).filter_map(|component| column(component).reduce(f32::max));
        self.accessors[index]["min"] = min.collect();
        self.accessors[index]["max"] = max.collect();
        index
    }

    /// Adds floats for a vertex attribute.
    pub fn add_vertices(&mut self, numbers: &[f32], width: usize) -> usize {
        let index = self.add(numbers, width);
        self.views[index]["target"] = VERTEX_BUFFER.into();
        self.views[index]["byteStride"] = (4 * width).into();
        index
    }

    /// Adds the asset, accessors, views and buffer to a document.
    pub fn complete(&self, mut document: Value) -> Value {
        document["asset"] = json!({ "version": "2.0", "generator": "posepack xtask" });
        document["accessors"] = self.accessors.clone().into();
        document["bufferViews"] = self.views.clone().into();
        document["buffers"] = if self.bytes.is_empty() {
            json!([])
        } else {
            json!([{ "byteLength": self.bytes.len() }])
        };
        without_empty(document)
    }

    /// The completed document and the buffer as one file.
    pub fn glb(&self, document: Value) -> Result<Vec<u8>, Error> {
        posepack_gltf::internal::glb(self.complete(document).to_string().as_bytes(), &self.bytes)
    }
}

/// The document and data of a source, without any mesh.
pub fn parts(source: &Source) -> (Value, Builder) {
    let written = posepack_gltf::internal::document(source, false);
    let text = written.root.to_string().expect("a valid document");
    let mut document: Value = serde_json::from_str(&text).expect("valid JSON");
    let mut take = |list: &str| {
        document[list]
            .take()
            .as_array()
            .cloned()
            .unwrap_or_default()
    };
    let data = Builder {
        views: take("bufferViews"),
        accessors: take("accessors"),
        bytes: written.bytes,
    };
    (document, data)
}

/// glTF forbids empty arrays.
fn without_empty(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, member| member.as_array().is_none_or(|items| !items.is_empty()));
    }
    object
}
