//! What a skeleton's size says about its unit: a guess where the format has none, or else advice.

use std::ops::RangeInclusive;

use posepack_source::Source;

use crate::configure::values::Unit;
use crate::read::prepared::PreparedSource;
use crate::text::figure;

/// A typical bone of a character, in metres.
const TYPICAL_BONE: f64 = 0.1;
/// Longer bones than this are probably not in metres. A lower limit would also warn of large creatures.
const LONGEST_IN_METRES: f64 = 3.0;
/// Longer bones than this are probably not in centimetres either. A thigh has 45 cm, and most bones of a person are
/// shorter. The limit leans towards centimetres, since a wrong `--unit mm` would make the precision ten times too
/// coarse, and a wrong `--unit cm` only costs bytes.
const LONGEST_IN_CENTIMETRES: f64 = 70.0;
/// Shorter bones than this are probably not in metres. A higher limit would also warn of insects.
const SHORTEST_IN_METRES: f64 = 0.003;
/// A precision below this fraction of a bone is finer than anyone needs. Above it, the user has already adapted it.
const NEEDLESSLY_FINE: f64 = 1e-4;
/// A precision above this fraction of a bone shows as jitter.
const TOO_COARSE: f64 = 0.02;
/// Bones are measured at the ends of this many equal parts of a clip. More parts are slower, and miss fewer poses.
const PARTS: u8 = 8;

