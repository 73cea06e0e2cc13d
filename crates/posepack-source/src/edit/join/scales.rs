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
/// A power of ten is taken for the change of unit if it leaves the sizes within this factor. Otherwise the unit may be
/// the inch, and the two characters are made equally large.
const OTHER_BUILD: f64 = 1.5;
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
    let has_fixed_bones = rests.bones.iter().any(|bone| bone.is_fixed);
    if is_one_ratio(&ratios) {
        // Offsets that the clips animate may be anything at rest, so without a fixed bone it takes both signs.
        let is_resized_copy = has_fixed_bones || !is_within(TALLER_CHARACTER, typical);
        return if is_resized_copy {
            rounded(typical)
        } else {
            1.0
        };
    }
    if has_fixed_bones {
        unit_of_other_proportions(rests)
    } else {
        1.0
    }
}

/// For a character of another build. It keeps its own size, so only a change of unit is wanted.
fn unit_of_other_proportions(rests: &Rests<'_>) -> f64 {
    // Long bones say more about a character's size than its many finger bones do.
    let fixed = || rests.bones.iter().filter(|bone| bone.is_fixed);
    let base_length: f64 = fixed().map(|bone| bone.base_offset.length()).sum();
    let own_length: f64 = fixed().map(|bone| bone.own_offset.length()).sum();
    let overall = base_length / own_length;
    if is_within(TALLER_CHARACTER, overall) || !is_within(LARGEST_RATIO, overall) {
        return 1.0;
    }

    // The nodes above the two rigs may show the units, as a scale of 0.01 does above a rig in centimetres.
    let of_nodes_above =
        |bone: &Bone| rests.own_above(bone.child).size / rests.base_above(bone.child).size;
    if let Some(shown) = median(&Vec::from_iter(fixed().map(of_nodes_above)))
        && is_within(TALLER_CHARACTER, overall / shown)
    {
        return rounded(shown);
    }
    let power = nearest_power_of_ten(overall);
    if is_within(OTHER_BUILD, overall / power) {
        power
    } else {
        overall
    }
}

/// Whether a ratio is at most so many times larger or smaller than one.
fn is_within(factor: f64, ratio: f64) -> bool {
    (1.0 / factor..=factor).contains(&ratio)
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
    if libm::log(lower).abs() < libm::log(upper).abs() {
        Some(lower)
    } else {
        Some(upper)
    }
}

fn rounded(ratio: f64) -> f64 {
    let power = nearest_power_of_ten(ratio);
    if (ratio / power - 1.0).abs() <= ROUNDING {
        power
    } else {
        ratio
    }
}

fn nearest_power_of_ten(ratio: f64) -> f64 {
    libm::pow(10.0, libm::log10(ratio).round())
}
