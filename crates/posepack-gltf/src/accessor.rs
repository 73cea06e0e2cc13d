//! Reading an accessor's numbers, with every offset checked.

use serde::Deserialize;
use serde_json::Value;

use crate::Error;
use crate::buffers::Buffers;
use crate::component::{Component, INDEX_TYPES};
use crate::document::{Document, Extensions, optional_index, typed};
use crate::error::{invalid, lookup};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Accessor {
    #[serde(skip)]
    index: usize,
    #[serde(default, deserialize_with = "optional_index")]
    buffer_view: Option<usize>,
    #[serde(default)]
    byte_offset: usize,
    component_type: u32,
    #[serde(default)]
    normalized: bool,
    pub(crate) count: usize,
    #[serde(rename = "type")]
    kind: String,
    /// Numbers in one element.
    #[serde(skip)]
    pub(crate) width: usize,
    sparse: Option<Sparse>,
    #[serde(default)]
    min: Value,
    #[serde(default)]
    max: Value,
    #[serde(default)]
    extensions: Extensions,
}

#[derive(Deserialize)]
struct Sparse {
    count: usize,
    indices: SparsePart,
    values: SparsePart,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SparsePart {
    buffer_view: usize,
    #[serde(default)]
    byte_offset: usize,
    #[serde(default)]
    component_type: u32,
}

impl Accessor {
    /// Looks an accessor up, without touching its data.
    pub(crate) fn new(document: &Document, index: usize) -> Result<Self, Error> {
        let json = lookup(&document.accessors, index, "accessor")?;
        Self::parse(document, json, index)
            .map_err(|error| error.at(format_args!("accessor {index}")))
    }

    fn parse(document: &Document, json: &Value, index: usize) -> Result<Self, Error> {
        let mut accessor: Self = typed(json)?;
        document.check_extensions(&accessor.extensions, &[])?;
        accessor.index = index;
        accessor.width = match accessor.kind.as_str() {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" => 4,
            "MAT4" => 16,
            other => return Err(invalid!("its type {other:?} cannot be used here")),
        };
        Ok(accessor)
    }

    /// Refuses elements of any other width.
    pub(crate) fn of_width(self, width: usize) -> Result<Self, Error> {
        if self.width != width {
            return Err(invalid!(
                "accessor {} has the type {}, where elements of {width} are needed",
                self.index,
                self.kind
            ));
        }
        Ok(self)
    }

    /// Whether its numbers are stored at all. Those of a Draco mesh are not.
    pub(crate) fn has_data(&self) -> bool {
        self.buffer_view.is_some() || self.sparse.is_some()
    }

    /// The code and the size of its component type, if its numbers are whole and not normalized.
    pub(crate) fn integer_type(&self) -> Option<(u32, usize)> {
        let component = Component::new(self.component_type).ok()?;
        if component.largest.is_none() || self.normalized {
            return None;
        }
        Some((self.component_type, component.size))
    }

    /// The least and the greatest value that it states for each component.
    pub(crate) fn bounds<const N: usize>(&self) -> Option<[[f32; N]; 2]> {
        let component = Component::new(self.component_type).ok()?;
        let corner = |stated: &Value| -> Option<[f32; N]> {
            let mut numbers = Vec::new();
            for number in stated.as_array()? {
                numbers.push(self.value(&component, number.as_f64()?));
            }
            numbers.try_into().ok()
        };
        Some([corner(&self.min)?, corner(&self.max)?])
    }

    /// What a stored number stands for.
    fn value(&self, component: &Component, number: f64) -> f32 {
        match component.largest {
            Some(largest) if self.normalized => (number / largest).max(-1.0) as f32,
            _ => number as f32,
        }
    }

    /// All its numbers, element after element.
    pub(crate) fn read(&self, buffers: &Buffers<'_>) -> Result<Vec<f32>, Error> {
        self.read_numbers(buffers)
            .map_err(|error| error.at(format_args!("accessor {}", self.index)))
    }

    fn read_numbers(&self, buffers: &Buffers<'_>) -> Result<Vec<f32>, Error> {
        let component = Component::new(self.component_type)?;
        let size = component.size * self.width;
        // An accessor without a view is all zeros. A view is checked before anything is allocated for its numbers.
        let stored = match self.buffer_view {
            Some(view) => Some(elements(buffers, view, self.byte_offset, size, self.count)?),
            None => None,
        };
        buffers.spend(self.count, size_of::<f32>() * self.width)?;
        let mut numbers = vec![0.0; self.count * self.width];
        if let Some(stored) = stored {
            for (element, out) in stored.zip(numbers.chunks_mut(self.width)) {
                self.decode_element(&component, element, out);
            }
        }
        if let Some(sparse) = &self.sparse {
            self.apply_sparse(sparse, &component, buffers, &mut numbers)?;
        }
        Ok(numbers)
    }

    /// Overwrites the elements that the sparse part of the accessor lists.
    fn apply_sparse(
        &self,
        sparse: &Sparse,
        component: &Component,
        buffers: &Buffers<'_>,
        numbers: &mut [f32],
    ) -> Result<(), Error> {
        let index_component = Component::new(sparse.indices.component_type)?;
        if !INDEX_TYPES.contains(&sparse.indices.component_type) || sparse.count > self.count {
            return Err(invalid!(
                "its sparse indices are not unsigned integers, or outnumber its elements"
            ));
        }
        let elements_of = |part: &SparsePart, size: usize| {
            elements(
                buffers,
                part.buffer_view,
                part.byte_offset,
                size,
                sparse.count,
            )
        };
        let indices = elements_of(&sparse.indices, index_component.size)?;
        let values = elements_of(&sparse.values, component.size * self.width)?;
        for (index, element) in indices.zip(values) {
            let index = (index_component.read)(index) as usize;
            let Some(out) = numbers.chunks_mut(self.width).nth(index) else {
                return Err(invalid!(
                    "the sparse index {index} is past its {} elements",
                    self.count
                ));
            };
            self.decode_element(component, element, out);
        }
        Ok(())
    }

    fn decode_element(&self, component: &Component, element: &[u8], out: &mut [f32]) {
        for (bytes, out) in element.chunks(component.size).zip(out) {
            *out = self.value(component, (component.read)(bytes));
        }
    }
}

/// The bytes of `count` elements of `size`, from `offset` in a view.
fn elements<'a>(
    buffers: &'a Buffers<'_>,
    view: usize,
    offset: usize,
    size: usize,
    count: usize,
) -> Result<impl Iterator<Item = &'a [u8]> + use<'a>, Error> {
    let (bytes, stride) = buffers.view(view)?;
    let stride = if stride == 0 { size } else { stride };
    if stride < size {
        return Err(invalid!(
            "its elements have {size} bytes, but buffer view {view} has a stride of {stride}"
        ));
    }
    let end = match count.checked_sub(1) {
        Some(last) => last
            .saturating_mul(stride)
            .saturating_add(size)
            .saturating_add(offset),
        None => 0,
    };
    if end > bytes.len() {
        return Err(invalid!(
            "it runs past the end of buffer view {view}, to byte {end} of {}",
            bytes.len()
        ));
    }
    Ok((0..count).map(move |element| &bytes[offset + element * stride..][..size]))
}
