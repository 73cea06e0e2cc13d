//! Runs the stages of a whole pack.

use posepack_source::internal::Part;
use posepack_source::{Bound, Clip, Measurement, Metric, Source};
use rayon::prelude::*;

use crate::budget::Budgets;
use crate::clip::{self, ClipTask, EncodedClip};
use crate::data::source_body::SourceBodies;
use crate::prepare::{self, IdenticalClips};
use crate::progress::Progress;
use crate::settings::{Compressed, Error, Fallback, Settings};
use crate::share;
use crate::write::{self, Promise};

/// Compresses every clip with the same settings.
pub fn compress(source: &Source, settings: &Settings) -> Result<Compressed, Error> {
    compress_each(source, |_| settings, |_| ())
}

/// Compresses each clip with the settings for its index, and reports the fraction done from any
/// thread.
pub fn compress_each<'s>(
    source: &Source,
    settings: impl Fn(usize) -> &'s Settings + Sync,
    progress: impl Fn(f64) + Sync,
) -> Result<Compressed, Error> {
    let settings: Vec<&Settings> = (0..source.clips().len()).map(settings).collect();
    run_stages(source, &settings, &progress)
}

/// `settings` has an entry for each clip.
fn run_stages(
    source: &Source,
    settings: &[&Settings],
    report_progress: &(dyn Fn(f64) + Sync),
) -> Result<Compressed, Error> {
    let skeleton = source.skeleton();
    let clips = source.clips();

    // Prepare. Identical clips are compressed once, so the lists below have an entry for each
    // distinct clip. Each is cut down to the part of the skeleton that it moves.
    let identical = IdenticalClips::find(clips, settings);
    let distinct = &identical.distinct;
    let parts: Vec<Part<'_>> = in_parallel(distinct.len(), |place| {
        let index = distinct[place];
        prepare::moving_part(skeleton, &clips[index], &settings[index].bound)
    })?;
    let metrics: Vec<Metric<'_>> = in_parallel(distinct.len(), |place| Ok(parts[place].metric()?))?;

    // Budget. Only a blend-safe pack gives each track an error of its own to stay within.
    let bounds: Vec<&Bound> = settings.iter().map(|settings| &settings.bound).collect();
    let is_blend_safe = settings.iter().any(|settings| settings.blend_safe);
    let budgets = if is_blend_safe {
        Some(Budgets::new(source, &bounds)?)
    } else {
        None
    };
    let bodies: Vec<SourceBodies<'_>> = in_parallel(distinct.len(), |place| {
        let index = distinct[place];
        let part = &parts[place];
        let metric = &metrics[place];
        let own_budgets = budgets
            .as_ref()
            .map(|budgets| budgets.of_clip(index, part, metric));
        Ok(prepare::bodies(
            part,
            metric,
            settings[index].interpolation,
            own_budgets.as_deref(),
        ))
    })?;

    // Share. What several clips or joints have in common is stored once.
    let sharing = share::share(skeleton, &bodies);
    let joint_tasks: Vec<_> = sharing.clips.iter().map(|clip| &clip.joints).collect();
    let families = share::families(&joint_tasks, |a, b| {
        let choices = |place: usize| {
            let settings = settings[distinct[place]];
            (settings.rotation, settings.interpolation)
        };
        choices(a) == choices(b)
    });

    // Each clip then goes through its own stages.
    let progress = Progress::new(distinct.iter().map(|&index| &clips[index]), report_progress);
    let task = |&place: &usize| ClipTask {
        part: &parts[place],
        metric: &metrics[place],
        settings: settings[distinct[place]],
        bodies: &sharing.clips[place],
        shared_bodies: &sharing.shared_bodies,
        progress: progress.of_clip(&clips[distinct[place]]),
    };
    let by_family = in_parallel(families.len(), |family| {
        let tasks: Vec<ClipTask<'_>> = families[family].iter().map(task).collect();
        clip::encode_family(&tasks)
    })?;
    let encoded = in_source_order(&families, by_family);

    // Write.
    let all = with_repeats(encoded, &identical);
    let names: Vec<&str> = clips.iter().map(Clip::name).collect();
    // Near the limit of floats, the bound on blends can fail. The file must not promise it then.
    let blends = budgets.map(|budgets| budgets.blend_bound(&all.errors));
    let holds_in_blends = blends.as_ref().is_some_and(|bound| bound.ratio <= 1.0);
    let promise = Promise::new(&bounds, holds_in_blends);
    let bytes = write::file(
        skeleton,
        &names,
        &all.entries,
        &sharing.shared_bodies,
        promise,
    )?;
    Ok(Compressed {
        bytes,
        errors: all.errors,
        blends,
        fallbacks: all.fallbacks,
    })
}

/// Runs `work` for each number below `count`. If some fail, the error is that of the lowest number,
/// whichever thread failed first.
fn in_parallel<T: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T, Error> + Sync + Send,
) -> Result<Vec<T>, Error> {
    // Clips differ so much in length that each is a task of its own.
    let tasks = (0..count).into_par_iter().with_max_len(1);
    let results: Vec<Result<T, Error>> = tasks.map(work).collect();
    results.into_iter().collect()
}

/// `families` has the place among the distinct clips of each clip of `by_family`.
fn in_source_order(families: &[Vec<usize>], by_family: Vec<Vec<EncodedClip>>) -> Vec<EncodedClip> {
    let places = families.iter().flatten();
    let mut placed: Vec<_> = places.zip(by_family.into_iter().flatten()).collect();
    placed.sort_by_key(|&(place, _)| place);
    placed.into_iter().map(|(_, clip)| clip).collect()
}

/// An entry, an error and a fallback for every clip of the source.
struct AllClips {
    entries: Vec<Vec<u8>>,
    errors: Vec<Measurement>,
    fallbacks: Vec<Option<Fallback>>,
}

/// Fills in the clips that repeat an earlier one, between the distinct clips.
fn with_repeats(distinct: Vec<EncodedClip>, identical: &IdenticalClips) -> AllClips {
    let mut distinct = distinct.into_iter();
    let mut entries = Vec::new();
    let mut errors: Vec<Measurement> = Vec::new();
    let mut fallbacks = Vec::new();
    for &original in &identical.originals {
        if let Some(original) = original {
            entries.push(write::repeated_entry(original));
            errors.push(errors[original].clone());
            fallbacks.push(fallbacks[original]);
        } else if let Some(clip) = distinct.next() {
            entries.push(clip.entry);
            errors.push(clip.error);
            fallbacks.push(clip.fallback);
        }
    }
    AllClips {
        entries,
        errors,
        fallbacks,
    }
}
