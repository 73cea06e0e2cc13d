//! Building a whole tree, redoing only what changed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::configure::config::Config;
use crate::error::{Error, Warning};
use crate::product::Product;
use crate::read::job::Job;
use crate::read::job_rules::JobRules;
use crate::read::tree::{JobContents, Tree};
use crate::read::walk::dot_if_empty;
use crate::run::asset::Asset;
use crate::run::cache::{Cache, hash_file};
use crate::write::depfile::Depfile;
use crate::write::model::model;
use crate::write::{output, temporary};

/// How many jobs run at once. The clips of one job already use all threads, and further jobs fill the gaps when some
/// threads are idle. More jobs leave fewer gaps, but each job holds its sources in memory.
const JOBS_AT_ONCE: usize = 8;

/// Builds every pack of a configuration, as `posepack build` does, with the cache beside the configuration.
///
/// One bad file does not stop the others: look at [`Build::errors`]. This fails only if there is no file at all.
pub fn build(config: &Config) -> Result<Build, Error> {
    let tree = Tree::find(config)?;
    let no_progress = |_: f64| ();
    Ok(Builder::default().run(&tree, || no_progress))
}

/// What a build did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Build {
    /// The groups, and then the other files in the order of their names.
    pub packs: Vec<Built>,
    /// All warnings: those of the packs, and those about the configuration and the output folder.
    pub warnings: Vec<Warning>,
    /// All errors. The build is whole only if there are none.
    pub errors: Vec<Error>,
}

/// One pack of a [`Build`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Built {
    /// Its source files.
    pub sources: Vec<PathBuf>,
    /// Where it is written.
    pub output: PathBuf,
    /// Where its model is written, if it has one.
    pub model: Option<PathBuf>,
    /// The size of its model.
    pub model_size: usize,
    /// The folders in which a new file would join its group.
    pub folders: Vec<PathBuf>,
    /// What became of it.
    pub status: Status,
    /// The size of the output.
    pub size: usize,
    /// What is known about it. Its bytes are on disk, and left out here.
    pub product: Product,
}

/// What became of one pack.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It was compressed, or its model was out of date and has been written again.
    Built,
    /// It came from the cache, and its model was up to date, if it has one.
    Cached,
    /// Its sources have no animation, or the settings leave out all their clips.
    Skipped,
    /// It could not be made.
    Failed(Error),
}

/// Runs a build, with the options that come from the command line and not from the configuration.
#[derive(Clone, Debug, Default)]
pub struct Builder {
    /// Where the cache is, if not beside the configuration.
    pub cache: Option<PathBuf>,
    /// The depfile that the caller will write.
    pub depfile: Option<Depfile>,
    /// Whether outputs may replace someone else's glTF files.
    pub force: bool,
}

impl Builder {
    /// Builds the tree. `new_progress` is called once for each job, and gives the function that is told what fraction
    /// of that job is done.
    pub fn run<P: Fn(f64) + Sync>(
        &self,
        tree: &Tree<'_>,
        new_progress: impl Fn() -> P + Sync,
    ) -> Build {
        let config = &*tree.config;
        let cache_folder = match &self.cache {
            Some(folder) => folder.clone(),
            None => config.name().with_file_name(".posepack-cache"),
        };
        let cache = Cache::new(cache_folder, &config.input);
        let packs = in_parallel(&tree.jobs, |job| {
            let progress = new_progress();
            let built = self.build_job(job, config, &cache, &progress);
            progress(1.0);
            built.unwrap_or_else(|error| Built::new(job, Status::Failed(error), Product::default()))
        });
        cache.trim();
        let folders: BTreeSet<&Path> = tree
            .jobs
            .iter()
            .filter_map(|job| job.output.parent())
            .collect();
        for folder in folders {
            temporary::clear_abandoned(dot_if_empty(folder));
        }
        gather(tree, packs)
    }

