//! The build cache: products keyed by the contents of their inputs, their settings and the encoder.
//!
//! An entry is one file, which is named after its key and holds a checksum and a bincode payload. The file is written
//! whole and then renamed, so builds can share a cache. A damaged entry counts as a miss. An entry's modification time
//! records when the entry was last used.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, io};

use blake3::{Hash, Hasher};
use serde::{Deserialize, Serialize};

use crate::error::{Error, InFile};
use crate::product::Product;
use crate::read::job::Job;
use crate::read::job_rules::JobRules;
use crate::write::output::{self, TEMPORARY};

/// An entry is dropped after this long without use. A longer time spares a rebuild when someone comes back to an old
/// branch, and a shorter one keeps the cache small.
const KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 3600);

pub(crate) struct Cache {
    folder: PathBuf,
    /// The folder that the paths in an entry start from, so that a project can move.
    input: PathBuf,
    /// The start of every key: a hash of the version and the bytes of this program.
    encoder: Hasher,
}

/// One job's entry, which may not exist yet.
pub(crate) struct Entry<'a> {
    path: PathBuf,
    input: &'a Path,
    job: &'a Job,
    /// When the job's sources were hashed for the key.
    hashed_at: SystemTime,
}

#[derive(Serialize, Deserialize)]
struct Payload {
    /// A hash of each buffer that was read. The key cannot cover buffers, since only reading a source finds them.
    buffer_hashes: Vec<Hash>,
    product: Product,
}

fn hash_file(path: &Path) -> io::Result<Hash> {
    if !path.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let mut hasher = Hasher::new();
    hasher.update_reader(fs::File::open(path)?)?;
    Ok(hasher.finalize())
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

    /// Works out a job's key from the encoder, the sources' contents and names, and the rules.
    ///
    /// Gives `None` if a source cannot be read. Building the job will report that.
    pub(crate) fn entry<'a>(&'a self, job: &'a Job, rules: &JobRules) -> Option<Entry<'a>> {
        let hashed_at = SystemTime::now();
        let mut key = self.encoder.clone();
        for file in &job.files {
            key.update(hash_file(&file.path).ok()?.as_bytes());
            key.update(format!("{:?}", file.name).as_bytes());
        }
        key.update(rules.cache_key().as_bytes());
        Some(Entry {
            path: self.folder.join(key.finalize().to_hex().as_str()),
            input: &self.input,
            job,
            hashed_at,
        })
    }

    /// Drops the entries that have long gone unused, and the old temporary files of builds that were killed.
    pub(crate) fn trim(&self) {
        let Ok(files) = fs::read_dir(&self.folder) else {
            return;
        };
        for file in files.flatten() {
            if is_ours(&file) && idle_time(&file).is_some_and(|idle| idle > KEPT_FOR) {
                // Failing is fine: another build may have been quicker, or the cache may be read-only.
                let _ = fs::remove_file(file.path());
            }
        }
    }
}

/// Whether the cache wrote a file. The user may keep other files in the same folder.
fn is_ours(file: &fs::DirEntry) -> bool {
    match file.file_name().to_str() {
        Some(name) => Hash::from_hex(name).is_ok() || name.starts_with(TEMPORARY),
        None => false,
    }
}

fn idle_time(file: &fs::DirEntry) -> Option<Duration> {
    let last_used = file.metadata().ok()?.modified().ok()?;
    last_used.elapsed().ok()
}

impl Entry<'_> {
    /// Gives `None` if the entry is missing or damaged, or if a buffer has changed.
    pub(crate) fn load(&self) -> Option<Product> {
        let bytes = fs::read(&self.path).ok()?;
        let (checksum, encoded) = bytes.split_first_chunk()?;
        if blake3::hash(encoded) != *checksum {
            return None;
        }
        let (payload, _): (Payload, usize) =
            bincode::serde::decode_from_slice(encoded, bincode::config::standard()).ok()?;
        let mut product = payload.product;
        for path in paths_in(&mut product) {
            *path = self.input.join(&*path);
        }
        if self.buffer_hashes(&product)? != payload.buffer_hashes {
            return None;
        }
        // If this fails, the entry is at worst dropped early and built again.
        let _ = self.mark_as_used();
        Some(product)
    }

    /// Stores a product, unless one of its inputs has changed or gone since the key was worked out.
    pub(crate) fn store(&self, product: &Product) -> Result<(), Error> {
        let Some(buffer_hashes) = self.buffer_hashes(product) else {
            return Ok(());
        };
        if self.may_have_changed(&product.files) {
            return Ok(());
        }

        let mut product = product.clone();
        for path in paths_in(&mut product) {
            if let Ok(relative) = path.strip_prefix(self.input) {
                *path = relative.into();
            }
        }
        let payload = Payload {
            buffer_hashes,
            product,
        };
        let encoded = bincode::serde::encode_to_vec(payload, bincode::config::standard())
            .in_file(&self.path)?;
        let checksum = blake3::hash(&encoded);
        output::write(
            &self.path,
            &[checksum.as_bytes(), encoded.as_slice()].concat(),
        )
    }

    /// An input that was saved during the build may not be the one that was compressed.
    fn may_have_changed(&self, inputs: &[PathBuf]) -> bool {
        let during_build = self.hashed_at..=SystemTime::now();
        inputs.iter().any(
            |path| match path.metadata().and_then(|metadata| metadata.modified()) {
                Ok(saved_at) => during_build.contains(&saved_at),
                Err(_) => true,
            },
        )
    }

    fn mark_as_used(&self) -> io::Result<()> {
        let file = fs::File::options().write(true).open(&self.path)?;
        file.set_modified(SystemTime::now())
    }

    /// Gives `None` if a buffer cannot be read.
    fn buffer_hashes(&self, product: &Product) -> Option<Vec<Hash>> {
        let buffers = product
            .files
            .iter()
            .filter(|file| !self.job.has_source(file));
        buffers.map(|file| hash_file(file).ok()).collect()
    }
}

fn paths_in(product: &mut Product) -> impl Iterator<Item = &mut PathBuf> {
    let warned_about = product.warnings.iter_mut().map(|warning| &mut warning.file);
    product.files.iter_mut().chain(warned_about)
}
