//! Gathering what a document's buffer views hold into one buffer.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use serde_json::{Map, Value, json};

use super::lists::{self, items};
use super::references::index;
use crate::Error;
use crate::buffers::Buffers;
use crate::component::Component;
use crate::error::{invalid, lookup};

/// The largest component of an accessor has this many bytes, and must stay aligned to them.
const ALIGNMENT: usize = 4;

/// The binary chunk, and the buffers that hold no bytes of their own.
#[derive(Default)]
pub(super) struct Binary {
    pub(super) bytes: Vec<u8>,
    /// The old indices of the buffers that compressed views are unpacked into. In the model they follow the
    /// chunk's own buffer.
    fallbacks: Vec<usize>,
    /// Where each region that was copied whole starts in the chunk. Views with the same region
    /// share that copy.
    copies: HashMap<Region, usize>,
}

/// Some bytes of one of the source's buffers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Region {
    buffer: usize,
    start: usize,
    length: usize,
}

/// The bytes of a view that one accessor uses.
struct AccessorRange {
    accessor: usize,
    bytes: Range<usize>,
}

impl Binary {
    /// Copies every view's bytes into the chunk.
    ///
    /// Of `views_to_trim`, only the bytes that accessors still use are copied.
    pub(super) fn gather(
        &mut self,
        root: &mut Value,
        buffers: &Buffers<'_>,
        views_to_trim: &BTreeSet<usize>,
    ) -> Result<(), Error> {
        let mut views = match root.get_mut("bufferViews").map(Value::take) {
            Some(Value::Array(views)) => views,
            _ => Vec::new(),
        };
        let trimmable = accessors_by_view(root, views_to_trim);
        for (view_index, view) in views.iter_mut().enumerate() {
            let used = trimmable
                .get(&view_index)
                .and_then(|accessors| used_ranges(root, view, accessors));
            self.gather_view(root, buffers, view, used)
                .map_err(|error| error.at("a buffer view"))?;
        }
        root["bufferViews"] = views.into();
        Ok(())
    }

    /// `used` is given if the view may be trimmed.
    fn gather_view(
        &mut self,
        root: &mut Value,
        buffers: &Buffers<'_>,
        view: &mut Value,
        used: Option<Vec<AccessorRange>>,
    ) -> Result<(), Error> {
        if !view.is_object() {
            // This is a gap before a pinned view, and gets the smallest view that is valid.
            *view = json!({ "buffer": 0, "byteLength": 1 });
            return Ok(());
        }
        let is_compressed = self.move_compressed(view, buffers)?;
        let buffer = index(&view["buffer"]).ok_or_else(|| invalid!("it names no buffer"))?;
        lookup(&buffers.document.buffers, buffer, "buffer")?;
        if is_compressed && !buffers.has_bytes(buffer) {
            view["buffer"] = self.keep_fallback(buffer).into();
            return Ok(());
        }
        if !is_compressed && let Some(used) = used {
            return self.move_parts(root, view, buffers, used);
        }
        self.move_whole(view, buffers)
    }

    /// Copies the bytes that a view's compression extensions name, and returns whether there is such an extension.
    fn move_compressed(&mut self, view: &mut Value, buffers: &Buffers<'_>) -> Result<bool, Error> {
        let Some(Value::Object(extensions)) = view.get_mut("extensions") else {
            return Ok(false);
        };
        let mut is_compressed = false;
        for extension in extensions.values_mut() {
            // An extension that compresses a view names its bytes as a view does.
            if extension.get("buffer").is_some() && extension.get("byteLength").is_some() {
                self.move_whole(extension, buffers)?;
                is_compressed = true;
            }
        }
        Ok(is_compressed)
    }

    /// Keeps a buffer that has no bytes of its own, and returns its index in the model.
    fn keep_fallback(&mut self, buffer: usize) -> usize {
        // Index zero is the chunk's.
        if let Some(position) = self.fallbacks.iter().position(|&old| old == buffer) {
            return position + 1;
        }
        self.fallbacks.push(buffer);
        self.fallbacks.len()
    }

    /// Copies all the bytes that a view or an extension names, and points it at the copy.
    fn move_whole(&mut self, region: &mut Value, buffers: &Buffers<'_>) -> Result<(), Error> {
        let old = Region::of(region)?;
        let start = match self.copies.get(&old) {
            Some(&start) => start,
            None => self.append(old.read(buffers)?, old.start),
        };
        self.copies.insert(old, start);
        region["buffer"] = 0.into();
        region["byteOffset"] = start.into();
        Ok(())
    }

