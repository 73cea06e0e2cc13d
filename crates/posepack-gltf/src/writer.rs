//! Filling the `gltf` crate's document with accessors, and writing it as a `.glb`.

use gltf::json::accessor::{ComponentType, GenericComponentType, Type};
use gltf::json::buffer::{Stride, Target, View};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Accessor, Buffer, Index, Root};

use crate::error::invalid;
use crate::{Error, ErrorKind};

/// What posepack's own exports give as their `asset.generator`.
pub const GENERATOR: &str = "posepack";

/// A document and its one buffer, in which each accessor has a view of its own.
#[derive(Clone, Debug, Default)]
pub struct Writer {
    /// The document, without its buffer.
    pub root: Root,
    /// The buffer.
    pub bytes: Vec<u8>,
}

impl Writer {
    /// Adds floats with their bounds.
    pub(crate) fn add(&mut self, numbers: &[f32], kind: Type) -> Index<Accessor> {
        let width = kind.multiplicity();
        let view = self.root.push(View {
            buffer: Index::new(0),
            byte_length: size_of_val(numbers).into(),
            byte_offset: Some(self.bytes.len().into()),
            byte_stride: None,
            name: None,
            target: None,
            extensions: None,
            extras: None,
        });
        self.bytes
            .extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        let column = |component: usize| numbers.iter().copied().skip(component).step_by(width);
        let min = (0..width).filter_map(|component| column(component).reduce(f32::min));
        let max = (0..width).filter_map(|component| column(component).reduce(f32::max));
        self.root.push(Accessor {
            buffer_view: Some(view),
            byte_offset: None,
            count: (numbers.len() / width).into(),
            component_type: Valid(GenericComponentType(ComponentType::F32)),
            type_: Valid(kind),
            min: Some(min.collect()),
            max: Some(max.collect()),
            name: None,
            normalized: false,
            sparse: None,
            extensions: None,
            extras: None,
        })
    }

    /// Adds the positions of vertices.
    pub(crate) fn add_positions(&mut self, numbers: &[f32]) -> Index<Accessor> {
        let accessor = self.add(numbers, Type::Vec3);
        let view = &mut self.root.buffer_views[accessor.value()];
        view.target = Some(Valid(Target::ArrayBuffer));
        view.byte_stride = Some(Stride(size_of::<[f32; 3]>()));
        accessor
    }

    /// The document and the buffer as one file.
    pub(crate) fn finish(mut self) -> Result<Vec<u8>, Error> {
        self.root.asset.generator = Some(GENERATOR.into());
        if !self.bytes.is_empty() {
            let byte_length = self.bytes.len().into();
            self.root.push(Buffer {
                byte_length,
                name: None,
                uri: None,
                extensions: None,
                extras: None,
            });
        }
        let json = self
            .root
            .to_vec()
            .map_err(|error| invalid!("the document cannot be written: {error}"))?;
        glb(&json, &self.bytes)
    }
}

/// A `.glb` of a document's JSON and its first buffer, which may be empty.
pub fn glb(json: &[u8], binary: &[u8]) -> Result<Vec<u8>, Error> {
    // A header of 12 bytes, and two chunks with headers of 8 and their padding.
    let length = 12 + 8 + json.len().next_multiple_of(4) + 8 + binary.len().next_multiple_of(4);
    let Ok(length) = u32::try_from(length) else {
        let message = "it needs more than the 4 GiB that a .glb holds";
        return Err(Error::new(ErrorKind::TooLarge, message));
    };
    let header = gltf::binary::Header {
        magic: *b"glTF",
        version: 2,
        length,
    };
    let file = gltf::Glb {
        header,
        json: json.into(),
        bin: (!binary.is_empty()).then(|| binary.into()),
    };
    file.to_vec()
        .map_err(|error| invalid!("the file cannot be put together: {error}"))
}