/// How tall a figure without a unit is taken to be, in metres.
const PERSON: f64 = 1.75;
/// A common unit is taken if it makes the figure a person's height to within this factor. The files
/// of one library then get the same unit, whoever the actor was.
const OTHER_PERSON: f64 = 1.25;
/// From a child to a giant, in metres. A unit that is wrong by a factor of ten falls outside.
const ANY_PERSON: RangeInclusive<f64> = 0.5..=4.0;
const COMMON_UNITS: [(&str, f64); 4] =
    [("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("0.0254", 0.0254)];
/// A figure that is smaller than this has no height to go by.
const LEAST_HEIGHT: f64 = 1e-6;

/// The unit that was taken for a file without one.
pub(crate) struct UnitGuess {
    pub(crate) unit: Unit,
    pub(crate) message: String,
}

/// Takes a figure of this height to be as tall as a person.
pub(crate) fn guess(height: f64) -> UnitGuess {
    let remedy = "pass --unit to choose another";
    if height < LEAST_HEIGHT {
        return UnitGuess {
            unit: Unit::METRE,
            message: format!(
                "BVH has no unit, and the skeleton no height, so took --unit m; {remedy}"
            ),
        };
    }
    let exact = PERSON / height;
    let fits = |(_, metres): &(&str, f64)| (metres / exact).max(exact / metres) <= OTHER_PERSON;
    let (name, metres) = match COMMON_UNITS.into_iter().find(fits) {
        Some((name, metres)) => (name.into(), metres),
        None => {
            // With two digits, the unit in the message is the very one that is used.
            let rounded = format!("{exact:.1e}").parse().unwrap_or(exact);
            (f64::to_string(&rounded), rounded)
        }
    };
    UnitGuess {
        unit: Unit(metres),
        message: format!(
            "BVH has no unit, so took --unit {name}, which makes the skeleton as tall as a person ({:.2} m); {remedy}",
            height * metres
        ),
    }
}

/// Tells how tall a figure is in the unit that was given, if that is not a person's height.
pub(crate) fn unlikely_height(height: f64, unit: Unit) -> Option<String> {
    let metres = height * unit.0;
    if height < LEAST_HEIGHT || ANY_PERSON.contains(&metres) {
        return None;
    }
    Some(format!(
        "in the unit that was given, the skeleton is {} m tall; that is right for a hand or an animal, but for a person give no unit",
        figure(metres)
    ))
}

/// Warns of a unit that was given for the numbers in an FBX file, which are converted to metres.
pub(crate) fn needless_for_fbx(prepared: &PreparedSource) -> Option<String> {
    if prepared.unit.0 >= 1.0 {
        return None;
    }
    let bone = typical_bone(&prepared.source)?;
    if bone > LONGEST_IN_METRES {
        return None;
    }
    Some(format!(
        "FBX is converted to metres, and its bones are about {} m long, so the unit that was given \
         makes the precision too coarse; leave out --unit for this file",
        figure(bone)
    ))
}

/// A unit that suits a skeleton better than the metre.
pub(crate) struct UnitAdvice {
    pub(crate) message: String,
    /// The value for `--unit`, if it is smaller than a metre and so makes the precision coarser.
    pub(crate) smaller_unit: Option<String>,
}

/// Suggests a unit, if the bones are of an unlikely size and the precision does not suit them.
pub(crate) fn advice(prepared: &PreparedSource) -> Option<UnitAdvice> {
    let bone = typical_bone(&prepared.source)?;
    let precision_in_bones = prepared.requests[0].bound.precision / bone;
    let finding = format!("its bones are about {} units long", figure(bone));
    if bone > LONGEST_IN_METRES && precision_in_bones < NEEDLESSLY_FINE {
        let (name, symbol) = if bone > LONGEST_IN_CENTIMETRES {
            ("millimetres", "mm")
        } else {
            ("centimetres", "cm")
        };
        let guess = format!("it may be in {name}, and the precision needlessly fine");
        return Some(UnitAdvice {
            message: format!("{finding}: {guess}; consider --unit {symbol}"),
            smaller_unit: Some(symbol.into()),
        });
    }
    if bone < SHORTEST_IN_METRES && precision_in_bones >= TOO_COARSE {
        let unit = libm::pow(10.0, libm::log10(TYPICAL_BONE / bone).round());
        let guess = "it is tiny, and the precision too coarse for it";
        return Some(UnitAdvice {
            message: format!("{finding}: {guess}; consider --unit {unit}"),
            smaller_unit: None,
        });
    }
    None
}

/// The length in the scene that two thirds of the bones stay below. The median would often be a finger's.
fn typical_bone(source: &Source) -> Option<f64> {
    let skeleton = source.skeleton();
    let joints = skeleton.joints();
    let clip = source.clips().first()?;
    let mut scenes = Vec::new();
    for part in 0..=PARTS {
        let time = clip.duration() * f32::from(part) / f32::from(PARTS);
        scenes.push(skeleton.to_scene(&clip.pose(skeleton, time).joints));
    }

    let is_moved = moved_joints(source);
    let mut bones = Vec::new();
    for (index, joint) in joints.iter().enumerate() {
        // Below a root, or below a group that never moves, are often props spread over a scene. Their distances say
        // nothing about units.
        if let Some(parent) = joint.parent
            && joints[parent].parent.is_some()
            && is_moved[parent]
        {
            // A clip may start or end shrunk to nothing, so each bone counts at its longest.
            let lengths = scenes
                .iter()
                .map(|scene| scene[index].translation.distance(scene[parent].translation));
            bones.push(lengths.fold(0.0, f64::max));
        }
    }
    // Two joints in one place make no bone, and neither does a length that no unit explains.
    bones.retain(|length| (1e-7..1e9).contains(length));
    bones.sort_by(f64::total_cmp);
    bones.get(bones.len() * 2 / 3).copied()
}

/// For each joint, whether some clip animates it or one of its ancestors.
fn moved_joints(source: &Source) -> Vec<bool> {
    let joints = source.skeleton().joints();
    let mut is_moved = vec![false; joints.len()];
    for track in source.clips().iter().flat_map(|clip| clip.tracks()) {
        is_moved[track.joint()] = true;
    }
    for (index, joint) in joints.iter().enumerate() {
        is_moved[index] |= joint.parent.is_some_and(|parent| is_moved[parent]);
    }
    is_moved
}
