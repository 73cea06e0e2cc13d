//! Running the steps of joining, and handing each track to the joint of the base that it belongs to.

use std::collections::{BTreeSet, HashMap};

use glam::DVec4;

use super::constants::{Constant, add_constants};
use super::convert::convert;
use super::findings::{Conversion, Mismatch};
use super::names::{Matching, below_a_match, label};
use super::reconcile::reconcile;
use super::rests::Rests;
use crate::{Clip, Error, Joint, Property, Skeleton, Source, Transform};

/// Rest values that differ by less than this part of their size differ only by rounding.
const ROUNDING: f64 = 1e-7;

/// Clips on a skeleton that is not their own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Adopted {
    /// The clips, in their order.
    pub clips: Vec<Clip>,
    /// The animated joints and morph targets that the skeleton lacks. Their tracks are left out.
    pub dropped: Vec<String>,
    /// The skeleton's joints that the clips' own lacks. They stay at rest.
    pub missing: Vec<String>,
    /// What was converted, if the clips did not fit the skeleton as they were.
    pub conversion: Option<Conversion>,
    /// Where the two skeletons could not be reconciled.
    pub mismatches: Vec<Mismatch>,
}

/// Moves the clips of `other` onto `base`, where each moves the skin as it does on its own skeleton.
///
/// Joints match by name, without an exporter's namespace such as `rig1:` where that is unambiguous. The nodes above
/// the rig match by their place. Clips are converted to the size, the unit and the axes of `base`, as far as the two
/// rest poses show those. Where the rest poses still differ, the clips get tracks that hold their own.
pub fn adopt(base: &Skeleton, other: &Source) -> Result<Adopted, Error> {
    let matching = Matching::new(base, other.skeleton());
    let rests = Rests::new(base, other, &matching);
    let base_wrappers = check_hierarchy(&rests)?;
    check_some_track_matches(other, &matching)?;

    let relation = reconcile(&rests);
    let converted = convert(other, &rests, &relation)?;
    let mut adopted = Adopted {
        clips: Vec::new(),
        dropped: Vec::new(),
        missing: Vec::new(),
        conversion: None,
        mismatches: relation.mismatches,
    };
    let (own, clips, constants) = match &converted {
        Some(converted) => {
            adopted.conversion = Some(converted.conversion.clone());
            adopted.mismatches.extend(converted.lost_stretch.clone());
            // A converted rig hangs from the base's wrappers, so those stay as they are.
            let constants = differing_rests(base, &converted.skeleton, &matching, &BTreeSet::new());
            (&converted.skeleton, converted.clips.as_slice(), constants)
        }
        None => {
            let constants = differing_rests(base, other.skeleton(), &matching, &base_wrappers);
            (other.skeleton(), other.clips(), constants)
        }
    };

    let morphs = match_all_morphs(base, own, &matching);
    let mut dropped = BTreeSet::new();
    for clip in clips {
        let mut tracks = Vec::new();
        for track in clip.tracks() {
            if let Some((joint, property)) =
                target(&matching, &morphs, track.joint(), track.property())
            {
                tracks.push(track.retargeted(joint, property));
            } else {
                // A joint that has a match can lack only a morph target.
                let morph = matching.in_base[track.joint()].map(|_| track.property());
                dropped.insert((track.joint(), morph));
            }
        }
        adopted.clips.push(Clip {
            name: clip.name.clone(),
            tracks,
            ..*clip
        });
    }
    add_constants(&mut adopted.clips, &constants)?;
    for (joint, morph) in dropped {
        adopted.dropped.push(describe(own, joint, morph));
    }
    for (joint, found) in matching.in_other.iter().enumerate() {
        if found.is_none() && !base_wrappers.contains(&joint) {
            adopted.missing.push(label(base, joint));
        }
    }
    Ok(adopted)
}

fn check_some_track_matches(other: &Source, matching: &Matching) -> Result<(), Error> {
    let mut tracks = other.clips().iter().flat_map(Clip::tracks);
    let Some(first) = tracks.clone().next() else {
        return Ok(());
    };
    if tracks.any(|track| matching.in_base[track.joint()].is_some()) {
        return Ok(());
    }
    Err(Error::NoMatch {
        example: label(other.skeleton(), first.joint()),
    })
}

/// Names a joint, or one of its morph targets.
fn describe(skeleton: &Skeleton, joint: usize, morph: Option<Property>) -> String {
    let name = label(skeleton, joint);
    let morphs = &skeleton.joints()[joint].morphs;
    match morph {
        Some(Property::Weight(index)) if !morphs[index].name.is_empty() => {
            format!("{name}: {}", morphs[index].name)
        }
        Some(property) => format!("{name}: {property}"),
        None => name,
    }
}

