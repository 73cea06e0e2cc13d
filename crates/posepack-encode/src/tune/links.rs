//! Finding numbers that are mostly a multiple of another, as in a chain of fingers, a mirrored wing or an even scale.

use posepack::format::{LANES, LINK_UNIT, MAX_LINKS, NO_CHANNEL};

use crate::lay_out::sections::Layout;
use crate::rounding::tuning::{Link, Model};
use crate::tune::residuals::{Profile, bits};

/// The bits that a link must save. It takes 32 itself, and about a nanosecond of every sample.
const LEAST_SAVING: f32 = 40.0;
/// The same for each row of the layer, so that a long clip does not buy a sliver of its bytes with that time.
const LEAST_SAVING_PER_ROW: f32 = 0.2;
/// How many of the components that are most like one are tried as its other.
const TRIED: usize = 3;
/// Two components that correlate less than this could save a fifth of a bit at best.
const LEAST_LIKENESS: f32 = 0.5;

/// The links worth having, each with its component.
pub(crate) fn find(
    model: &Model<'_>,
    layout: &Layout<'_>,
    profile: &Profile,
) -> Vec<(usize, Link)> {
    let mut found = Vec::new();
    for section in &layout.sections {
        // A scale that snaps needs a step of its own to snap by.
        let tracks = section
            .tracks
            .iter()
            .filter(|&&track| !model.tracks.list[track].snaps);
        let mut components: Vec<usize> = tracks
            .flat_map(|track| 3 * track..3 * track + 3)
            .filter(|&c| model.steps[c].is_some())
            .collect();
        components.sort_unstable();
        let mut offers = offers(model, profile, &components);
        offers.sort_by(|a, b| b.0.total_cmp(&a.0));

        // The results of links take the slots after the last bundle.
        let most_channels: usize = section
            .tracks
            .iter()
            .map(|&track| model.tracks.list[track].input.components())
            .sum();
        let room = MAX_LINKS.min(usize::from(NO_CHANNEL) - most_channels.next_multiple_of(LANES));
        let mut taken: Vec<(usize, Link)> = Vec::new();
        for (_, component, link) in offers {
            // Links do not chain, so that one joint is quick to sample.
            let clashes = |&(own, taken): &(usize, Link)| {
                own == component || own == link.other || taken.other == component
            };
            if taken.len() < room && !taken.iter().any(clashes) {
                taken.push((component, link));
            }
        }
        found.extend(taken);
    }
    found
}

/// Each link that would pay, with its saving in bits. The other is always rounded first, so its rounding is known.
fn offers(model: &Model<'_>, profile: &Profile, components: &[usize]) -> Vec<(f32, usize, Link)> {
    let least = LEAST_SAVING.max(LEAST_SAVING_PER_ROW * profile.rows() * profile.coverage);
    let toned: Vec<Vec<f32>> = components
        .iter()
        .map(|&component| toned(model, profile, component))
        .collect();
    let mut offers = Vec::new();
    for (place, &component) in components.iter().enumerate() {
        let Some(code) = model.steps[component] else {
            continue;
        };
        let total = |sizes: &[f32]| profile.total(bits(sizes, code).into_iter()) * profile.coverage;
        let alone = total(&profile.sizes[component]);
        if alone < least {
            continue;
        }
        let mut alike: Vec<(f32, usize)> = (0..place)
            .map(|other| (dot(&toned[place], &toned[other]).abs(), components[other]))
            .collect();
        alike.retain(|&(likeness, _)| likeness > LEAST_LIKENESS);
        alike.sort_by(|a, b| b.0.total_cmp(&a.0));
        for &(_, other) in alike.iter().take(TRIED) {
            let Some(link) = fit(model, profile, component, other) else {
                continue;
            };
            let saving = alone - total(&profile.sizes_with(model, component, Some(link)).1);
            if saving > least {
                offers.push((saving, component, link));
            }
        }
    }
    offers
}

/// A component's residuals at unit length, with each line toned down to about one size: bits go by the logarithm, so
/// a quiet line matters as much as a wild one.
fn toned(model: &Model<'_>, profile: &Profile, component: usize) -> Vec<f32> {
    let mut residuals = profile.residuals(component).to_vec();
    for (line, size) in profile.lines().iter().zip(&profile.sizes[component]) {
        residuals[line.clone()]
            .iter_mut()
            .for_each(|residual| *residual /= size + 2.0 * model.step(component));
    }
    let length = dot(&residuals, &residuals).sqrt().max(1e-30);
    residuals
        .iter_mut()
        .for_each(|residual| *residual /= length);
    residuals
}

/// The multiple of `other` that leaves the least of `component`, by least squares with the lines toned down.
fn fit(model: &Model<'_>, profile: &Profile, component: usize, other: usize) -> Option<Link> {
    let (own, others) = (profile.residuals(component), profile.residuals(other));
    let mut together = 0.0;
    let mut alone = 0.0;
    for (line, size) in profile.lines().iter().zip(&profile.sizes[component]) {
        let weight = f64::from(size + 2.0 * model.step(component)).powi(-2);
        together += weight * f64::from(dot(&own[line.clone()], &others[line.clone()]));
        alone += weight * f64::from(dot(&others[line.clone()], &others[line.clone()]));
    }
    let factor = (together / alone / f64::from(LINK_UNIT)).round();
    (factor.abs() <= i16::MAX.into()).then_some(Link {
        other,
        factor: factor as i16,
    })
}

/// With eight sums side by side, which the compiler turns into vectors.
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}
