//! Finding how much larger one skeleton is than another: in its joints' own units, and in the scene.

use super::rests::{Bone, Pair, Rests};

/// Two bones show the same ratio of lengths if they agree to this part. A higher limit takes more characters of other
/// proportions for resized copies.
const SAME_RATIO: f64 = 0.01;
/// A skeleton is a resized copy if this share of its bones show one ratio. The others may have been posed.
const AGREEING_SHARE: f64 = 0.8;
/// Bones that are longer by more than this factor are in another unit, even if their proportions differ too. Up to it,
/// they are those of a taller character.
const TALLER_CHARACTER: f64 = 3.0;
/// A ratio this near to a power of ten is that power, and differs only by an exporter's rounding.
const ROUNDING: f64 = 1e-3;
/// No two units differ by more than this factor. A larger ratio comes from a joint that is scaled to nothing.
const LARGEST_RATIO: f64 = 1e6;

/// The factor from the clips' local translations to the base's.
pub(super) fn unit(rests: &Rests<'_>) -> f64 {
    let ratios: Vec<f64> = rests.bones.iter().map(Bone::ratio).collect();
    let Some(typical) = median(&ratios) else {
        return 1.0;
    };
    let is_resized_copy = is_one_ratio(&ratios);
    let is_far_larger = typical.max(1.0 / typical) > TALLER_CHARACTER;
    // Offsets that the clips animate may be anything at rest, so without a fixed bone it takes both signs.
    let is_other_unit = if rests.bones.iter().any(|bone| bone.is_fixed) {
        is_resized_copy || is_far_larger
    } else {
        is_resized_copy && is_far_larger
    };
    if is_other_unit { rounded(typical) } else { 1.0 }
}

/// The factor that makes the clips' skeleton as large in the scene as the base, given the [`unit()`].
pub(super) fn scene_scale(rests: &Rests<'_>, unit: f64) -> f64 {
    // Each joint's offset, as a ratio of lengths. A scale within the rig gives the joints below it a unit of their own,
    // so the bones' own ratios are better, if they agree in the scene.
    let mut offsets: Vec<(Pair, f64)> = rests
        .bones
        .iter()
        .map(|bone| (bone.child, bone.ratio()))
        .collect();
    let in_scene = |&(joint, ratio): &(Pair, f64)| {
        ratio * rests.base_above(joint).size / rests.own_above(joint).size
    };
    let has_fixed_bones = rests.bones.iter().any(|bone| bone.is_fixed);
    if !(has_fixed_bones && is_one_ratio(&Vec::from_iter(offsets.iter().map(in_scene)))) {
        for (_, ratio) in &mut offsets {
            *ratio = unit;
        }
    }
    if offsets.is_empty() {
        offsets.extend(rests.tops.iter().map(|&top| (top, unit)));
    }
    let mut at_rest = Vec::new();
    let mut when_grown = Vec::new();
    for (joint, ratio) in offsets {
        let wanted = ratio * rests.base_above(joint).size;
        at_rest.push(wanted / rests.own_above(joint).size);
        when_grown.push(wanted / rests.own_above(joint).grown_size);
    }
    match (
        median(&at_rest).map(rounded),
        median(&when_grown).map(rounded),
    ) {
        // The clip itself takes the skeleton to the base's size, as one that grows from a speck does.
        (Some(at_rest), Some(grown))
            if (at_rest.min(grown)..=at_rest.max(grown)).contains(&1.0) =>
        {
            1.0
        }
        (Some(scale), _) | (None, Some(scale)) => scale,
        (None, None) => 1.0,
    }
}

/// Whether several bones show one ratio, as those of a resized copy do.
fn is_one_ratio(ratios: &[f64]) -> bool {
    let Some(typical) = median(ratios) else {
        return false;
    };
    let agrees = |ratio: &&f64| (*ratio / typical - 1.0).abs() <= SAME_RATIO;
    let agreeing = ratios.iter().filter(agrees).count();
    agreeing >= 2 && agreeing as f64 >= AGREEING_SHARE * ratios.len() as f64
}

/// The middle one of the plausible ratios. Of two, it is the one that changes less.
fn median(ratios: &[f64]) -> Option<f64> {
    let mut ratios = ratios.to_vec();
    ratios.retain(|ratio| (1.0 / LARGEST_RATIO..=LARGEST_RATIO).contains(ratio));
    ratios.sort_by(f64::total_cmp);
    let upper = *ratios.get(ratios.len() / 2)?;
    let lower = ratios[(ratios.len() - 1) / 2];
    if lower.ln().abs() < upper.ln().abs() {
        Some(lower)
    } else {
        Some(upper)
    }
}

fn rounded(ratio: f64) -> f64 {
    let power = 10f64.powi(ratio.log10().round() as i32);
    if (ratio / power - 1.0).abs() <= ROUNDING {
        power
    } else {
        ratio
    }
}
