//! Gathering what a document's buffer views hold into one buffer.

use std::collections::BTreeSet;
use std::ops::Range;

use serde_json::{Value, json};

use super::references::index;
use crate::Error;
use crate::buffers::Buffers;
use crate::error::invalid;

/// The largest component of an accessor has so many bytes, and must stay aligned to them.
const ALIGNMENT: usize = 4;

/// The binary chunk, and the buffers that hold no bytes of their own.
#[derive(Default)]
pub(super) struct Binary {
    pub(super) bytes: Vec<u8>,
    /// The old indices of the buffers that compressed views are unpacked into. They follow the chunk's.
    fallbacks: Vec<usize>,
}

impl Binary {
    /// Copies every view's bytes. Of the `shared` views, which freed accessors lay in, only what the others use.
    pub(super) fn gather(
        &mut self,
        root: &mut Value,
        buffers: &Buffers<'_>,
        shared: &BTreeSet<usize>,
    ) -> Result<(), Error> {
        let mut views = root.get_mut("bufferViews").map(Value::take);
        for (number, view) in views
            .iter_mut()
            .filter_map(Value::as_array_mut)
            .flatten()
            .enumerate()
        {
            self.gather_view(
                root,
                buffers,
                view,
                shared.contains(&number).then_some(number),
            )
            .map_err(|error| error.at("a buffer view"))?;
        }
        root["bufferViews"] = views.filter(Value::is_array).unwrap_or(json!([]));
        Ok(())
    }

    fn gather_view(
        &mut self,
        root: &mut Value,
        buffers: &Buffers<'_>,
        view: &mut Value,
        shared: Option<usize>,
    ) -> Result<(), Error> {
        if !view.is_object() {
            *view = json!({ "buffer": 0, "byteLength": 1 });
            return Ok(());
        }
        // An extension that compresses a view names its bytes as a view does.
        let extensions = view
            .get_mut("extensions")
            .and_then(Value::as_object_mut)
            .into_iter()
            .flat_map(|all| all.values_mut());
        let mut is_compressed = false;
        for region in extensions.filter(|extension| {
            extension
                .get("buffer")
                .and(extension.get("byteLength"))
                .is_some()
        }) {
            self.move_whole(region, buffers)?;
            is_compressed = true;
        }
        let buffer = index(&view["buffer"]).ok_or_else(|| invalid!("it names no buffer"))?;
        if is_compressed && !buffers.has_bytes(buffer) {
            if !self.fallbacks.contains(&buffer) {
                self.fallbacks.push(buffer);
            }
            view["buffer"] = self
                .fallbacks
                .iter()
                .position(|&old| old == buffer)
                .map(|place| place + 1)
                .into();
            return Ok(());
        }
        match shared
            .filter(|_| !is_compressed)
            .and_then(|number| used_ranges(root, view, number))
        {
            Some(used) => self.move_parts(root, view, buffers, used),
            None => self.move_whole(view, buffers),
        }
    }

    fn move_whole(&mut self, region: &mut Value, buffers: &Buffers<'_>) -> Result<(), Error> {
        let start = self.append(
            bytes_of(region, buffers)?,
            index(&region["byteOffset"]).unwrap_or(0),
        );
        region["buffer"] = 0.into();
        region["byteOffset"] = start.into();
        Ok(())
    }

    /// `used` has each accessor of the view, with its bytes in that.
    fn move_parts(
        &mut self,
        root: &mut Value,
        view: &mut Value,
        buffers: &Buffers<'_>,
        mut used: Vec<(usize, Range<usize>)>,
    ) -> Result<(), Error> {
        let bytes = bytes_of(view, buffers)?;
        let start = self.append(&[], 0);
        used.sort_by_key(|(_, range)| range.start);
        // The bytes before `copied` are done with, and `cut` of them were left out.
        let mut copied = 0;
        let mut cut = 0;
        for (accessor, range) in used {
            let gap = range.start.saturating_sub(copied) / ALIGNMENT * ALIGNMENT;
            let more = bytes
                .get(copied + gap..range.end.max(copied))
                .ok_or_else(|| invalid!("an accessor runs past its end"))?;
            self.bytes.extend(more);
            cut += gap;
            copied = range.end.max(copied);
            root["accessors"][accessor]["byteOffset"] = (range.start - cut).into();
        }
        view["buffer"] = 0.into();
        view["byteOffset"] = start.into();
        view["byteLength"] = (self.bytes.len() - start).into();
        Ok(())
    }

