//! The build cache: products keyed by the contents of their inputs, their settings and the encoder.
//!
//! An entry is a hash and a bincode payload. It is written whole and renamed, so builds can share a cache. One that
//! does not check out is a miss.

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use blake3::{Hash, Hasher};
use serde::{Deserialize, Serialize};

use crate::asset::Product;
use crate::failure::Failure;
use crate::files;
use crate::recipe::Recipe;

pub(crate) struct Cache {
    folder: PathBuf,
    encoder: Hasher,
}

/// Where one file's entry is, and when its inputs were first looked at.
pub(crate) struct Slot {
    path: PathBuf,
    source: PathBuf,
    opened: SystemTime,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    /// Each buffer file, from the asset's folder, and its contents. Which they are is known only after reading.
    buffers: Vec<(PathBuf, Hash)>,
    product: Product,
}

fn hash_file(path: &Path) -> io::Result<Hash> {
    if !path.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    Ok(Hasher::new().update_reader(fs::File::open(path)?)?.finalize())
}

impl Cache {
    pub(crate) fn new(folder: PathBuf) -> Self {
        // The program itself is the encoder's version: a build from git changes without changing its number.
        let mut encoder = Hasher::new();
        encoder.update(env!("CARGO_PKG_VERSION").as_bytes());
        if let Ok(program) = std::env::current_exe().and_then(|path| hash_file(&path)) {
            encoder.update(program.as_bytes());
        }
        Self { folder, encoder }
    }

    /// `None` if the source cannot be read, which reading it will report.
    pub(crate) fn slot(&self, name: &str, source: &Path, recipe: &Recipe<'_>) -> Option<Slot> {
        let (mut key, opened) = (self.encoder.clone(), SystemTime::now());
        key.update(hash_file(source).ok()?.as_bytes()).update(format!("{name:?} {recipe:?}").as_bytes());
        Some(Slot { path: self.folder.join(key.finalize().to_hex().as_str()), source: source.into(), opened })
    }
}

impl Slot {
    pub(crate) fn load(&self) -> Option<Product> {
        let bytes = fs::read(&self.path).ok()?;
        let (_, payload) = bytes.split_first_chunk().filter(|&(&hash, payload)| blake3::hash(payload) == hash)?;
        let (Entry { buffers, mut product }, _) =
            bincode::serde::decode_from_slice(payload, bincode::config::standard()).ok()?;
        product.notes.files = vec![self.source.clone()];
        for (buffer, hash) in buffers {
            let path = self.source.with_file_name("").join(buffer);
            hash_file(&path).ok().filter(|&found| found == hash)?;
            product.notes.files.push(path);
        }
        Some(product)
    }

    pub(crate) fn store(&self, product: &Product) -> Result<(), Failure> {
        let (folder, mut product) = (self.source.with_file_name(""), product.clone());
        let inputs = std::mem::take(&mut product.notes.files);
        let buffer =
            |path: &PathBuf| Some((path.strip_prefix(&folder).unwrap_or(path).to_path_buf(), hash_file(path).ok()?));
        let buffers = inputs.iter().skip(1).map(buffer).collect::<Option<_>>();
        // An input that was saved during the build may not be the one that was compressed.
        let during = self.opened..=SystemTime::now();
        let is_settled =
            |path: &PathBuf| path.metadata().and_then(|m| m.modified()).is_ok_and(|time| !during.contains(&time));
        let Some(buffers) = buffers.filter(|_| inputs.iter().all(is_settled)) else { return Ok(()) };
        let payload = bincode::serde::encode_to_vec(Entry { buffers, product }, bincode::config::standard())
            .map_err(Failure::new)?;
        files::write(&self.path, &[blake3::hash(&payload).as_bytes(), payload.as_slice()].concat())
    }
}
