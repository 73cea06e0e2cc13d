//! Building a whole tree, redoing only what changed.

use std::path::PathBuf;
use std::sync::Mutex;

use crate::configure::config::Config;
use crate::error::{Error, Warning};
use crate::product::Product;
use crate::read::job::Job;
use crate::read::recipe::Recipe;
use crate::read::tree::Tree;
use crate::run::asset::Asset;
use crate::run::cache::Cache;
use crate::write::depfile::Depfile;
use crate::write::model::model;
use crate::write::output;

/// Jobs in work at once. Their clips fill all threads; a few more jobs fill the gaps, and many would fill memory.
const JOBS_AT_ONCE: usize = 8;

/// Builds every pack of a configuration, as `posepack build` does, with the cache beside the configuration.
///
/// One bad file does not stop the others: look at [`Build::errors`]. This fails only if there is no file at all.
pub fn build(config: &Config) -> Result<Build, Error> {
    Ok(Step::default().run(&Tree::find(config)?, || |_| ()))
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
    /// Its glTF files.
    pub sources: Vec<PathBuf>,
    /// Where it is written.
    pub output: PathBuf,
    /// Where its model is written, if it has one.
    pub model: Option<PathBuf>,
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
    /// It was compressed.
    Built,
    /// It came from the cache.
    Cached,
    /// Its sources have no animation, or the settings leave out all their clips.
    Skipped,
    /// It could not be made.
    Failed(Error),
}

/// How to run a build.
#[derive(Clone, Debug, Default)]
pub struct Step {
    /// Where the cache is, if not beside the configuration.
    pub cache: Option<PathBuf>,
    /// The depfile that the caller will write.
    pub depfile: Option<Depfile>,
    /// Whether outputs may replace someone else's glTF files.
    pub force: bool,
}

impl Step {
    /// Builds the tree. `progress` gives, for each job, a function to tell the fraction done.
    pub fn run<P: Fn(f64) + Sync>(
        &self,
        tree: &Tree<'_>,
        progress: impl Fn() -> P + Sync,
    ) -> Build {
        let config = &*tree.config;
        let folder = self
            .cache
            .clone()
            .unwrap_or_else(|| config.name().with_file_name(".posepack-cache"));
        let cache = Cache::new(folder, &config.input);
        let packs = in_parallel(&tree.jobs, |job| {
            let progress = progress();
            let built = self.build(job, config, &cache, &progress);
            progress(1.0);
            built.unwrap_or_else(|error| Built::new(job, Status::Failed(error), Product::default()))
        });
        cache.trim();

        let mut errors = tree.errors.clone();
        let mut results = Vec::new();
        for pack in &packs {
            if let Status::Failed(error) = &pack.status {
                errors.push(error.clone());
                results.push(None);
            } else {
                results.push(Some((&pack.product.names, pack.status != Status::Skipped)));
            }
        }
        let own_warnings = packs
            .iter()
            .flat_map(|pack| pack.product.warnings.iter().cloned());
        let warnings = own_warnings
            .chain(tree.warnings(results.into_iter()))
            .collect();
        Build {
            packs,
            warnings,
            errors,
        }
    }

    fn build(
        &self,
        job: &Job,
        config: &Config,
        cache: &Cache,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Built, Error> {
        let recipe = Recipe::new(config, job);
        let wants_model = recipe.wants_model();
        let slot = cache.slot(job, &recipe);
        let (mut product, status) = match slot.as_ref().and_then(|slot| slot.load()) {
            Some(product) => (product, Status::Cached),
            None => {
                let mut product = self.make(job, recipe, progress)?;
                if let Some(Err(error)) = slot.map(|slot| slot.store(&product)) {
                    product.warnings.push(Warning::new(
                        job.source(),
                        format_args!("not cached: {error}"),
                    ));
                }
                (product, Status::Built)
            }
        };
        if product.clips.is_empty() {
            return Ok(Built::new(
                job,
                Status::Skipped,
                Product {
                    bytes: Vec::new(),
                    ..product
                },
            ));
        }
        // A model is mostly a copy, which is quicker to make again than to cache.
        let model = wants_model
            .then(|| Ok::<_, Error>((job.model(), model(job.source(), &mut product, config)?)))
            .transpose()?;
        let buffer_warnings = self.check_buffers(job, &product.files)?;
        let outputs = [(&job.output, &product.bytes)]
            .into_iter()
            .chain(model.iter().map(|(path, bytes)| (path, bytes)));
        for (path, _) in outputs.clone() {
            output::guard(path, product.files.iter().chain(&config.path), self.force)?;
        }
        for (path, bytes) in outputs {
            // With a depfile, an unchanged output is written anyway, so that Make sees it as newer than its inputs.
            let is_current =
                || path.is_file() && std::fs::read(path).is_ok_and(|old| old == *bytes);
            if self.depfile.is_some() || !is_current() {
                output::write(path, bytes)?;
            }
        }
        let mut built = Built {
            model: model.map(|(path, _)| path),
            ..Built::new(job, status, product)
        };
        built.product.warnings.extend(buffer_warnings);
        Ok(built)
    }

    fn make(
        &self,
        job: &Job,
        recipe: Recipe,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Product, Error> {
        let Some(asset) = Asset::read_in_tree(job, recipe)? else {
            return Ok(Product {
                files: job.sources().cloned().collect(),
                ..Product::default()
            });
        };
        self.check_buffers(job, &asset.files)?;
        asset.compress(progress)
    }

    /// Checks that the depfile can name a job's buffers, which are known only once it has been read.
    fn check_buffers(&self, job: &Job, files: &[PathBuf]) -> Result<Vec<Warning>, Error> {
        let buffers = files
            .iter()
            .filter(|&file| !job.sources().any(|source| source == file));
        self.depfile
            .as_ref()
            .map_or(Ok(Vec::new()), |depfile| depfile.check(buffers))
    }
}

impl Built {
    fn new(job: &Job, status: Status, mut product: Product) -> Self {
        let size = std::mem::take(&mut product.bytes).len();
        Self {
            sources: job.sources().cloned().collect(),
            output: job.output.clone(),
            model: None,
            status,
            size,
            product,
        }
    }
}

/// Runs `work` on a few jobs at a time, and gives the results in the jobs' order.
fn in_parallel<T: Send>(jobs: &[Job], work: impl Fn(&Job) -> T + Sync) -> Vec<T> {
    let queue = Mutex::new(jobs.iter().enumerate());
    let (sender, results) = std::sync::mpsc::channel();
    let worker = || {
        while let Some((index, job)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
            // The receiver outlives the workers.
            let _ = sender.send((index, work(job)));
        }
    };
    let workers = rayon::current_num_threads().min(JOBS_AT_ONCE);
    std::thread::scope(|scope| (0..workers).for_each(|_| _ = scope.spawn(worker)));
    let mut results: Vec<_> = results.try_iter().collect();
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