    /// Adds a view of some bytes, and returns its index.
    pub(super) fn add_view(&mut self, root: &mut Value, bytes: &[u8]) -> usize {
        let view =
            json!({ "buffer": 0, "byteOffset": self.append(bytes, 0), "byteLength": bytes.len() });
        root["bufferViews"].as_array_mut().map_or(0, |views| {
            views.push(view);
            views.len() - 1
        })
    }

    /// Writes the document's list of buffers.
    pub(super) fn describe(&self, root: &mut Value) {
        let old = root["buffers"].take();
        let mut own = old[0]
            .as_object()
            .filter(|_| !self.fallbacks.contains(&0))
            .cloned()
            .unwrap_or_default();
        own.remove("uri");
        own.insert("byteLength".into(), self.bytes.len().into());
        root["buffers"] = [own.into()]
            .into_iter()
            .chain(self.fallbacks.iter().map(|&buffer| old[buffer].clone()))
            .collect();
    }

    /// Appends bytes with the alignment that they had at `old_offset`, and returns where they start.
    fn append(&mut self, bytes: &[u8], old_offset: usize) -> usize {
        let start = self.bytes.len().next_multiple_of(ALIGNMENT) + old_offset % ALIGNMENT;
        self.bytes.resize(start, 0);
        self.bytes.extend(bytes);
        start
    }
}

fn bytes_of<'a>(region: &Value, buffers: &'a Buffers<'_>) -> Result<&'a [u8], Error> {
    let (buffer, length) = index(&region["buffer"])
        .zip(index(&region["byteLength"]))
        .ok_or_else(|| invalid!("it has no buffer or no length"))?;
    // Views may overlap, and so ask for far more than the file has.
    buffers.spend(length, 1)?;
    buffers.range(buffer, index(&region["byteOffset"]).unwrap_or(0), length)
}

/// The accessors that lie in a view, each with its bytes. `None` if anything else may use the view too.
fn used_ranges(root: &Value, view: &Value, number: usize) -> Option<Vec<(usize, Range<usize>)>> {
    let is_here = |holder: &Value| index(&holder["bufferView"]) == Some(number);
    let mut used = Vec::new();
    for (place, accessor) in root["accessors"].as_array()?.iter().enumerate() {
        if is_here(&accessor["sparse"]["indices"]) || is_here(&accessor["sparse"]["values"]) {
            return None;
        }
        if is_here(accessor) {
            let size = element_size(accessor)?;
            let stride = index(&view["byteStride"])
                .filter(|&stride| stride > 0)
                .unwrap_or(size);
            let start = index(&accessor["byteOffset"]).unwrap_or(0);
            used.push((
                place,
                start
                    ..stride
                        .checked_mul(index(&accessor["count"])?.checked_sub(1)?)?
                        .checked_add(start + size)?,
            ));
        }
    }
    let has_image = root["images"]
        .as_array()
        .is_some_and(|images| images.iter().any(is_here));
    Some(used).filter(|used| !used.is_empty() && !has_image)
}

fn element_size(accessor: &Value) -> Option<usize> {
    let component = match index(&accessor["componentType"])? {
        5120 | 5121 => 1,
        5122 | 5123 => 2,
        5125 | 5126 => 4,
        _ => return None,
    };
    let kind = accessor["type"].as_str()?;
    let rows = kind
        .get(3..)
        .and_then(|digit| digit.parse::<usize>().ok())
        .filter(|&rows| rows <= 4)
        .unwrap_or(1);
    // Each column of a matrix is padded.
    Some(if kind.starts_with("MAT") {
        rows * (rows * component).next_multiple_of(ALIGNMENT)
    } else {
        rows * component
    })
}
