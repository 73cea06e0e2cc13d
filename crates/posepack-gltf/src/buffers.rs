//! Buffers and their views, loaded when first needed, and the budget for all that is decoded from them.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde::Deserialize;
use serde_json::Value;

use crate::document::{Document, Extensions, typed};
use crate::error::{invalid, lookup};
use crate::{Error, ErrorKind, limits, meshopt, uri};

type Shared = Rc<Vec<u8>>;

pub(crate) struct Buffers<'a> {
    pub(crate) document: &'a Document,
    /// The binary chunk of a `.glb`.
    binary: Option<&'a [u8]>,
    /// The contents of each buffer, where the caller has loaded them.
    given: &'a [&'a [u8]],
    asset: Option<&'a Path>,
    allow_outside: bool,
    loaded: Vec<OnceCell<Shared>>,
    decompressed: Vec<OnceCell<Vec<u8>>>,
    /// The path and bytes of each file. The key is its real path, so that a file which many buffers name is read and
    /// counted once.
    files: RefCell<BTreeMap<PathBuf, (PathBuf, Shared)>>,
    input_bytes: Cell<u64>,
    decoded_bytes: Cell<u64>,
}

#[derive(Deserialize)]
struct Buffer {
    uri: Option<String>,
}

/// A range of a buffer, as a view or a compression extension gives it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Region {
    buffer: usize,
    #[serde(default)]
    byte_offset: usize,
    byte_length: usize,
    #[serde(default)]
    byte_stride: usize,
    #[serde(default)]
    extensions: Extensions,
}

/// Reads a regular file of a sane size. A pipe or a device could block or never end.
pub(crate) fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        Err(io::Error::other("it is not a regular file"))
    } else if metadata.len() > limits::FILE_BYTES {
        Err(io::Error::other("it exceeds the limit of 4 GiB"))
    } else {
        std::fs::read(path)
    }
}

impl<'a> Buffers<'a> {
    pub(crate) fn new(
        document: &'a Document,
        binary: Option<&'a [u8]>,
        input_bytes: usize,
        asset: Option<&'a Path>,
        allow_outside: bool,
    ) -> Self {
        Self {
            document,
            binary,
            given: &[],
            asset,
            allow_outside,
            loaded: vec![OnceCell::new(); document.buffers.len()],
            decompressed: vec![OnceCell::new(); document.buffer_views.len()],
            files: RefCell::default(),
            input_bytes: Cell::new(input_bytes as u64),
            decoded_bytes: Cell::new(0),
        }
    }

    /// Takes the buffers from the caller, and opens nothing.
    pub(crate) fn given(document: &'a Document, given: &'a [&'a [u8]]) -> Self {
        let input_bytes = given.iter().map(|bytes| bytes.len()).sum();
        let mut buffers = Self::new(document, None, input_bytes, None, false);
        buffers.given = given;
        buffers
    }

    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.files
            .borrow()
            .values()
            .map(|(path, _)| path.clone())
            .collect()
    }

    /// A hash of each of the [files](Self::files), as it was when it was read.
    pub(crate) fn hashes(&self) -> Vec<[u8; 32]> {
        let files = self.files.borrow();
        files
            .values()
            .map(|(_, bytes)| blake3::hash(bytes).into())
            .collect()
    }

