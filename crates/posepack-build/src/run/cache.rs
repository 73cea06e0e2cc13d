//! The build cache: products keyed by the contents of their inputs, their settings and the encoder.
//!
//! An entry is one file, which is named after its key and holds a checksum and a bincode payload. The file is written
//! whole and then renamed, so builds can share a cache. A damaged entry counts as a miss. An entry's modification time
//! records when the entry was last used.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, io};

use blake3::{Hash, Hasher};

use crate::error::{Error, InFile};
use crate::product::{FileHash, Product};
use crate::read::job::Job;
use crate::read::job_rules::JobRules;
use crate::write::{output, temporary};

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
    /// The hash of each of the job's sources that went into the key.
    source_hashes: Vec<FileHash>,
}

pub(super) fn hash_file(path: &Path) -> io::Result<FileHash> {
    if !path.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let mut hasher = Hasher::new();
    hasher.update_reader(fs::File::open(path)?)?;
    Ok(hasher.finalize().into())
}

impl Cache {
    pub(crate) fn new(folder: PathBuf, input: &Path) -> Self {
        // The program itself is the encoder's version: a build from git changes without changing its number.
        let mut encoder = Hasher::new();
        encoder.update(env!("CARGO_PKG_VERSION").as_bytes());
        if let Ok(program) = this_program().and_then(|path| hash_file(&path)) {
            encoder.update(&program);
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
        let mut source_hashes = Vec::new();
        let mut key = self.encoder.clone();
        for file in &job.files {
            let hash = hash_file(&file.path).ok()?;
            source_hashes.push(hash);
            key.update(&hash);
            key.update(format!("{:?}", file.name).as_bytes());
        }
        key.update(rules.cache_key().as_bytes());
        Some(Entry {
            path: self.folder.join(key.finalize().to_hex().as_str()),
            input: &self.input,
            job,
            source_hashes,
        })
    }

    /// Drops the entries that have long gone unused, and the temporary files of builds that were killed.
    pub(crate) fn trim(&self) {
        temporary::clear_abandoned(&self.folder);
        let Ok(files) = fs::read_dir(&self.folder) else {
            return;
        };
        for file in files.flatten() {
            if idle_time(&file).is_some_and(|idle| idle > KEPT_FOR) && is_ours(&file) {
                // Failing is fine: another build may have been quicker, or the cache may be read-only.
                let _ = fs::remove_file(file.path());
            }
        }
    }
}

/// The file that holds the running encoder. WebAssembly has to be told, by the npm package.
fn this_program() -> io::Result<PathBuf> {
    match std::env::var_os("POSEPACK_PROGRAM") {
        Some(path) if cfg!(target_os = "wasi") => Ok(path.into()),
        _ => std::env::current_exe(),
    }
}

/// Whether the cache wrote a file. Other tools may keep files in the same folder, and may name them
/// by hashes too.
fn is_ours(file: &fs::DirEntry) -> bool {
    let is_named_by_hash = file
        .file_name()
        .to_str()
        .is_some_and(|name| Hash::from_hex(name).is_ok());
    is_named_by_hash
        && file.path().is_file()
        && fs::read(file.path()).is_ok_and(|bytes| payload(&bytes).is_some())
}

/// What follows an entry's checksum. `None` if the two do not agree.
fn payload(entry: &[u8]) -> Option<&[u8]> {
    let (checksum, payload) = entry.split_first_chunk()?;
    if blake3::hash(payload) == *checksum {
        Some(payload)
    } else {
        None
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
        let encoded = payload(&bytes)?;
        let (mut product, _): (Product, usize) =
            bincode::serde::decode_from_slice(encoded, bincode::config::standard()).ok()?;
        for path in paths_in(&mut product) {
            *path = self.input.join(&*path);
        }
        // The key cannot cover buffers, since only reading a source finds them.
        for (file, hash) in product.files.iter().zip(&product.hashes) {
            if !self.job.has_source(file) && hash_file(file).ok()? != *hash {
                return None;
            }
        }
        // If this fails, the entry is at worst dropped early and built again.
        let _ = self.mark_as_used();
        Some(product)
    }

    /// Stores a product, unless a source was replaced between working out the key and reading it.
    pub(crate) fn store(&self, product: &Product) -> Result<(), Error> {
        for (source, in_key) in self.job.sources().zip(&self.source_hashes) {
            let mut read = product.files.iter().zip(&product.hashes);
            if !read.any(|(file, hash)| file == source && hash == in_key) {
                return Ok(());
            }
        }

        let mut product = product.clone();
        for path in paths_in(&mut product) {
            if let Ok(relative) = path.strip_prefix(self.input) {
                *path = relative.into();
            }
        }
        let encoded = bincode::serde::encode_to_vec(product, bincode::config::standard())
            .in_file(&self.path)?;
        let checksum = blake3::hash(&encoded);
        output::write(
            &self.path,
            &[checksum.as_bytes(), encoded.as_slice()].concat(),
        )
    }

    fn mark_as_used(&self) -> io::Result<()> {
        let file = fs::File::options().write(true).open(&self.path)?;
        file.set_modified(SystemTime::now())
    }
}

fn paths_in(product: &mut Product) -> impl Iterator<Item = &mut PathBuf> {
    let warned_about = product.warnings.iter_mut().map(|warning| &mut warning.file);
    let joined = &mut product.origins.joined;
    product.files.iter_mut().chain(joined).chain(warned_about)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::configure::config::Config;
    use crate::run::asset::Asset;

    /// Writes a `.gltf` and its buffer, in which a node slides by `distance`. Both files are old.
    fn write_slide(folder: &Path, name: &str, distance: f32) {
        let mut data = xtask::loose::Builder::default();
        let times = data.add(&[0.0, 1.0], 1);
        let places = data.add(&[0.0, 0.0, 0.0, distance, 0.0, 0.0], 3);
        let channel = json!({ "sampler": 0, "target": { "node": 0, "path": "translation" } });
        let sampler = json!({ "input": times, "output": places });
        let animation = json!({ "name": name, "channels": [channel], "samplers": [sampler] });
        let mut document = data.complete(json!({ "nodes": [{}], "animations": [animation] }));
        document["buffers"] = json!([{ "uri": "a.bin", "byteLength": data.bytes.len() }]);
        for (name, bytes) in [
            ("a.gltf", document.to_string().into()),
            ("a.bin", data.bytes),
        ] {
            fs::write(folder.join(name), bytes).unwrap();
            let file = fs::File::options().write(true).open(folder.join(name));
            file.unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
        }
    }

    /// Builds into a cache, with edits before and after the files are read. Returns whether the
    /// entry is then taken for up to date.
    fn is_up_to_date_after(before_reading: impl Fn(&Path), after_reading: impl Fn(&Path)) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        write_slide(folder, "slide", 1.0);
        let config = Config::default();
        let job = Job::of_files(&[folder.join("a.gltf")], None, &config).unwrap();
        let rules = JobRules::new(&config, &job);
        let cache = Cache::new(folder.join("cache"), folder);

        let entry = cache.entry(&job, &rules).unwrap();
        before_reading(folder);
        let asset = Asset::read_alone(&job, &config).unwrap();
        after_reading(folder);
        entry.store(&asset.compress(|_| ()).unwrap()).unwrap();
        cache.entry(&job, &rules).unwrap().load().is_some()
    }

    #[test]
    fn a_file_that_is_replaced_during_a_build_leaves_no_wrong_entry() {
        let nothing = |_: &Path| ();
        assert!(is_up_to_date_after(nothing, nothing));

        let other_buffer = |folder: &Path| write_slide(folder, "slide", 2.0);
        assert!(!is_up_to_date_after(nothing, other_buffer));

        let other_source = |folder: &Path| write_slide(folder, "other", 1.0);
        let first_source = |folder: &Path| write_slide(folder, "slide", 1.0);
        assert!(!is_up_to_date_after(other_source, first_source));
    }
}
