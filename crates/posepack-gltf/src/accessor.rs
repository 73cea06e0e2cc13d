//! Reading an accessor's numbers, with every offset checked.

use serde::Deserialize;
use serde_json::Value;

use crate::Error;
use crate::buffers::Buffers;
use crate::document::{Document, Extensions, optional_index, typed};
use crate::error::{invalid, lookup};

const FLOAT: u32 = 5126;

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

/// A component type: its size, its largest value if it is an integer, and how to read one.
struct Component {
    size: usize,
    largest: Option<f64>,
    read: fn(&[u8]) -> f64,
}

impl Component {
    fn new(code: u32) -> Result<Self, Error> {
        let (size, largest, read): (_, _, fn(&[u8]) -> f64) = match code {
            5120 => (1, Some(i8::MAX.into()), |b| b[0].cast_signed().into()),
            5121 => (1, Some(u8::MAX.into()), |b| b[0].into()),
            5122 => (2, Some(i16::MAX.into()), |b| {
                i16::from_le_bytes([b[0], b[1]]).into()
            }),
            5123 => (2, Some(u16::MAX.into()), |b| {
                u16::from_le_bytes([b[0], b[1]]).into()
            }),
            5125 => (4, Some(u32::MAX.into()), |b| {
                u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()
            }),
            FLOAT => (4, None, |b| {
                f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()
            }),
            other => return Err(invalid!("{other} is not a component type of glTF")),
        };
        Ok(Self {
            size,
            largest,
            read,
        })
    }
}

impl Accessor {
    /// Looks an accessor up, without touching its data.
    pub(crate) fn new(document: &Document, index: usize) -> Result<Self, Error> {
        let json = lookup(&document.accessors, index, "accessor")?;
        let parse = || {
            let accessor: Self = typed(json)?;
            document.check_extensions(&accessor.extensions, &[])?;
            let width = match accessor.kind.as_str() {
                "SCALAR" => 1,
                "VEC2" => 2,
                "VEC3" => 3,
                "VEC4" => 4,
                "MAT4" => 16,
                other => return Err(invalid!("its type {other:?} cannot be used here")),
            };
            Ok(Self {
                index,
                width,
                ..accessor
            })
        };
        parse().map_err(|error: Error| error.at(format_args!("accessor {index}")))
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

    /// The least and the greatest value that it states for each component.
    pub(crate) fn bounds<const N: usize>(&self) -> Option<[[f32; N]; 2]> {
        let component = Component::new(self.component_type).ok()?;
        let corner = |stated: &Value| -> Option<[f32; N]> {
            let numbers = stated
                .as_array()?
                .iter()
                .map(|number| Some(self.value(&component, number.as_f64()?)));
            numbers.collect::<Option<Vec<f32>>>()?.try_into().ok()
        };
        Some([corner(&self.min)?, corner(&self.max)?])
    }

    /// What a stored number stands for.
    fn value(&self, component: &Component, number: f64) -> f32 {
        component
            .largest
            .filter(|_| self.normalized)
            .map_or(number, |top| (number / top).max(-1.0)) as f32
    }

    /// All its numbers, element after element.
    pub(crate) fn read(&self, buffers: &Buffers<'_>) -> Result<Vec<f32>, Error> {
        self.read_numbers(buffers)
            .map_err(|error| error.at(format_args!("accessor {}", self.index)))
    }

    fn read_numbers(&self, buffers: &Buffers<'_>) -> Result<Vec<f32>, Error> {
        let component = Component::new(self.component_type)?;
        let size = component.size * self.width;
        let write = |element: &[u8], out: &mut [f32]| {
            for (bytes, out) in element.chunks(component.size).zip(out) {
                *out = self.value(&component, (component.read)(bytes));
            }
        };
        let base = self
            .buffer_view
            .map(|view| elements(buffers, view, self.byte_offset, size, self.count))
            .transpose()?;
        buffers.spend(self.count, 4 * self.width)?;
        let mut numbers = vec![0.0; self.count * self.width];
        base.into_iter()
            .flatten()
            .zip(numbers.chunks_mut(self.width))
            .for_each(|(element, out)| write(element, out));

        if let Some(Sparse {
            count,
            indices,
            values,
        }) = &self.sparse
        {
            let index = Component::new(indices.component_type)?;
            if !matches!(indices.component_type, 5121 | 5123 | 5125) || *count > self.count {
                return Err(invalid!(
                    "its sparse indices are not unsigned integers, or outnumber its elements"
                ));
            }
            let rows = elements(
                buffers,
                indices.buffer_view,
                indices.byte_offset,
                index.size,
                *count,
            )?;
            for (row, element) in rows.zip(elements(
                buffers,
                values.buffer_view,
                values.byte_offset,
                size,
                *count,
            )?) {
                let row = (index.read)(row) as usize;
                let out = numbers.chunks_mut(self.width).nth(row);
                write(
                    element,
                    out.ok_or_else(|| {
                        invalid!("the sparse index {row} is past its {} elements", self.count)
                    })?,
                );
            }
        }
        Ok(numbers)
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
    let end = count.checked_sub(1).map_or(0, |last| {
        last.saturating_mul(stride)
            .saturating_add(size)
            .saturating_add(offset)
    });
    if end > bytes.len() {
        return Err(invalid!(
            "it runs past the end of buffer view {view}, to byte {end} of {}",
            bytes.len()
        ));
    }
    Ok((0..count).map(move |element| &bytes[offset + element * stride..][..size]))
}
