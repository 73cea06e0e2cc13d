//! From a source to a `.glb` that any viewer can show.

use std::collections::BTreeMap;

use posepack_source::glam::DVec3;
use posepack_source::{Clip, Mode, Property, Skeleton, Source, Track};
use serde_json::{Value, json};

use crate::accessor::FLOAT;
use crate::container::{BIN_CHUNK, GLB_MAGIC, JSON_CHUNK};
use crate::{Error, ErrorKind};

/// The straight pieces that stand in for one span of a spline.
const SPLINE_PIECES: u8 = 64;
const VERTEX_BUFFER: u32 = 34962;

/// Writes a skeleton and its clips as binary glTF, with a simple shape along each bone.
///
/// Node indices are the joint indices. What glTF forbids is rewritten: keys before time zero are cut off, and a jump
/// takes the shortest time that a float can tell apart. Splines become short straight pieces.
pub fn export(source: &Source) -> Result<Vec<u8>, Error> {
    let (skeleton, mut data) = (source.skeleton(), Data::default());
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
            "name": joint.name, "children": children[index], "mesh": index, "translation": rest.translation.to_array(),
            "rotation": rest.rotation.to_array(), "scale": rest.scale.to_array(),
        })));
        meshes.push(bone_mesh(skeleton, index, &children[index], &mut data));
    }
    let clips = source.clips().iter().filter(|_| !nodes.is_empty());
    let animations: Vec<Value> = clips.map(|clip| animation(skeleton, clip, &mut data)).collect();
    let buffers = if data.bytes.is_empty() { json!([]) } else { json!([{ "byteLength": data.bytes.len() }]) };
    let document = without_empty(json!({
        "asset": { "version": "2.0", "generator": "posepack" },
        "scene": 0, "scenes": [without_empty(json!({ "nodes": Vec::from_iter(trees.keys()) }))],
        "skins": Vec::from_iter(trees.values().map(|joints| json!({ "joints": joints }))),
        "nodes": nodes, "meshes": meshes, "animations": animations,
        "accessors": data.accessors, "bufferViews": data.views, "buffers": buffers,
    }));
    glb(document.to_string().into_bytes(), &data.bytes)
}

fn glb(mut json: Vec<u8>, binary: &[u8]) -> Result<Vec<u8>, Error> {
    json.resize(json.len().next_multiple_of(4), b' ');
    let chunks = [(JSON_CHUNK, json.as_slice()), (BIN_CHUNK, binary)];
    let chunks = chunks.iter().filter(|(_, data)| !data.is_empty());
    let length = u32::try_from(12 + chunks.clone().map(|(_, data)| 8 + data.len()).sum::<usize>())
        .map_err(|_| Error::new(ErrorKind::TooLarge, "the clips need more than the 4 GiB that a .glb holds"))?;
    let mut out = [*GLB_MAGIC, 2u32.to_le_bytes(), length.to_le_bytes()].concat();
    for (tag, data) in chunks {
        out.extend([(data.len() as u32).to_le_bytes(), **tag].as_flattened());
        out.extend(*data);
    }
    Ok(out)
}

/// glTF forbids empty arrays.
fn without_empty(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, member| member.as_array().is_none_or(|items| !items.is_empty()));
    }
    object
}

#[derive(Default)]
struct Data {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Data {
    /// Adds an accessor with a view of its own, and returns the index of both.
    fn add(&mut self, numbers: &[f32], width: usize) -> usize {
        let bound = |pick: fn(f32, f32) -> f32| -> Vec<f32> {
            (0..width).filter_map(|c| numbers.iter().copied().skip(c).step_by(width).reduce(pick)).collect()
        };
        self.accessors.push(json!({
            "bufferView": self.views.len(), "componentType": FLOAT, "count": numbers.len() / width,
            "type": if width == 1 { "SCALAR".into() } else { format!("VEC{width}") },
            "min": bound(f32::min), "max": bound(f32::max),
        }));
        self.views.push(json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": 4 * numbers.len() }));
        self.bytes.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        self.views.len() - 1
    }

    fn add_vertices(&mut self, numbers: &[f32]) -> usize {
        let index = self.add(numbers, 3);
        self.views[index]["target"] = VERTEX_BUFFER.into();
        index
    }
}

/// A spindle towards each child. Morph targets move nothing, but glTF animates no weights without them.
fn bone_mesh(skeleton: &Skeleton, index: usize, children: &[usize], data: &mut Data) -> Value {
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
    let mut mesh = json!({ "primitives": [{ "attributes": { "POSITION": data.add_vertices(&positions) } }] });
    if !joint.morphs.is_empty() {
        let still = json!({ "POSITION": data.add_vertices(&vec![0.0; positions.len()]) });
        data.views.last_mut().into_iter().for_each(|view| view["byteStride"] = 12.into());
        mesh["primitives"][0]["targets"] = vec![still; joint.morphs.len()].into();
        mesh["weights"] = joint.morphs.iter().map(|morph| morph.rest).collect();
        mesh["extras"] = json!({ "targetNames": Vec::from_iter(joint.morphs.iter().map(|morph| &morph.name)) });
    }
    mesh
}

fn animation(skeleton: &Skeleton, clip: &Clip, data: &mut Data) -> Value {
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
