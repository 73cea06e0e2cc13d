//! Advice for a skeleton whose size suggests that its units are not metres.

use posepack_source::Source;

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
        let unit = 10f64.powf((TYPICAL_BONE / bone).log10().round());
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