/// Checks that matched joints have matched parents. Returns the nodes that only the base has above the rig.
fn check_hierarchy(rests: &Rests<'_>) -> Result<BTreeSet<usize>, Error> {
    let Rests {
        base,
        own,
        matching,
        ..
    } = *rests;
    let base_is_below = below_a_match(base.joints(), &matching.in_other);
    let parents = BTreeSet::from_iter(own.joints().iter().filter_map(|joint| joint.parent));
    // Whether each joint is a wrapper that the base lacks, and has only such wrappers above it.
    let mut is_extra_wrapper: Vec<bool> = Vec::new();
    let mut wrappers = BTreeSet::new();
    for (index, joint) in own.joints().iter().enumerate() {
        let is_uppermost = joint.parent.is_none_or(|parent| is_extra_wrapper[parent]);
        is_extra_wrapper
            .push(matching.in_base[index].is_none() && is_uppermost && rests.is_wrapper[index]);

        let Some(found) = matching.in_base[index] else {
            continue;
        };
        let expected = base.joints()[found].parent;
        // Blender's FBX has a skinned mesh beside the armature, and its glTF has the mesh below it.
        // Only the weights of such a mesh matter, and no wrapper changes those.
        let is_mesh_by_the_rig = !joint.morphs.is_empty()
            && rests.is_wrapper[index]
            && !parents.contains(&index)
            && expected
                .and_then(|parent| matching.in_other[parent])
                .is_some_and(|parent| rests.is_wrapper[parent]);
        if is_mesh_by_the_rig {
            continue;
        }
        if is_uppermost && !base_is_below[found] {
            wrappers.extend(std::iter::successors(expected, |&above| {
                base.joints()[above].parent
            }));
        } else if expected.is_none()
            || joint.parent.and_then(|parent| matching.in_base[parent]) != expected
        {
            let parent = |skeleton, parent: Option<usize>| {
                parent.map_or("the scene".into(), |parent| {
                    format!("{:?}", label(skeleton, parent))
                })
            };
            let (found, expected) = (parent(own, joint.parent), parent(base, expected));
            return Err(Error::Hierarchy {
                joint: label(own, index),
                found,
                expected,
            });
        }
    }
    Ok(wrappers)
}

/// The values that the base's joints and weights must hold to rest as the other skeleton's do.
fn differing_rests(
    base: &Skeleton,
    own: &Skeleton,
    matching: &Matching,
    wrappers: &BTreeSet<usize>,
) -> Vec<Constant> {
    let mut rests = Vec::new();
    for &joint in wrappers {
        let undone = differences(&base.joints()[joint].rest, &Transform::IDENTITY);
        rests.extend(undone.map(|(property, value)| (joint, property, value)));
    }
    for (index, joint) in own.joints().iter().enumerate() {
        let Some(found) = matching.in_base[index] else {
            continue;
        };
        let counterpart = &base.joints()[found];
        rests.extend(
            differences(&counterpart.rest, &joint.rest)
                .map(|(property, value)| (found, property, value)),
        );
        for (morph, index) in joint.morphs.iter().zip(match_morphs(counterpart, joint)) {
            if let Some(index) = index
                && counterpart.morphs[index].rest != morph.rest
            {
                rests.push((
                    found,
                    Property::Weight(index),
                    DVec4::X * f64::from(morph.rest),
                ));
            }
        }
    }
    rests
}

/// The parts of `wanted` that `rest` does not have already.
fn differences(
    rest: &Transform,
    wanted: &Transform,
) -> impl Iterator<Item = (Property, DVec4)> + use<> {
    let side = rest.rotation.dot(wanted.rotation).signum();
    let parts = [
        (
            Property::Translation,
            rest.translation.extend(0.0),
            wanted.translation.extend(0.0),
        ),
        (
            Property::Rotation,
            DVec4::from(rest.rotation) * side,
            wanted.rotation.into(),
        ),
        (
            Property::Scale,
            rest.scale.extend(0.0),
            wanted.scale.extend(0.0),
        ),
    ];
    let differ = |(_, rest, wanted): &(Property, DVec4, DVec4)| {
        rest.distance(*wanted) > ROUNDING * wanted.length()
    };
    parts
        .into_iter()
        .filter(differ)
        .map(|(property, _, wanted)| (property, wanted))
}

/// What a track of the other skeleton animates in the base.
fn target(
    matching: &Matching,
    morphs: &[MorphMatches],
    joint: usize,
    property: Property,
) -> Option<(usize, Property)> {
    let found = matching.in_base[joint]?;
    let Property::Weight(index) = property else {
        return Some((found, property));
    };
    Some((found, Property::Weight(morphs[joint][index]?)))
}

/// For each morph target of a joint, the index of its match in the base's joint.
type MorphMatches = Vec<Option<usize>>;

/// The matches of each of the clips' own joints. A joint that the base lacks has none.
fn match_all_morphs(base: &Skeleton, own: &Skeleton, matching: &Matching) -> Vec<MorphMatches> {
    let mut all = Vec::new();
    for (joint, found) in own.joints().iter().zip(&matching.in_base) {
        all.push(match *found {
            Some(found) => match_morphs(&base.joints()[found], joint),
            None => Vec::new(),
        });
    }
    all
}

/// Morph targets match by name where both joints name them, and otherwise by their order.
fn match_morphs(base: &Joint, own: &Joint) -> MorphMatches {
    let is_named = |joint: &Joint| joint.morphs.iter().all(|morph| !morph.name.is_empty());
    if !(is_named(base) && is_named(own)) {
        let in_base = |index| (index < base.morphs.len()).then_some(index);
        return (0..own.morphs.len()).map(in_base).collect();
    }
    // Targets that share a name match in order, so each list has its earliest at the end.
    let mut unmatched = HashMap::<&str, Vec<usize>>::new();
    for (index, morph) in base.morphs.iter().enumerate().rev() {
        unmatched.entry(&morph.name).or_default().push(index);
    }
    let names = own.morphs.iter().map(|morph| morph.name.as_str());
    names.map(|name| unmatched.get_mut(name)?.pop()).collect()
}
