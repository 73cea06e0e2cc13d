//! Telling the user about clips that could not have the precision at the usual cost, or at all.

use posepack_encode::{Compressed, Fallback};

use super::advice::MOST_NAMES;
use crate::read::prepared::PreparedSource;
use crate::text::{figure, label, listed};

/// A fallback is reported if it concerns at least one in this many of a clip's moving tracks. Fewer
/// tracks than that add little to the clip's bytes and sampling time.
const ONE_TRACK_IN: usize = 10;

/// All messages about a pack. `suggested_unit` is the unit that the skeleton seems to be in, if
/// the user gave none and it is not the metre.
pub(crate) fn messages(
    prepared: &PreparedSource,
    compressed: &Compressed,
    suggested_unit: Option<&str>,
) -> Vec<String> {
    let mut findings = missed_bounds(prepared, compressed);
    for is_near_float_limit in [true, false] {
        findings.extend(fallbacks(prepared, compressed, is_near_float_limit));
    }
    let remedy = match suggested_unit {
        Some(unit) => format!("--unit {unit}"),
        None => "a coarser --precision".into(),
    };
    findings
        .into_iter()
        .map(|finding| format!("{finding}; consider {remedy}"))
        .collect()
}

/// A finding for each clip that is outside its bound, and one if blends are. Only the limits of
/// `f32` cause either.
fn missed_bounds(prepared: &PreparedSource, compressed: &Compressed) -> Vec<String> {
    let cause = "32-bit floats cannot hold the precision";
    let mut findings = Vec::new();
    for (index, error) in compressed.errors.iter().enumerate() {
        if error.holds() {
            continue;
        }
        let (peak, amount) = if error.tightest.ratio > 1.0 {
            (error.tightest, prepared.distance(error.tightest.error))
        } else {
            let weight = figure(error.worst_weight.error);
            (error.worst_weight, format!("a weight of {weight}"))
        };
        if let Some(place) = prepared.place(index, peak) {
            findings.push(format!(
                "{place}: {cause}; kept as full floats, and off by {amount}"
            ));
        }
    }
    if let Some(bound) = &compressed.blends
        && bound.ratio > 1.0
    {
        findings.push(format!(
            "{cause} in blends, so the pack is not marked blend-safe: {}",
            prepared.describe_blend_error(bound)
        ));
    }
    findings
}

/// One finding for all clips that hold their bound only after a fallback with this cause.
fn fallbacks(
    prepared: &PreparedSource,
    compressed: &Compressed,
    is_near_float_limit: bool,
) -> Option<String> {
    let is_reported = |fallback: Fallback| {
        fallback.is_near_float_limit == is_near_float_limit
            && fallback.keyed_tracks * ONE_TRACK_IN >= fallback.moving_tracks
    };
    let mut names = Vec::new();
    for (index, clip) in prepared.source.clips().iter().enumerate() {
        if compressed.errors[index].holds() && compressed.fallbacks[index].is_some_and(is_reported)
        {
            names.push(label(clip.name(), index));
        }
    }
    let clips = match names.len() {
        0 => return None,
        1 => format!("clip {}", listed(&names, MOST_NAMES)),
        count => format!("{count} clips ({})", listed(&names, MOST_NAMES)),
    };
    let (stored_as, cause) = if is_near_float_limit {
        (
            "keyed tracks of floats",
            "32-bit floats cannot hold so fine a precision on frames",
        )
    } else {
        ("keyed tracks", "the precision does not hold between frames")
    };
    Some(format!(
        "{clips} fell back to {stored_as}, which take several times the bytes and the sampling time: {cause}"
    ))
}