    /// Counts `count` items of `size` bytes against the budget, before they are allocated.
    pub(crate) fn spend(&self, count: usize, size: usize) -> Result<(), Error> {
        let earned =
            limits::DECODED_BYTES_FREE + self.input_bytes.get() * limits::DECODED_BYTES_PER_BYTE;
        let limit = earned.min(limits::DECODED_BYTES);
        let total = (count as u64)
            .saturating_mul(size as u64)
            .saturating_add(self.decoded_bytes.get());
        if total > limit {
            let message = format!(
                "the decoded data would exceed {} MiB, the limit for an input of this size",
                limit >> 20
            );
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        self.decoded_bytes.set(total);
        Ok(())
    }

    /// A view's bytes, decompressed if need be, and its stride, which is 0 where elements are packed tightly.
    pub(crate) fn view(&self, index: usize) -> Result<(&[u8], usize), Error> {
        let json = lookup(&self.document.buffer_views, index, "buffer view")?;
        self.read_view(index, json)
            .map_err(|error| error.at(format_args!("buffer view {index}")))
    }

    fn read_view(&self, index: usize, json: &Value) -> Result<(&[u8], usize), Error> {
        let view: Region = typed(json)?;
        self.document
            .check_extensions(&view.extensions, &meshopt::EXTENSIONS)?;
        let compression = meshopt::EXTENSIONS
            .iter()
            .find_map(|&name| view.extensions.get(name));
        let bytes = match compression {
            Some(extension) => {
                get_or_try(&self.decompressed[index], || self.decompress(extension))?
            }
            None => self.region(&view)?,
        };
        Ok((bytes, view.byte_stride))
    }

    fn decompress(&self, extension: &Value) -> Result<Vec<u8>, Error> {
        let region: Region = typed(extension)?;
        let stream: meshopt::Stream = typed(extension)?;
        let packed = self.region(&region)?;
        let (count, size) = stream.size();
        self.spend(count, size)?;
        meshopt::decode(stream, packed)
    }

    fn region(&self, region: &Region) -> Result<&[u8], Error> {
        self.range(region.buffer, region.byte_offset, region.byte_length)
    }

    /// Whether a buffer has contents. One that compressed views are unpacked into may have none.
    pub(crate) fn has_bytes(&self, buffer: usize) -> bool {
        let Some(json) = self.document.buffers.get(buffer) else {
            return false;
        };
        json["uri"].is_string() || (buffer == 0 && self.binary.is_some())
    }

    pub(crate) fn range(&self, buffer: usize, start: usize, length: usize) -> Result<&[u8], Error> {
        let bytes = self.buffer(buffer)?;
        if let Some(range) = bytes.get(start..).and_then(|rest| rest.get(..length)) {
            return Ok(range);
        }
        if bytes.starts_with(b"version https://git-lfs") {
            return Err(invalid!(
                "buffer {buffer} is a Git LFS pointer; run `git lfs pull`"
            ));
        }
        let size = bytes.len();
        Err(invalid!(
            "its {length} bytes at {start} run past the end of buffer {buffer}, which has {size}; is it truncated?"
        ))
    }

    fn buffer(&self, index: usize) -> Result<&[u8], Error> {
        let json = lookup(&self.document.buffers, index, "buffer")?;
        self.read_buffer(index, json)
            .map_err(|error| error.at(format_args!("buffer {index}")))
    }

    fn read_buffer(&self, index: usize, json: &Value) -> Result<&[u8], Error> {
        if let Some(&bytes) = self.given.get(index) {
            return Ok(bytes);
        }
        if let Some(bytes) = self.loaded[index].get() {
            return Ok(bytes);
        }
        let buffer: Buffer = typed(json)?;
        if let Some(uri) = buffer.uri
            && !uri.is_empty()
        {
            let bytes = get_or_try(&self.loaded[index], || self.load(&uri))?;
            return Ok(bytes);
        }
        // glTF gives the binary chunk to the first buffer. A later buffer without a URI gets the chunk too, unless it
        // has an extension, as the empty buffer that meshopt unpacks into does.
        let has_extension = json["extensions"]
            .as_object()
            .is_some_and(|all| !all.is_empty());
        match self.binary {
            Some(binary) if index == 0 || !has_extension => Ok(binary),
            _ => Err(invalid!("it has no URI, and no binary chunk belongs to it")),
        }
    }

    fn load(&self, uri: &str) -> Result<Shared, Error> {
        if let Some(bytes) = uri::embedded(uri) {
            return bytes.map(Rc::new);
        }
        let Some(asset) = self.asset else {
            let message = format!("{uri:?} is not embedded, and there is no folder");
            return Err(Error::new(ErrorKind::Forbidden, message));
        };
        let path = uri::locate(uri, asset, self.allow_outside)?;
        let unreadable = |cause| {
            Error::new(
                ErrorKind::Io,
                format!("cannot read {}: {cause}", path.display()),
            )
        };
        let real = path.canonicalize().map_err(unreadable)?;
        if let Some((_, bytes)) = self.files.borrow().get(&real) {
            return Ok(bytes.clone());
        }
        let bytes = Rc::new(read_file(&real).map_err(unreadable)?);
        self.input_bytes
            .set(self.input_bytes.get() + bytes.len() as u64);
        self.files.borrow_mut().insert(real, (path, bytes.clone()));
        Ok(bytes)
    }
}

/// The value in a cell, which is made first if the cell is empty. A failure leaves the cell empty.
fn get_or_try<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T, Error>) -> Result<&T, Error> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}
