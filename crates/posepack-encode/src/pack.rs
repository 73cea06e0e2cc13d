//! A whole source: finding what its clips share, compressing each, and putting the file together.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use posepack_source::internal::{Envelope, Part};
use posepack_source::{Clip, Metric, Source};
use rayon::prelude::*;

use crate::budget::budgets::Budgets;
use crate::data::source_body::Problem;
use crate::progress::Progress;
use crate::settings::{Compressed, Error, Settings};
use crate::share::constants::{self as shared, Offer};
use crate::write::file::Promise;
use crate::{clip, write};

/// Compresses every clip with the same settings.
pub fn compress(source: &Source, settings: &Settings) -> Result<Compressed, Error> {
    compress_each(source, |_| settings, |_| ())
}

/// Compresses each clip with the settings for its index, and reports the fraction done from any thread.
pub fn compress_each<'s>(
    source: &Source,
    settings: impl Fn(usize) -> &'s Settings + Sync,
    progress: impl Fn(f64) + Sync,
) -> Result<Compressed, Error> {
    let (skeleton, clips) = (source.skeleton(), source.clips());
    let originals = originals(clips, &settings);
    let distinct: Vec<usize> = (0..clips.len())
        .filter(|&index| originals[index] == index)
        .collect();
    let part = |&index: &usize| {
        Ok(Part::moving(
            skeleton,
            &clips[index],
            &settings(index).bound,
            std::iter::empty(),
            None,
        )?)
    };
    let parts: Vec<Part<'_>> = in_order(distinct.par_iter().map(part))?;
    let metrics: Vec<Metric<'_>> = in_order(parts.par_iter().map(|part| Ok(part.metric()?)))?;

    let bounds = Vec::from_iter((0..clips.len()).map(|index| &settings(index).bound));
    let is_blend_safe = (0..clips.len()).any(|index| settings(index).blend_safe);
    let budgets = is_blend_safe
        .then(|| Envelope::of_pack(source, &bounds))
        .transpose()?
        .map(|envelope| Budgets::new(source, envelope));
    let problem = |own: usize| {
        let problem = Problem::of_joints(
            &parts[own],
            &metrics[own],
            settings(distinct[own]).interpolation,
        );
        match &budgets {
            Some(budgets) => {
                problem.taken_apart(&budgets.of_clip(distinct[own], &parts[own], &metrics[own]))
            }
            None => problem,
        }
    };
    let problems: Vec<Problem<'_>> = (0..distinct.len()).into_par_iter().map(problem).collect();

    let offer = |problem| Offer::new(problem, write::body::runs(problem, skeleton.joints().len()));
    let offers: Vec<Offer> = problems
        .par_iter()
        .filter(|_| distinct.len() > 1)
        .map(offer)
        .collect();
    let shared = shared::find(skeleton, &offers);
    let mut shared_by = vec![None; distinct.len()];
    for (index, body) in (0..=u8::MAX).zip(&shared) {
        body.users
            .iter()
            .for_each(|&own| shared_by[own] = Some((index, body)));
    }

    let progress = Progress::new(distinct.iter().map(|&index| &clips[index]), &progress);
    let encode = |(own, problem): (usize, Problem<'_>)| {
        let index = distinct[own];
        clip::encode(
            &parts[own],
            &metrics[own],
            settings(index),
            problem,
            shared_by[own],
            &progress.meter(&clips[index]),
        )
    };
    let mut encoded = in_order(
        problems
            .into_par_iter()
            .enumerate()
            .with_max_len(1)
            .map(encode),
    )?
    .into_iter();
    let mut entries = Vec::new();
    let mut errors = Vec::new();
    for (index, &original) in originals.iter().enumerate() {
        let repeated = || {
            (
                write::file::same_as(original),
                Clone::clone(&errors[original]),
            )
        };
        let (entry, error) = (original == index)
            .then(|| encoded.next())
            .flatten()
            .unwrap_or_else(repeated);
        entries.push(entry);
        errors.push(error);
    }

    let names: Vec<&str> = clips.iter().map(Clip::name).collect();
    let mut bounds = bounds
        .iter()
        .map(|bound| [bound.precision, bound.shell, bound.weight_precision]);
    let promise = Promise {
        bound: bounds
            .next()
            .filter(|first| bounds.all(|bound| bound == *first)),
        is_blend_safe,
    };
    let bytes = write::file::file(
        skeleton,
        &names,
        &entries,
        &Vec::from_iter(&shared),
        promise,
    )?;
    let blends = budgets.map(|budgets| budgets.envelope.bound(errors.iter().enumerate()));
    Ok(Compressed {
        bytes,
        errors,
        blends,
    })
}

/// The results in their order, or the first error in that order, whichever thread met one first.
fn in_order<T: Send>(
    results: impl IndexedParallelIterator<Item = Result<T, Error>>,
) -> Result<Vec<T>, Error> {
    results.collect::<Vec<_>>().into_iter().collect()
}

/// For each clip, the first that has the same keys and settings, which is mostly itself.
fn originals<'s>(clips: &[Clip], settings: &impl Fn(usize) -> &'s Settings) -> Vec<usize> {
    let mut by_hash: HashMap<u64, Vec<usize>> = HashMap::new();
    let mut originals = Vec::new();
    for (index, clip) in clips.iter().enumerate() {
        // One number of each track tells nearly all clips apart.
        let mut hasher = DefaultHasher::new();
        for track in clip.tracks() {
            (
                track.joint(),
                track.times().len(),
                track.values()[track.values().len() / 2].to_bits(),
            )
                .hash(&mut hasher);
        }
        let alike = by_hash.entry(hasher.finish()).or_default();
        let is_same = |&other: &usize| {
            clips[other].duration() == clip.duration()
                && clips[other].tracks() == clip.tracks()
                && settings(other) == settings(index)
        };
        // Only the latest few are compared, so that many clips which are nearly alike cannot make this quadratic.
        let original = alike.iter().rev().take(16).copied().find(is_same);
        alike.extend(original.is_none().then_some(index));
        originals.push(original.unwrap_or(index));
    }
    originals
}
