//! The build cache: products keyed by the contents of their inputs, their settings and the encoder.
//!
//! An entry is a hash and a bincode payload. It is written whole and renamed, so builds can share a cache. One that
//! does not check out is a miss. The time at which it was last changed is the time at which it was last used.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, io};

use blake3::{Hash, Hasher};
use serde::{Deserialize, Serialize};

use crate::error::{Error, InFile};
use crate::product::Product;
use crate::read::job::Job;
use crate::read::recipe::Recipe;
use crate::write::output::{self, TEMPORARY};

/// An entry goes after this long without use: time enough to come back to a branch, and soon enough to stay small.
const KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 3600);

pub(crate) struct Cache {
    folder: PathBuf,
    /// The folder that the paths in an entry start from, so that a project can move.
    input: PathBuf,
    encoder: Hasher,
}

/// Where one job's entry is, and when its inputs were first looked at.
pub(crate) struct Slot<'a> {
    path: PathBuf,
    input: &'a Path,
    job: &'a Job,
    opened: SystemTime,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    /// The contents of each of the product's files that the key does not cover. Reading tells which those are.
    buffers: Vec<Hash>,
    product: Product,
}

fn hash_file(path: &Path) -> io::Result<Hash> {
    if !path.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    Ok(Hasher::new()
        .update_reader(fs::File::open(path)?)?
        .finalize())
}

impl Cache {
    pub(crate) fn new(folder: PathBuf, input: &Path) -> Self {
        // The program itself is the encoder's version: a build from git changes without changing its number.
        let mut encoder = Hasher::new();
        encoder.update(env!("CARGO_PKG_VERSION").as_bytes());
        if let Ok(program) = std::env::current_exe().and_then(|path| hash_file(&path)) {
            encoder.update(program.as_bytes());
        }
        Self {
            folder,
            input: input.into(),
            encoder,
        }
    }

    /// `None` if a source cannot be read, which reading it will report.
    pub(crate) fn slot<'a>(&'a self, job: &'a Job, recipe: &Recipe) -> Option<Slot<'a>> {
        let opened = SystemTime::now();
        let mut key = self.encoder.clone();
        for member in &job.members {
            key.update(hash_file(&member.path).ok()?.as_bytes())
                .update(format!("{:?}", member.name).as_bytes());
        }
        key.update(format!("{recipe:?}").as_bytes());
        Some(Slot {
            path: self.folder.join(key.finalize().to_hex().as_str()),
            input: &self.input,
            job,
            opened,
        })
    }

    /// Drops the entries that have long gone unused, and what a build that was killed left half written.
    pub(crate) fn trim(&self) {
        for file in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            // The folder may be one that the user keeps other files in.
            let is_ours = |name: &str| Hash::from_hex(name).is_ok() || name.starts_with(TEMPORARY);
            let idle = file
                .metadata()
                .and_then(|metadata| metadata.modified())
                .map(|time| time.elapsed());
            if file.file_name().to_str().is_some_and(is_ours)
                && matches!(idle, Ok(Ok(idle)) if idle > KEPT_FOR)
            {
                // Another build may have been quicker, and a cache that is read-only is still a cache.
                let _ = fs::remove_file(file.path());
            }
        }
    }
}

impl Slot<'_> {
    pub(crate) fn load(&self) -> Option<Product> {
        let bytes = fs::read(&self.path).ok()?;
        let (_, payload) = bytes
            .split_first_chunk()
            .filter(|&(&hash, payload)| blake3::hash(payload) == hash)?;
        let (
            Entry {
                buffers,
                mut product,
            },
            _,
        ) = bincode::serde::decode_from_slice(payload, bincode::config::standard()).ok()?;
        paths(&mut product).for_each(|path| *path = self.input.join(&*path));
        if self.buffers(&product)? != buffers {
            return None;
        }
        // If this fails, the entry is at worst dropped early and built again.
        let _ = fs::File::options()
            .write(true)
            .open(&self.path)
            .and_then(|file| file.set_modified(SystemTime::now()));
        Some(product)
    }

    pub(crate) fn store(&self, product: &Product) -> Result<(), Error> {
        let buffers = self.buffers(product);
        // An input that was saved during the build may not be the one that was compressed.
        let during = self.opened..=SystemTime::now();
        let is_settled = |path: &PathBuf| {
            path.metadata()
                .and_then(|m| m.modified())
                .is_ok_and(|t| !during.contains(&t))
        };
        let Some(buffers) = buffers.filter(|_| product.files.iter().all(is_settled)) else {
            return Ok(());
        };

        let mut product = product.clone();
        paths(&mut product)
            .for_each(|path| *path = path.strip_prefix(self.input).unwrap_or(path).into());
        let entry = Entry { buffers, product };
        let payload = bincode::serde::encode_to_vec(entry, bincode::config::standard())
            .in_file(&self.path)?;
        output::write(
            &self.path,
            &[blake3::hash(&payload).as_bytes(), payload.as_slice()].concat(),
        )
    }

    fn buffers(&self, product: &Product) -> Option<Vec<Hash>> {
        let is_buffer = |file: &&PathBuf| !self.job.sources().any(|source| source == *file);
        product
            .files
            .iter()
            .filter(is_buffer)
            .map(|file| hash_file(file).ok())
            .collect()
    }
}

fn paths(product: &mut Product) -> impl Iterator<Item = &mut PathBuf> {
    product
        .files
        .iter_mut()
        .chain(product.warnings.iter_mut().map(|warning| &mut warning.file))
}