    /// Copies only the bytes of a view that its accessors use, and points the view and the accessors at the copy.
    fn move_parts(
        &mut self,
        root: &mut Value,
        view: &mut Value,
        buffers: &Buffers<'_>,
        mut used: Vec<AccessorRange>,
    ) -> Result<(), Error> {
        let bytes = Region::of(view)?.read(buffers)?;
        let start = self.append(&[], 0);
        used.sort_by_key(|range| range.bytes.start);
        // The view's bytes before `done` have been dealt with, and `left_out` of them were not copied.
        let mut done = 0;
        let mut left_out = 0;
        for AccessorRange {
            accessor,
            bytes: range,
        } in used
        {
            // Only whole words are left out, so that the accessor stays aligned.
            let gap = range.start.saturating_sub(done) / ALIGNMENT * ALIGNMENT;
            let end = range.end.max(done);
            let Some(more) = bytes.get(done + gap..end) else {
                return Err(invalid!("an accessor runs past its end"));
            };
            self.bytes.extend(more);
            left_out += gap;
            done = end;
            root["accessors"][accessor]["byteOffset"] = (range.start - left_out).into();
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
        lists::push(root, "bufferViews", view)
    }

    /// Writes the document's list of buffers: the chunk's, and then the fallbacks.
    pub(super) fn write_buffer_list(&self, root: &mut Value, old_buffers: &Buffers<'_>) {
        let old = root["buffers"].take();
        // The chunk's buffer inherits the name and extras of the old first buffer, unless that one is a fallback.
        let mut chunk = match &old[0] {
            Value::Object(first) if old_buffers.has_bytes(0) => first.clone(),
            _ => Map::new(),
        };
        chunk.shift_remove("uri");
        chunk.insert("byteLength".into(), self.bytes.len().into());
        let mut buffers = vec![Value::Object(chunk)];
        for &fallback in &self.fallbacks {
            buffers.push(old[fallback].clone());
        }
        root["buffers"] = buffers.into();
    }

    /// Appends bytes with the alignment that they had at `old_offset`, and returns where they start.
    fn append(&mut self, bytes: &[u8], old_offset: usize) -> usize {
        let start = self.bytes.len().next_multiple_of(ALIGNMENT) + old_offset % ALIGNMENT;
        self.bytes.resize(start, 0);
        self.bytes.extend(bytes);
        start
    }
}

impl Region {
    /// That of a view, or of an extension that compresses one.
    fn of(holder: &Value) -> Result<Self, Error> {
        let (buffer, length) = index(&holder["buffer"])
            .zip(index(&holder["byteLength"]))
            .ok_or_else(|| invalid!("it has no buffer or no length"))?;
        Ok(Self {
            buffer,
            start: index(&holder["byteOffset"]).unwrap_or(0),
            length,
        })
    }

    fn read<'a>(self, buffers: &'a Buffers<'_>) -> Result<&'a [u8], Error> {
        // Views may overlap, and so ask for far more than the file has.
        buffers.spend(self.length, 1)?;
        buffers.range(self.buffer, self.start, self.length)
    }
}

/// The accessors that lie in each of some views. A view that anything else uses too is left out.
fn accessors_by_view(root: &Value, views: &BTreeSet<usize>) -> HashMap<usize, Vec<usize>> {
    let view_of = |holder: &Value| index(&holder["bufferView"]);
    let mut by_view: HashMap<usize, Vec<usize>> = HashMap::new();
    let mut other_users = Vec::new();
    for (accessor_index, accessor) in items(&root["accessors"]).iter().enumerate() {
        if let Some(view) = view_of(accessor).filter(|view| views.contains(view)) {
            by_view.entry(view).or_default().push(accessor_index);
        }
        other_users.extend([
            &accessor["sparse"]["indices"],
            &accessor["sparse"]["values"],
        ]);
    }
    other_users.extend(items(&root["images"]));
    for view in other_users.into_iter().filter_map(view_of) {
        by_view.remove(&view);
    }
    by_view
}

/// The bytes of a view that each of its accessors uses. `None` if the view has to stay whole.
fn used_ranges(root: &Value, view: &Value, accessors: &[usize]) -> Option<Vec<AccessorRange>> {
    // Loaders read a view that has a stride in whole strides from its start, gaps included.
    if index(&view["byteStride"]).is_some_and(|stride| stride > 0) {
        return None;
    }
    let mut used = Vec::new();
    for &accessor in accessors {
        let bytes = byte_range(&root["accessors"][accessor], view)?;
        used.push(AccessorRange { accessor, bytes });
    }
    Some(used)
}

/// The bytes of its view that an accessor spans. `None` if the accessor is empty or not valid.
pub(super) fn byte_range(accessor: &Value, view: &Value) -> Option<Range<usize>> {
    let size = element_size(accessor)?;
    let stride = match index(&view["byteStride"]) {
        None | Some(0) => size,
        Some(stride) => stride,
    };
    let start = index(&accessor["byteOffset"]).unwrap_or(0);
    let last_element = index(&accessor["count"])?.checked_sub(1)?;
    let end = stride
        .checked_mul(last_element)?
        .checked_add(start + size)?;
    Some(start..end)
}

fn element_size(accessor: &Value) -> Option<usize> {
    let code = u32::try_from(index(&accessor["componentType"])?).ok()?;
    let component_size = Component::new(code).ok()?.size;
    // A type such as VEC3 or MAT4 ends in its number of rows. SCALAR has one.
    let kind = accessor["type"].as_str()?;
    let rows = match kind.get(3..).map(str::parse::<usize>) {
        Some(Ok(rows)) if rows <= 4 => rows,
        _ => 1,
    };
    let column_size = rows * component_size;
    if kind.starts_with("MAT") {
        // A matrix is square, and each of its columns is padded.
        Some(rows * column_size.next_multiple_of(ALIGNMENT))
    } else {
        Some(column_size)
    }
}