    fn build_job(
        &self,
        job: &Job,
        config: &Config,
        cache: &Cache,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Built, Error> {
        let mut rules = JobRules::new(config, job);
        let wants_model = rules.wants_model();
        rules.measures_vertices = wants_model;
        let (mut product, mut status) = self.load_or_compress(job, rules, cache, progress)?;
        if product.clips.is_empty() {
            product.bytes.clear();
            return Ok(Built::new(job, Status::Skipped, product));
        }

        // A model is mostly a copy of its source, so making it again is quicker than caching it.
        let mut model_bytes = None;
        if wants_model {
            let bytes = model(job.source(), &mut product, config)?;
            // An image can change the model, and leave the pack as it is.
            if !already_holds(&job.model(), &bytes) {
                status = Status::Built;
            }
            model_bytes = Some(bytes);
        }
        let depfile_warnings = self.check_buffer_names(job, &product.files)?;
        product.warnings.extend(depfile_warnings);
        self.write_outputs(job, config, &product, model_bytes.as_deref())?;

        let mut built = Built::new(job, status, product);
        if let Some(bytes) = model_bytes {
            built.model = Some(job.model());
            built.model_size = bytes.len();
        }
        Ok(built)
    }

    /// Takes a job's product from the cache, or else compresses the job and caches the product.
    fn load_or_compress(
        &self,
        job: &Job,
        rules: JobRules,
        cache: &Cache,
        progress: impl Fn(f64) + Sync,
    ) -> Result<(Product, Status), Error> {
        let entry = cache.entry(job, &rules);
        if let Some(entry) = &entry
            && let Some(product) = entry.load()
        {
            return Ok((product, Status::Cached));
        }
        let mut product = self.compress(job, rules, progress)?;
        if let Some(entry) = &entry
            && let Err(error) = entry.store(&product)
        {
            let message = format!("not cached: {error}");
            product.warnings.push(Warning::new(job.source(), message));
        }
        Ok((product, Status::Built))
    }

    /// A file without animation gives a product without clips, so that the cache remembers that too.
    fn compress(
        &self,
        job: &Job,
        rules: JobRules,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Product, Error> {
        let Some(asset) = Asset::read_in_tree(job, rules)? else {
            return Ok(Product {
                files: job.sources().cloned().collect(),
                hashes: Vec::from_iter(hash_file(job.source()).ok()),
                ..Product::default()
            });
        };
        // A name that the depfile cannot hold is refused before the slow work begins.
        self.check_buffer_names(job, &asset.files)?;
        asset.compress(progress)
    }

    /// Checks that the depfile can name a job's buffers, which are known only once the job has been read.
    fn check_buffer_names(&self, job: &Job, files: &[PathBuf]) -> Result<Vec<Warning>, Error> {
        match &self.depfile {
            Some(depfile) => depfile.check(files.iter().filter(|file| !job.has_source(file))),
            None => Ok(Vec::new()),
        }
    }

    /// Writes the pack, and the model if there is one. If either is refused, neither is written.
    fn write_outputs(
        &self,
        job: &Job,
        config: &Config,
        product: &Product,
        model: Option<&[u8]>,
    ) -> Result<(), Error> {
        let inputs = product.files.iter().chain(&config.path);
        output::guard(&job.output, inputs.clone(), self.force)?;
        if model.is_some() {
            output::guard(&job.model(), inputs, self.force)?;
        }
        self.write_if_needed(&job.output, &product.bytes)?;
        if let Some(bytes) = model {
            self.write_if_needed(&job.model(), bytes)?;
        }
        Ok(())
    }

    fn write_if_needed(&self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        // With a depfile, an unchanged output is written anyway, so that Make sees it as newer than its inputs.
        if self.depfile.is_none() && already_holds(path, bytes) {
            return Ok(());
        }
        output::write(path, bytes)
    }
}

fn already_holds(path: &Path, bytes: &[u8]) -> bool {
    let has_same_size = path
        .metadata()
        .is_ok_and(|old| old.is_file() && old.len() == bytes.len() as u64);
    has_same_size && std::fs::read(path).is_ok_and(|old| old == bytes)
}

/// Gathers the warnings and errors of all the packs, and those about the tree as a whole.
fn gather(tree: &Tree<'_>, packs: Vec<Built>) -> Build {
    let mut errors = tree.errors.clone();
    let mut warnings = Vec::new();
    let mut contents = Vec::new();
    for pack in &packs {
        warnings.extend_from_slice(&pack.product.warnings);
        if let Status::Failed(error) = &pack.status {
            errors.push(error.clone());
            contents.push(None);
        } else {
            contents.push(Some(JobContents {
                names: pack.product.names.clone(),
                has_output: pack.status != Status::Skipped,
            }));
        }
    }
    warnings.extend(tree.warnings(&contents));
    Build {
        packs,
        warnings,
        errors,
    }
}

impl Built {
    fn new(job: &Job, status: Status, mut product: Product) -> Self {
        let size = std::mem::take(&mut product.bytes).len();
        Self {
            sources: job.sources().cloned().collect(),
            output: job.output.clone(),
            model: None,
            model_size: 0,
            folders: job.folders.clone(),
            status,
            size,
            product,
        }
    }
}

/// Runs `work` on a few jobs at a time, and gives the results in the jobs' order.
fn in_parallel<T: Send>(jobs: &[Job], work: impl Fn(&Job) -> T + Sync) -> Vec<T> {
    let worker_count = rayon::current_num_threads().min(JOBS_AT_ONCE);
    // WebAssembly cannot start a thread, and has only this one.
    if worker_count == 1 {
        return jobs.iter().map(work).collect();
    }
    let next_job = AtomicUsize::new(0);
    let (sender, results) = std::sync::mpsc::channel();
    let worker = || {
        loop {
            let index = next_job.fetch_add(1, Ordering::Relaxed);
            let Some(job) = jobs.get(index) else {
                break;
            };
            // Sending cannot fail, since the receiver outlives the workers.
            let _ = sender.send((index, work(job)));
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..worker_count {
            scope.spawn(worker);
        }
    });
    let mut results: Vec<_> = results.try_iter().collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
