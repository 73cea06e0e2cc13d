//! From a source to a `.glb` that any viewer can show.

use std::collections::BTreeMap;

use posepack_source::glam::DVec3;
use posepack_source::{Clip, Mode, Property, Skeleton, Source, Track};
use serde_json::{Value, json};

use crate::Error;
use crate::builder::{Builder, without_empty};

/// The straight pieces that stand in for one span of a spline.
const SPLINE_PIECES: u8 = 64;

/// Writes a skeleton and its clips as binary glTF, with a simple shape along each bone.
///
/// Node indices are the joint indices. What glTF forbids is rewritten: keys before time zero are cut off, and a jump
/// takes the shortest time that a float can tell apart. Splines become short straight pieces.
pub fn export(source: &Source) -> Result<Vec<u8>, Error> {
    let (document, data) = parts(source, true);
    data.glb(document)
}

/// The document and data of an export, with or without the shapes along the bones.
pub fn parts(source: &Source, with_shapes: bool) -> (Value, Builder) {
    let (skeleton, mut data) = (source.skeleton(), Builder::default());
    let (mut children, mut trees) = (vec![Vec::new(); skeleton.joints().len()], BTreeMap::<usize, Vec<usize>>::new());
    let mut roots: Vec<usize> = Vec::new();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        joint.parent.iter().for_each(|&parent| children[parent].push(index));
        roots.push(joint.parent.map_or(index, |parent| roots[parent]));
        trees.entry(roots[index]).or_default().push(index);
    }
    let (mut nodes, mut meshes) = (Vec::new(), Vec::new());
    for (index, joint) in skeleton.joints().iter().enumerate() {
        let rest = joint.rest;
        nodes.push(without_empty(json!({
            "name": joint.name, "children": children[index],  "translation": rest.translation.to_array(),
            "rotation": rest.rotation.to_array(), "scale": rest.scale.to_array(),
        })));
        if with_shapes {
            nodes[index]["mesh"] = index.into();
            meshes.push(bone_mesh(skeleton, index, &children[index], &mut data));
        }
    }
    let clips = source.clips().iter().filter(|_| !nodes.is_empty());
    let animations: Vec<Value> = clips.map(|clip| animation(skeleton, clip, &mut data)).collect();
    let document = json!({
        "scene": 0, "scenes": [without_empty(json!({ "nodes": Vec::from_iter(trees.keys()) }))],
        "skins": Vec::from_iter(trees.values().map(|joints| json!({ "joints": joints }))),
        "nodes": nodes, "meshes": meshes, "animations": animations,
    });
    (document, data)
}

/// A spindle towards each child. Morph targets move nothing, but glTF animates no weights without them.
fn bone_mesh(skeleton: &Skeleton, index: usize, children: &[usize], data: &mut Builder) -> Value {
    let joint = &skeleton.joints()[index];
    let tips =
        children.iter().map(|&child| skeleton.joints()[child].rest.translation).filter(|tip| tip.length() > 1e-9);
    let mut tips: Vec<DVec3> = tips.collect();
    if tips.is_empty() {
        tips.push(DVec3::Y * (0.3 * joint.rest.translation.length()).max(0.02));
    }
    let mut positions = Vec::new();
    for tip in tips {
        let (u, v) = tip.normalize().any_orthonormal_pair();
        let ring = [u, v, -u, -v, u].map(|side| tip * 0.2 + side * tip.length() * 0.08);
        let corners = ring.windows(2).flat_map(|edge| [DVec3::ZERO, edge[1], edge[0], tip, edge[0], edge[1]]);
        positions.extend(corners.flat_map(|corner| corner.as_vec3().to_array()));
    }
    let mut mesh = json!({ "primitives": [{ "attributes": { "POSITION": data.add_vertices(&positions, 3) } }] });
    if !joint.morphs.is_empty() {
        let still = json!({ "POSITION": data.add_vertices(&vec![0.0; positions.len()], 3) });

        mesh["primitives"][0]["targets"] = vec![still; joint.morphs.len()].into();
        mesh["weights"] = joint.morphs.iter().map(|morph| morph.rest).collect();
        mesh["extras"] = json!({ "targetNames": Vec::from_iter(joint.morphs.iter().map(|morph| &morph.name)) });
    }
    mesh
}

fn animation(skeleton: &Skeleton, clip: &Clip, data: &mut Builder) -> Value {
    let mut targets: BTreeMap<(usize, Property), Vec<&Track>> = BTreeMap::new();
    for track in clip.tracks() {
        let property = if let Property::Weight(_) = track.property() { Property::Weight(0) } else { track.property() };
        targets.entry((track.joint(), property)).or_default().push(track);
    }
    if targets.is_empty() {
        // An animation needs a channel, so this one holds a joint at rest.
        targets.insert((0, Property::Translation), Vec::new());
    }
    let (mut samplers, mut channels, mut inputs) = (Vec::new(), Vec::new(), BTreeMap::new());
    for ((node, property), tracks) in targets {
        let steps = tracks.iter().all(|track| track.mode() == Mode::Step);
        let times = key_times(&tracks, steps, clip.duration());
        let joint = &skeleton.joints()[node];
        let (path, rest): (_, Vec<f32>) = match property {
            Property::Weight(_) => ("weights".into(), joint.morphs.iter().map(|morph| morph.rest).collect()),
            Property::Rotation => (property.to_string(), vec![0.0; 4]),
            _ => (property.to_string(), joint.rest.translation.as_vec3().to_array().into()),
        };
        let mut values = rest.repeat(times.len());
        for track in tracks {
            let first = if let Property::Weight(index) = track.property() { index } else { 0 };
            for (row, &time) in values.chunks_mut(rest.len()).zip(&times) {
                row[first..][..property.width()]
                    .copy_from_slice(&track.sample(time).as_vec4().to_array()[..property.width()]);
            }
        }
        let input =
            *inputs.entry(Vec::from_iter(times.iter().map(|t| t.to_bits()))).or_insert_with(|| data.add(&times, 1));
        channels.push(json!({ "sampler": samplers.len(), "target": { "node": node, "path": path } }));
        let interpolation = if steps { "STEP" } else { "LINEAR" };
        samplers.push(
            json!({ "input": input, "output": data.add(&values, property.width()), "interpolation": interpolation }),
        );
    }
    json!({ "name": clip.name(), "samplers": samplers, "channels": channels })
}

/// Strictly increasing times, from zero at the earliest to the clip's end, at which one sampler plays all `tracks`.
fn key_times(tracks: &[&Track], steps: bool, duration: f32) -> Vec<f32> {
    let mut times = vec![duration];
    for track in tracks {
        times.extend(track.times());
        for pair in track.times().windows(2) {
            if !steps && (pair[0] == pair[1] || track.mode() == Mode::Step) {
                times.push(pair[1].next_down());
            } else if track.mode() == Mode::Cubic {
                let piece = (pair[1] - pair[0]) / f32::from(SPLINE_PIECES);
                times.extend((1..SPLINE_PIECES).map(|index| pair[0] + piece * f32::from(index)));
            }
        }
    }
    times.iter_mut().for_each(|time| *time = time.max(0.0).abs());
    times.sort_by(f32::total_cmp);
    times.dedup();
    times
}
