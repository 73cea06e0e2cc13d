//! Moving the clips of one file onto the skeleton of another.

use std::collections::{BTreeSet, HashSet};

use glam::DVec4;

use super::names::{Matching, below_a_match};
use crate::{Clip, Error, Joint, Mode, Property, Skeleton, Source, Track, Transform};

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
}

/// Moves the clips of `other` onto `base`, where each plays as it does on its own skeleton.
///
/// Joints match by name, without an exporter's namespace such as `rig1:` where that is unambiguous. The nodes above
/// the rig match by their place. Where the two rest poses differ, the clips get tracks that hold their own.
pub fn adopt(base: &Skeleton, other: &Source) -> Result<Adopted, Error> {
    let own = other.skeleton();
    let matching = Matching::new(base, own);
    let tracks = || other.clips().iter().flat_map(Clip::tracks);
    let animated: HashSet<usize> = tracks().map(Track::joint).collect();
    let wrappers = check_hierarchy(base, own, &matching, &animated)?;
    if let Some(track) = tracks()
        .next()
        .filter(|_| tracks().all(|track| matching.in_base[track.joint()].is_none()))
    {
        return Err(Error::NoMatch {
            example: label(own, track.joint()),
        });
    }
    let rests = differing_rests(base, own, &matching, &wrappers);

    let mut dropped = BTreeSet::new();
    let mut clips = Vec::new();
    for clip in other.clips() {
        let mut tracks = Vec::new();
        for track in clip.tracks() {
            match target(base, own, &matching, track.joint(), track.property()) {
                Some((joint, property)) => tracks.push(track.retargeted(joint, property)),
                None if matching.in_base[track.joint()].is_none() => {
                    _ = dropped.insert((track.joint(), None))
                }
                None => _ = dropped.insert((track.joint(), Some(track.property()))),
            }
        }
        let taken: HashSet<_> = tracks
            .iter()
            .map(|track| (track.joint(), track.property()))
            .collect();
        for &(joint, property, value) in rests
            .iter()
            .filter(|rest| !taken.contains(&(rest.0, rest.1)))
        {
            let numbers = value.as_vec4().to_array()[..property.width()].to_vec();
            tracks.push(Track::new(
                joint,
                property,
                Mode::Linear,
                [clip.first_key()],
                numbers,
            )?);
        }
        clips.push(Clip {
            name: clip.name.clone(),
            tracks,
            ..*clip
        });
    }
    let describe = |(joint, property): (usize, Option<Property>)| match property {
        Some(Property::Weight(index)) if !own.joints()[joint].morphs[index].name.is_empty() => {
            format!(
                "{}: {}",
                label(own, joint),
                own.joints()[joint].morphs[index].name
            )
        }
        Some(property) => format!("{}: {property}", label(own, joint)),
        None => label(own, joint),
    };
    let is_missing =
        |joint: &usize| matching.in_other[*joint].is_none() && !wrappers.contains(joint);
    Ok(Adopted {
        clips,
        dropped: dropped.into_iter().map(describe).collect(),
        missing: (0..base.joints().len())
            .filter(is_missing)
            .map(|joint| label(base, joint))
            .collect(),
    })
}

/// Checks that matched joints have matched parents. Returns the nodes that only the base has above the rig.
fn check_hierarchy(
    base: &Skeleton,
    own: &Skeleton,
    matching: &Matching,
    animated: &HashSet<usize>,
) -> Result<BTreeSet<usize>, Error> {
    let base_is_below = below_a_match(base.joints(), &matching.in_other);
    // Whether each unmatched joint leaves its children in the scene's own space.
    let mut is_neutral: Vec<bool> = Vec::new();
    let mut wrappers = BTreeSet::new();
    for (index, joint) in own.joints().iter().enumerate() {
        let is_in_scene_space = joint.parent.is_none_or(|parent| is_neutral[parent]);
        let does_nothing = !animated.contains(&index)
            && differences(&joint.rest, &Transform::IDENTITY).count() == 0;
        is_neutral.push(matching.in_base[index].is_none() && is_in_scene_space && does_nothing);

        let Some(found) = matching.in_base[index] else {
            continue;
        };
        let expected = base.joints()[found].parent;
        if is_in_scene_space && !base_is_below[found] {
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
) -> Vec<(usize, Property, DVec4)> {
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
        for (index, morph) in joint.morphs.iter().enumerate() {
            if let Some(index) = morph_index(counterpart, joint, index)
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
    base: &Skeleton,
    own: &Skeleton,
    matching: &Matching,
    joint: usize,
    property: Property,
) -> Option<(usize, Property)> {
    let found = matching.in_base[joint]?;
    let Property::Weight(index) = property else {
        return Some((found, property));
    };
    Some((
        found,
        Property::Weight(morph_index(
            &base.joints()[found],
            &own.joints()[joint],
            index,
        )?),
    ))
}

/// Morph targets match by name where both joints name them, and otherwise by their order.
fn morph_index(base: &Joint, own: &Joint, index: usize) -> Option<usize> {
    let name = &own.morphs[index].name;
    let is_named = |joint: &Joint| joint.morphs.iter().all(|morph| !morph.name.is_empty());
    if !(is_named(base) && is_named(own)) {
        return (index < base.morphs.len()).then_some(index);
    }
    let earlier = own.morphs[..index]
        .iter()
        .filter(|morph| morph.name == *name)
        .count();
    (0..base.morphs.len())
        .filter(|&found| base.morphs[found].name == *name)
        .nth(earlier)
}

fn label(skeleton: &Skeleton, joint: usize) -> String {
    match skeleton.joints()[joint].name.as_str() {
        "" => format!("node {}", skeleton.node(joint)),
        name => name.into(),
    }
}
